"""Remembers how each trial went, so that a start pays for none, nor for opening a back end that lost."""

import hashlib
import json
import os
import platform
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import platformdirs

from viewer.errors import NestviewError
from viewer.files import write_bytes
from viewer.inference.trial import Verdict
from viewer.system.machine import ONNX_RUNTIME_BUILDS, graphics_drivers, versions

VERSION = 2  # of the file, and of the trial: verdicts of another version are tried again
LIBRARIES = (
    *(package for package, _ in ONNX_RUNTIME_BUILDS.values()),
    *("onnxruntime-ep-webgpu", "tensorrt-rtx", "cuda-bindings", "nvidia-cuda-nvrtc"),
)
_DAY = 24 * 3600
# A game may have had the GPU during the trial, so a defeat is believed for less long.
_KEPT_IF_PASSED, _KEPT_IF_FAILED = 90 * _DAY, 7 * _DAY


def recall(backend: str, model: Path) -> Verdict | None:
    """None unless it was tried lately, with this model, these libraries, GPUs and drivers."""
    entry = _read().get(_key(backend, model))
    return None if entry is None else _current(entry)


def remember(backend: str, model: Path, verdict: Verdict) -> None:
    entries = {key: entry for key, entry in _read().items() if _current(entry)}
    _write(entries | {_key(backend, model): {"backend": backend, "tried": time.time(), **asdict(verdict)}})


def forget() -> None:
    with suppress(OSError):
        _path().unlink()


def _key(backend: str, model: Path) -> str:
    setting = backend, versions("nestview", *LIBRARIES), graphics_drivers(), platform.node(), os.cpu_count()
    return hashlib.sha256(repr(setting).encode() + model.read_bytes()).hexdigest()[:32]


def _current(entry: Any) -> Verdict | None:
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        verdict = Verdict(entry["is_right"] is True, float(entry["seconds"]), float(entry["cpu_seconds"]))
        if 0 <= time.time() - entry["tried"] < (_KEPT_IF_PASSED if verdict.passed else _KEPT_IF_FAILED):
            return verdict
    return None


def _path() -> Path:
    return platformdirs.user_cache_path("nestview", appauthor=False) / "trials.json"


def _read() -> dict[str, Any]:
    with suppress(OSError, KeyError, TypeError, ValueError, RecursionError):
        content = json.loads(_path().read_bytes())
        if content["version"] == VERSION:
            return dict(content["verdicts"])
    return {}


def _write(entries: dict[str, Any]) -> None:
    with suppress(NestviewError):  # that costs only another trial
        write_bytes(_path(), json.dumps({"version": VERSION, "verdicts": entries}).encode(), overwrite=True)
