"""Runs the benchmark's timing of a front end's loop, for a few frames."""

import json
import subprocess
import sys

import pytest

_MEASURE = """
import json, sys
from viewer.bench import child
video, loop = sys.argv[1:]
player = {"location": video, "overrides": {}, "backend": {"model": None, "name": "cpu", "device": "auto"}}
print(json.dumps(child.measure(child.displaying, **player, vr=loop == "headset", frames=16)))
"""


def check_loop(name, clip, env, launcher=()):
    command = [*launcher, sys.executable, "-c", _MEASURE, clip, name]
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    figures = json.loads(done.stdout.splitlines()[-1])
    assert figures["python_loop"] == name
    assert 0 < figures["poll_python_ms"] < figures["python_ms"]
    assert figures["poll_python_ms"] + figures["draw_python_ms"] == pytest.approx(figures["python_ms"])
