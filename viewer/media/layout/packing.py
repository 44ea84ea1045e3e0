"""Where each eye lies in a frame, and where its pixels look."""

from dataclasses import dataclass, field
from math import degrees

import numpy as np

from viewer.msi.frame import Eye, Picture, StereoFrame
from viewer.msi.geometry import EYE_SEPARATION, Floats
from viewer.msi.lens import Lens
from viewer.msi.panorama import Coverage
from viewer.msi.rig import Rig

_TOP, _BOTTOM, _LEFT, _RIGHT = (0, 0, 1, 0.5), (0, 0.5, 1, 1), (0, 0, 0.5, 1), (0.5, 0, 1, 1)
_BOXES = {
    "top-bottom": (_TOP, _BOTTOM),
    "bottom-top": (_BOTTOM, _TOP),
    "left-right": (_LEFT, _RIGHT),
    "right-left": (_RIGHT, _LEFT),
}
SWAPPED = {mode: "-".join(reversed(mode.split("-"))) for mode in _BOXES}


@dataclass(frozen=True, eq=False)
class Layout:
    stereo: str  # one of STEREO_MODES, or "separate" when the right eye is a picture of its own
    stereo_reason: str
    lenses: tuple[Lens, Lens]  # the left and the right
    lens_reason: str
    degrees_reason: str
    rig: Rig
    rig_reason: str
    orientation: Floats = field(default_factory=lambda: np.eye(3))  # (3, 3), as in StereoFrame
    heading: float = 0.0  # how far right of the file's own forward the world's lies
    notes: tuple[str, ...] = ()  # what a viewer should be told, a line each
    eye_separation: float = EYE_SEPARATION  # metres

    @property
    def lens(self) -> str:
        return self.lenses[0].kind

    @property
    def coverage(self) -> Coverage:
        return self.lenses[0].coverage

    def frame_of(self, picture: Picture, right_picture: Picture | None = None) -> StereoFrame:
        return StereoFrame(
            *split_eyes(picture, self.stereo, right_picture),
            coverage=self.coverage,
            orientation=self.orientation,
            eye_separation=self.eye_separation,
            lenses=self.lenses,
            rig=self.rig,
        )

    @property
    def degrees(self) -> float:
        """Of azimuth, across one eye."""
        return round(degrees(self.coverage.east - self.coverage.west), 2)

    @property
    def vertical_degrees(self) -> float:
        return round(degrees(self.coverage.north - self.coverage.south), 2)


def split_eyes(picture: Picture, stereo: str, right_picture: Picture | None = None) -> tuple[Eye, Eye]:
    """The left and the right eye; in mono, the same object twice."""
    if stereo in _BOXES:
        left, right = _BOXES[stereo]
        return Eye(picture, left), Eye(picture, right)
    whole = Eye(picture)
    return whole, Eye(right_picture) if right_picture and stereo == "separate" else whole
