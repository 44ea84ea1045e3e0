import os
import subprocess
import sys

import pytest

from tests.xr.clip import write_clip

# pyopenxr does not load on macOS.
collect_ignore_glob = ["test_[!q]*.py"] if sys.platform == "darwin" else []


@pytest.fixture(scope="session")
def launcher(request):
    """The words that run a command against a Monado of its own."""
    if service := os.environ.get("NESTVIEW_MONADO"):
        return [sys.executable, "-m", "tests.xr.own_monado", service]
    rig = request.getfixturevalue("shared") / "xr"
    subprocess.run([rig / "install"], check=True, timeout=1200)  # returns at once if it is installed
    return [str(rig / "with-headset")]


@pytest.fixture(scope="session")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("clip") / "clip_360_TB.mp4"
    write_clip(path)
    return path
