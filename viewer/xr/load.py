"""Measures how much of its time each frame took, for the quality governor."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import moderngl

from viewer.xr.session import Frame

_SHARE = 0.9  # of a period; the compositor needs the rest
_QUERIES = 4  # the GPU's time is read this many frames on, when reading no longer waits


class LoadMeter:
    """Upload inside `with meter.uploading()`, and then draw inside `with meter`.

    Only drawing counts as load: an upload takes as long at any quality.
    """

    def __init__(self, ctx: moderngl.Context) -> None:
        self._queries = deque(ctx.query(time=True) for _ in range(_QUERIES))
        self._frames = 0
        self._start = self._gpu_seconds = 0.0
        self._upload_seconds = 0.0
        self._mostly_uploaded = False  # in the previous frame
        self._previous: Frame | None = None
        self._shortest_period = float("inf")
        self.seconds = 0.0  # of the last frame's drawing, on the CPU or the GPU, whichever took longer

    @contextmanager
    def uploading(self) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self._upload_seconds = time.perf_counter() - start

    def __enter__(self) -> None:
        self._queries.rotate()
        query = self._queries[0]
        self._gpu_seconds = query.elapsed / 1e9 if self._frames >= _QUERIES else 0.0
        self._frames += 1
        self._start = time.perf_counter()
        query.__enter__()

    def __exit__(self, *exception: Any) -> None:
        self._queries[0].__exit__(*exception)
        self.seconds = max(time.perf_counter() - self._start, self._gpu_seconds)

    def load_of(self, frame: Frame) -> float:
        """Call it once for each drawn frame. Above 1 is late."""
        # A runtime that halves the rate for a slow program doubles the period, which is no cure.
        self._shortest_period = min(self._shortest_period, max(frame.period, 1_000_000))
        load = self.seconds * 1e9 / (_SHARE * self._shortest_period)
        previous, self._previous = self._previous, frame
        missed = previous is not None and frame.time - previous.time > 1.5 * max(
            frame.period, previous.period
        )
        excused, self._mostly_uploaded = self._mostly_uploaded, self._upload_seconds > self.seconds
        return max(load, 1.1) if missed and not excused else load
