"""Tries a provider against the CPU before an automatic choice trusts it.

ONNX Runtime does not say which adapter WebGPU or Core ML took. One that is emulated shows by its speed.
"""

import time
from dataclasses import replace

import numpy as np

from viewer.errors import NestviewError
from viewer.inference.backend import Backend
from viewer.msi.colour import ColourSpace
from viewer.msi.frame import Eye, Picture, StereoFrame
from viewer.msi.image import MSI
from viewer.msi.sweep import MATCH_HEIGHT, MATCH_WIDTH

_SLOWEST = 1.5  # times the CPU's time: a GPU that only keeps up still frees the cores for decoding
_TRIES = 4  # the first compiles shaders, and any may be disturbed
_LARGEST_ERROR = 2.0  # in the mean opacity, of 255


def try_against(backend: Backend, twin: Backend, rival: Backend) -> None:
    """Raises NestviewError if `backend` gives another MSI than `twin`, or is clearly slower than `rival`."""
    frame = _wall()
    (expected, _), (_, allowed) = _timed(twin, frame), _timed(rival, frame)
    for attempt in range(_TRIES):
        msi, seconds = _timed(backend, replace(frame, shot=frame.shot - attempt))
        if np.abs(msi.opacity.astype(np.int16) - expected.opacity).mean() > _LARGEST_ERROR:
            raise NestviewError("its result differs from the CPU's; update the GPU's driver")
        if seconds <= _SLOWEST * allowed:
            return
        if attempt > 0 and seconds > 10 * allowed:
            break
    raise NestviewError(
        f"it is {seconds / allowed:.1f} times slower than the CPU; --backend can insist on it"
    )


def _timed(backend: Backend, frame: StereoFrame) -> tuple[MSI, float]:
    began = time.perf_counter()
    msi = backend.infer(frame)
    assert isinstance(msi, MSI)
    return msi, time.perf_counter() - began


def _wall() -> StereoFrame:
    """Speckles at about 2 m, in a shot that no video has."""
    speckles = np.random.default_rng(0).integers(64, 192, (MATCH_HEIGHT, MATCH_WIDTH // 4), np.uint8)
    grey = np.full((1, 1), 128, np.uint8)
    left, right = (
        Eye(Picture((np.roll(speckles.repeat(4, axis=1), shift, axis=1), grey, grey), ColourSpace()))
        for shift in (6, -6)
    )
    return StereoFrame(left, right, shot=-1)
