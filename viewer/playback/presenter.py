"""Pairs the frame that is due with an MSI, and counts how well that goes."""

from dataclasses import dataclass, replace

from viewer.msi.frame import StereoFrame
from viewer.msi.image import MSI, DeviceMSI, scaled_to_suit
from viewer.playback.decoder import Queued
from viewer.playback.inferrer import Inferrer
from viewer.playback.statistics import Statistics


@dataclass(frozen=True, eq=False)
class Shown:
    frame: StereoFrame
    msi: MSI | DeviceMSI | None  # None where there is none yet, and for mono: draw it flat


class Presenter:
    """For the display's thread."""

    def __init__(self, inferrer: Inferrer, statistics: Statistics) -> None:
        self.shown: Shown | None = None
        self._inferrer, self._statistics = inferrer, statistics
        self._serial = -1
        self._eye_separation: float | None = None

    def present(self, queued: Queued, eye_separation: float | None) -> Shown:
        """`eye_separation` takes the place of the frame's own."""
        inferred = self._inferrer.best_for(queued)
        msi = inferred.msi if inferred else None
        if self.shown and (queued.serial, eye_separation) == (self._serial, self._eye_separation):
            if msi is self.shown.msi:
                return self.shown
            frame = self.shown.frame
        else:
            frame = replace(queued.frame, eye_separation=eye_separation) if eye_separation else queued.frame
        frame = frame if eye_separation else scaled_to_suit(frame, msi)
        self._inferrer.forget_before(min(inferred.serial, queued.serial) if inferred else queued.serial)
        self._statistics.frame_stride = queued.stride
        self._statistics.msi_stride = inferred.stride if inferred else 1
        if inferred:
            self._statistics.msi_age.add(abs(frame.time - inferred.time))
        self.shown, self._serial, self._eye_separation = Shown(frame, msi), queued.serial, eye_separation
        return self.shown
