"""Choosing a GPU through tasks.py. A stand-in for pip keeps the folders as the real one does."""

import re
import shutil
from types import SimpleNamespace

import pytest

import tasks
from viewer.system import machine


@pytest.fixture
def environment(tmp_path, monkeypatch):
    site = tmp_path / ("Lib" if tasks.os.name == "nt" else "lib/python3") / "site-packages"
    site.mkdir(parents=True)
    calls, refused = [], []

    def pip(verb, *words):
        calls.append((verb, *words))
        names = [re.match(r"[\w-]+", word)[0].replace("-", "_") for word in words]
        if verb == "install" and set(names) & set(refused):
            return False
        for name in set(names) & {"onnxruntime", "onnxruntime_gpu", "onnxruntime_directml"}:
            record = site / f"{name}-1.dist-info"
            if verb == "uninstall" and record.exists():
                record.rmdir()
                shutil.rmtree(site / "onnxruntime", ignore_errors=True)
            elif verb == "install" and not record.exists():
                record.mkdir()
                (site / "onnxruntime").mkdir(exist_ok=True)
                (site / "onnxruntime" / "__init__.py").write_text(name)
        return True

    def run(*arguments):
        """The build that would be imported."""
        calls.clear()
        tasks.set_up_environment(tasks.requirements([]), tasks.take_gpu_choice(list(arguments))[0])
        assert len(list(site.glob("*.dist-info"))) == 1
        return (site / "onnxruntime" / "__init__.py").read_text()

    for name, file in {"PYTHON": "python", "INSTALLED": "installed"}.items():
        (tmp_path / file).touch()
        monkeypatch.setattr(tasks, name, tmp_path / file)
    monkeypatch.setattr(tasks, "VENV", tmp_path)
    monkeypatch.setattr(tasks, "CHOSEN_GPU", tmp_path / "gpu")
    monkeypatch.setattr(tasks, "pip", pip)
    monkeypatch.setattr(machine, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(machine, "nvidia_cards", lambda: [machine.NvidiaCard("GeForce GTX 1060", 61)])
    return SimpleNamespace(run=run, pip=pip, calls=calls, refused=refused, site=site)


def test_the_choice_of_a_gpu_outlasts_what_pip_does_later(environment):
    assert environment.run() == "onnxruntime"
    assert environment.run("--gpu") == "onnxruntime_directml"
    assert environment.run() == "onnxruntime_directml" and not environment.calls
    environment.pip("install", "onnxruntime")  # as `pip install .` does
    assert environment.run() == "onnxruntime_directml"
    environment.pip("install", "onnxruntime")
    environment.pip("uninstall", "onnxruntime")
    assert environment.run() == "onnxruntime_directml"
    assert environment.run("--gpu=cpu") == environment.run() == "onnxruntime"


def test_a_build_that_was_installed_by_hand_stays(environment):
    environment.pip("install", "onnxruntime-gpu")
    environment.pip("install", "onnxruntime")
    assert environment.run() == "onnxruntime_gpu"


def test_a_new_nvidia_card_gets_tensorrt_and_a_second_choice(environment, monkeypatch):
    monkeypatch.setattr(machine, "nvidia_cards", lambda: [machine.NvidiaCard("GeForce RTX 2080 Ti", 75)])
    assert environment.run("--gpu") == "onnxruntime"
    assert set(tasks.requirements(["tensorrt", "webgpu"])) < set(environment.calls[0])


def test_a_failed_install_leaves_a_player_that_works(environment):
    environment.run()
    environment.refused.append("onnxruntime_directml")
    with pytest.raises(SystemExit, match="pip failed"):
        environment.run("--gpu")
    assert environment.run() == "onnxruntime" and not environment.calls


@pytest.mark.parametrize(
    ("flag", "message"),
    [("--gpu=cuda", "GTX 1060; use directml"), ("--gpu=x", "choose from")],
)
def test_a_choice_that_cannot_help_installs_nothing(environment, flag, message):
    with pytest.raises(SystemExit, match=message):
        environment.run(flag)
    assert not environment.calls


def test_the_other_arguments_reach_the_player(environment):
    assert tasks.take_gpu_choice(["--gpu", "a.mp4", "--vr"]) == (["directml"], ["a.mp4", "--vr"])
    assert tasks.take_gpu_choice(["a.mp4", "--gpu", "webgpu", "--vr"]) == (["webgpu"], ["a.mp4", "--vr"])
