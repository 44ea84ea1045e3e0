"""Follows a clip from frame to frame: notices its cuts, and keeps each shot calibrated."""

import itertools
from math import inf

import cv2
import numpy as np

from viewer.media.calibration.estimate import MIN_MATCHES, are_alike, estimate_calibration, given_calibration
from viewer.media.layout.looks import Look
from viewer.media.layout.packing import Layout
from viewer.media.overrides import Overrides
from viewer.media.thumbnails import Image
from viewer.msi.frame import Calibration, Eye

_GLANCE = (32, 16)  # cells, across and down
_SAMPLES = 4  # pixels read along each side of a cell
_CUT = 0.35  # one less the correlation of two glances
_SURPRISE = 3.0  # times the recent change, so that fast movement is no cut
_BLANK = 0.01  # the contrast of a glance that shows nothing
_RETRY = 0.5  # seconds between attempts to calibrate a shot that gives too little to go by
_RECHECK = 2.0  # seconds before a shot that has changed beyond recognition, as in a dissolve, is recalibrated

_shots = itertools.count(1)


def glance(eye: Eye) -> Image:
    """A coarse picture from a few thousand pixels, whatever the frame's size; 1 is white."""
    plane = eye.plane(0)
    across, down = _GLANCE
    sparse = cv2.resize(plane, (across * _SAMPLES, down * _SAMPLES), interpolation=cv2.INTER_NEAREST)
    cells = cv2.resize(sparse.astype(np.float32), _GLANCE, interpolation=cv2.INTER_AREA)
    return cells / 2**eye.picture.colour.bits


def change_between(first: Image, second: Image) -> float:
    """0 for the same scene at any exposure, and about 1 for unrelated ones."""
    # Nearly every panorama is light above and dark below, so that says nothing about which one it is.
    first, second = (image - image.mean(axis=1, keepdims=True) for image in (first, second))
    contrasts = float(first.std()), float(second.std())
    if max(contrasts) < 2 * _BLANK:
        return 0.0
    if min(contrasts) < _BLANK / 2:
        return 1.0
    return 1 - float((first * second).mean()) / (contrasts[0] * contrasts[1])


class Shots:
    """For one thread at a time. After `see`, `shot` and `calibration` are that frame's."""

    def __init__(self, layout: Layout, overrides: Overrides) -> None:
        self._layout = layout
        self._overrides = overrides
        is_mono = layout.stereo == "mono"
        self._estimates = not is_mono and None in (overrides.infinity, overrides.vertical, overrides.exposure)
        self.calibration = given_calibration(
            layout.rig, layout.lenses[0], Overrides() if is_mono else overrides
        )
        self.shot = 0
        self._last: Image | None = None
        self._recent_change = 0.0
        self._calibrated_on: Image | None = None
        self._tried_at = -inf
        self._patience = _RECHECK

    def jump(self) -> None:
        """The next frame does not follow from the last."""
        self._last = None

    def see(self, look: Look, left: Eye, time: float) -> None:
        now = glance(left)
        change = 0.0 if self._last is None else change_between(self._last, now)
        is_cut = change > max(_CUT, _SURPRISE * self._recent_change)
        if is_cut or self._last is None:
            self.shot = next(_shots)
            # A seek within a shot costs no new estimate, and nor does each flash of a strobe.
            if is_cut or not self._is_familiar(now, _CUT / 2):
                self._calibrated_on, self._patience = None, _RECHECK
            self._tried_at = self._tried_at if is_cut else -inf
        self._recent_change += (change - self._recent_change) * (0.1 if is_cut else 0.3)
        self._last = now

        if not self._estimates:
            return
        waited = time - self._tried_at
        if self._calibrated_on is None:
            if waited >= (_RETRY / 4 if is_cut else _RETRY):
                self._calibrate(look, now, time)
        elif waited >= _RETRY / 2 and now.std() > 1.5 * self._calibrated_on.std():  # it was fading in
            self._calibrate(look, now, time)
        elif waited >= self._patience and not self._is_familiar(now, 2 * _CUT):
            self._patience *= 2  # a travelling camera changes the scene all the time, but not itself
            self._calibrate(look, now, time)

    def _is_familiar(self, now: Image, limit: float) -> bool:
        return self._calibrated_on is not None and change_between(self._calibrated_on, now) < limit

    def _calibrate(self, look: Look, now: Image, time: float) -> None:
        if now.std() < _BLANK / 2:
            return
        self._tried_at = time
        matches = look.matches(self._layout)
        if len(matches) >= MIN_MATCHES:
            self._calibrated_on = now
            self._adopt(estimate_calibration(matches, self._overrides))

    def _adopt(self, estimate: Calibration) -> None:
        if not are_alike(estimate, self.calibration):
            self.calibration = estimate
