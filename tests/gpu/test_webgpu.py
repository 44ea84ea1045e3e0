"""The shipped model through the real WebGPU provider, on a software adapter.

It runs in a child process, because the provider reads its environment once. A whole frame would take
minutes, so the numbers are those of a band around the horizon, through the same weights and steps.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import onnx
import pytest

from tests.conftest import ROOT
from tests.gpu.material import frame
from training.checkpoint import Checkpoint
from training.export import _traced
from training.networks.steady import HISTORY_SHAPE, SteadyNetwork
from viewer.inference.inputs import as_floats, depth_inputs
from viewer.inference.model import DEPTH_OUTPUTS

SWIFTSHADER = Path("/usr/lib/chromium/vk_swiftshader_icd.json")
PROGRAM = """
import json, sys
import numpy as np, onnxruntime
from viewer.inference import availability, open_backend, providers

availability.NVIDIA_DRIVER = "absent"
if any(each.device.type.name == "GPU" for each in providers._webgpu_devices()):
    providers._GPU_MAKERS = set()  # hides a real GPU
automatic, webgpu = open_backend(), open_backend(backend="webgpu")
options, inputs = providers.session_options(), dict(np.load(sys.argv[2]))
options.add_provider_for_devices(providers._webgpu_devices()[:1], {})
on_gpu = onnxruntime.InferenceSession(sys.argv[1], options)
on_cpu = onnxruntime.InferenceSession(sys.argv[1], providers=["CPUExecutionProvider"])
names = ["depths", "matte", "background"]
errors = [float(abs(a - b).mean()) for a, b in zip(on_gpu.run(names, inputs), on_cpu.run(names, inputs))]
print(json.dumps([automatic.description, webgpu.description, on_gpu.get_providers()[0], errors]))
"""


def band(tensor):
    rows = tensor.shape[2]
    return tensor if rows == 1 else tensor[:, :, rows * 2 // 5 : rows * 3 // 5]


def test_webgpu_agrees_with_the_cpu_and_its_software_adapter_is_used_only_when_asked(tmp_path):
    if not SWIFTSHADER.exists() and not os.environ.get("CI"):
        pytest.skip("needs Debian's chromium-common, for its software Vulkan driver")
    whole = {**as_floats(depth_inputs(frame())), "history": np.zeros(HISTORY_SHAPE, np.float32)}
    inputs, files = (
        {name: band(each) for name, each in whole.items()},
        [tmp_path / "m.onnx", tmp_path / "i.npz"],
    )
    network = SteadyNetwork(Checkpoint.load(ROOT / "training" / "shipped.pt").network(), unhurried=True)
    shapes = {name: each.shape for name, each in inputs.items()}
    onnx.save(_traced(network, shapes, (*DEPTH_OUTPUTS, "next_history")), files[0])
    np.savez(files[1], **inputs)
    software = {"ORT_WEBGPU_EP_ALLOW_SOFTWARE_ADAPTER": "1", "VK_ICD_FILENAMES": str(SWIFTSHADER)}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, *files],
        cwd=ROOT,
        env=os.environ | software,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    automatic, webgpu, provider, errors = json.loads(done.stdout)
    assert (automatic, webgpu) == (
        "ONNX Runtime on the CPU",
        "ONNX Runtime with WebGPU on a software adapter",
    )
    assert provider == "WebGpuExecutionProvider" and max(errors) < 1e-4
