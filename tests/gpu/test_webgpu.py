"""The shipped model through the real WebGPU provider, on a software adapter.

It runs in a child process, because the provider reads its environment once.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT

SWIFTSHADER = Path("/usr/lib/chromium/vk_swiftshader_icd.json")
PROGRAM = """
import json
from tests.gpu.material import differences, frame
from viewer import resources
from viewer.inference import availability, open_backend, providers

availability.NVIDIA_DRIVER = "absent"
if any(each.device.type.name == "GPU" for each in providers._webgpu_devices()):
    providers._GPU_MAKERS = set()  # hides a real GPU
automatic, webgpu = open_backend(), open_backend(backend="webgpu")
made, expected = webgpu.infer(frame()), open_backend(resources.MODEL, "cpu").infer(frame())
errors = {name: each.mean() for name, each in differences(made, expected).items()}
print(json.dumps([automatic.description, webgpu.description, errors]))
"""


def test_webgpu_agrees_with_the_cpu_and_its_software_adapter_is_used_only_when_asked():
    if not SWIFTSHADER.exists() and not os.environ.get("CI"):
        pytest.skip("needs Debian's chromium-common, for its software Vulkan driver")
    software = {"ORT_WEBGPU_EP_ALLOW_SOFTWARE_ADAPTER": "1", "VK_ICD_FILENAMES": str(SWIFTSHADER)}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=ROOT, env=os.environ | software, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    automatic, webgpu, errors = json.loads(done.stdout)
    assert (automatic, webgpu) == (
        "ONNX Runtime on the CPU",
        "ONNX Runtime with WebGPU on a software adapter",
    )
    assert errors["depths"] < 1 and errors["shares"] < 0.01 and errors["background"] < 0.01  # in codes
