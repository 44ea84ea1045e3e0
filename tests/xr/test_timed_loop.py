"""`bench --vr`."""

import subprocess
import sys

from tests.bench.loops import check_loop
from tests.desktop.driving import environment


def test_the_headsets_loop_is_timed_in_a_real_runtime(clip, launcher, tmp_path):
    check_loop("headset", clip, environment(tmp_path) | {"XRT_COMPOSITOR_SCALE_PERCENTAGE": "10"}, launcher)


def test_vr_with_no_runtime_gets_one_line(clip, tmp_path):
    env = environment(tmp_path) | {"XR_RUNTIME_JSON": str(tmp_path / "absent.json")}
    command = [sys.executable, "-m", "main", "bench", "--vr", clip]
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout) == (1, "")
    assert "OpenXR runtime" in done.stderr.splitlines()[-1] and "Traceback" not in done.stderr
