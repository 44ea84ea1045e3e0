"""Follows how near the nearest thing in a shot is, so that the head can be kept away from it."""

from math import exp

from viewer.playback import Shown

_APPROACH, _RETREAT = 0.4, 8.0  # seconds: the view must not jump as someone walks past, nor breathe after


class Clearance:
    def __init__(self) -> None:
        self.nearest = 0.0  # 1 / distance, in MSI units
        self._msi: object = None
        self._shot: int | None = None
        self._time = 0.0

    def follow(self, shown: Shown) -> None:
        if shown.msi is None or shown.msi is self._msi:
            return
        frame, now = shown.frame, shown.msi.nearest
        kept = 0.0
        if frame.shot == self._shot:
            kept = exp(-abs(frame.time - self._time) / (_APPROACH if now > self.nearest else _RETREAT))
        self.nearest = now + (self.nearest - now) * kept
        self._msi, self._shot, self._time = shown.msi, frame.shot, frame.time
