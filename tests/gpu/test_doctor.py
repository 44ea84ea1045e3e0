import os
import re
import subprocess
import sys
from importlib.machinery import ModuleSpec
from pathlib import Path

import pytest

from tests.conftest import ROOT
from tests.gpu.material import blackwell, turing
from viewer.cli import doctor, main
from viewer.inference import availability


@pytest.fixture
def report(plug_in, capsys, monkeypatch):
    """The status and text of `doctor`, less the checks that would disturb other tests' GL and OpenXR."""
    monkeypatch.setattr(doctor, "_window", list)
    monkeypatch.setattr(doctor, "_headset", list)
    monkeypatch.setattr("viewer.cli._log_to_terminal", lambda: None)
    return lambda *flags: (main(["doctor", *flags]), capsys.readouterr().out)


def test_doctor_reports_every_topic_and_no_lack_is_a_failure(tmp_path):
    environment = os.environ | {"XR_RUNTIME_JSON": str(tmp_path / "none.json")}
    command = [sys.executable, "main.py", "doctor", "--inference-device", "cpu"]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    topics = {line[:11].strip() for line in done.stdout.splitlines()}
    assert {"System", "Window", "Offscreen", "Decoding", "Sound", "Headset", "CUDA", "Back ends"} < topics
    assert "the check failed" not in done.stdout and ", OpenGL 4." in done.stdout
    assert done.stdout.endswith("Chosen     ONNX Runtime on the CPU\n")


def test_the_self_test_passes_on_two_gpus(plug_in, report):
    plug_in(blackwell(), turing(), drawing=0, peer_access=True)
    status, text = report("--self-test")
    print(text)
    assert status == 0
    assert "GPU 1 (NVIDIA GeForce RTX 2080 Ti), SM75, 11 GiB\n" in text and "a driver for CUDA 13.0\n" in text
    assert "tensorrt passed its trial: it takes 1.0 ms a frame, and the CPU 30.0\n" in text
    assert re.search(r"tensorrt: passed, .* FP16 on GPU 1 .* to GPU 0 .* by peer copy$", text, re.MULTILINE)


def test_the_self_test_fails_on_a_wrong_picture(plug_in, report, tiny_model, monkeypatch):
    plug_in(turing(), drawing=0)
    monkeypatch.setattr("viewer.inference.cuda.interop._copy_layers", lambda *arguments: None)
    status, text = report("--self-test", "--model", str(tiny_model))
    assert status == 1 and re.search(r"tensorrt: FAILED, [\d.]+ dB", text)


def test_the_self_test_fails_on_a_back_end_that_was_asked_for_and_is_missing(report, tiny_model):
    status, text = report("--self-test", "--model", str(tiny_model), "--backend", "coreml")
    assert status == 1 and "coreml: FAILED, it needs macOS" in text


def test_builds_of_onnx_runtime_that_spoil_each_other_are_recognised(report, monkeypatch):
    monkeypatch.setattr(availability, "versions", lambda package: package != "onnxruntime-directml")
    assert "onnxruntime and onnxruntime-gpu are installed over each other; in nestview's" in report()[1]
    monkeypatch.setattr(availability, "find_spec", lambda name: ModuleSpec(name, None))  # an empty folder
    text = report()[1]
    assert re.search(r"Chosen +ONNX Runtime's files are missing; .*(--gpu=cuda|onnxruntime-gpu\[)", text)
    assert "the check failed" not in text


def test_a_broken_check_is_reported_without_the_users_name_and_the_rest_go_on(report, monkeypatch):
    def broken():
        raise ImportError(f"{Path.home() / 'libavcodec.so'}: undefined symbol")

    monkeypatch.setattr(doctor, "_decoding", broken)
    status, text = report()
    assert status == 0 and "Decoding   cannot load a library (~/libavcodec.so" in text
    assert text.endswith("Chosen     ONNX Runtime on the CPU\n")
