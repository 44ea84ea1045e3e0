"""Measures how much of its time each frame took, for the quality governor."""

import time
from typing import Any

import moderngl

from viewer.xr.session import Frame

_SHARE = 0.9  # of a period; the compositor needs the rest
_TIMED_EVERY = 4  # frames. The GPU's time for one is read at the next, when reading no longer waits


class LoadMeter:
    """Call `begin` and `prepared` around the work that comes before drawing, then draw inside `with meter`.

    Both count as load, since lower quality makes room for either. The exception is a preparation that
    alone fills the period, such as a plain upload of a very large frame: no quality would be on time.
    """

    def __init__(self, ctx: moderngl.Context) -> None:
        self._query, self._is_timed = ctx.query(time=True), False
        self._frames = 0
        self._start = self._gpu_seconds = 0.0
        self._preparing = 0.0  # seconds
        self._was_hopeless = False  # the previous frame's preparation
        self._previous: Frame | None = None
        self._shortest_period = float("inf")
        self.seconds = 0.0  # of the last frame's drawing, on the CPU or the GPU, whichever took longer

    def begin(self) -> None:
        self._start = time.perf_counter()

    def prepared(self) -> None:
        self._preparing = time.perf_counter() - self._start

    def __enter__(self) -> None:
        self._is_timed = self._frames % _TIMED_EVERY == 0
        if self._is_timed and self._frames:
            self._gpu_seconds = self._query.elapsed / 1e9
        self._frames += 1
        self._start = time.perf_counter()
        if self._is_timed:
            self._query.__enter__()

    def __exit__(self, *exception: Any) -> None:
        if self._is_timed:
            self._query.__exit__(*exception)
        self.seconds = max(time.perf_counter() - self._start, self._gpu_seconds)

    def load_of(self, frame: Frame) -> float:
        """Call it once for each drawn frame. Above 1 is late."""
        # A runtime that halves the rate for a slow program doubles the period, which is no cure.
        self._shortest_period = min(self._shortest_period, max(frame.period, 1_000_000))
        allowed = _SHARE * self._shortest_period / 1e9
        excused, self._was_hopeless = self._was_hopeless, self._preparing > allowed
        load = (self.seconds + (0.0 if self._was_hopeless else self._preparing)) / allowed
        previous, self._previous = self._previous, frame
        missed = previous is not None and frame.time - previous.time > 1.5 * max(
            frame.period, previous.period
        )
        return max(load, 1.1) if missed and not excused else load
