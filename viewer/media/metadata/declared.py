"""What a file's metadata says, in one form whichever format it came from."""

from dataclasses import dataclass, field, fields
from math import pi

import numpy as np

from viewer.msi.geometry import Floats, rotation_of
from viewer.msi.panorama import Coverage

EQUIRECTANGULAR = "equirectangular"


@dataclass(frozen=True, eq=False)
class Projection:
    name: str  # EQUIRECTANGULAR, or what it is instead, as a message would put it
    source: str  # the kind of metadata
    coverage: Coverage = Coverage()
    pose: Floats = field(default_factory=lambda: np.eye(3))  # (3, 3) from the picture's axes to the world's
    heading: float = 0.0  # the azimuth to face at first


@dataclass(frozen=True, eq=False)
class Declared:
    """None wherever the file is silent."""

    stereo: tuple[str, str] | None = None  # the mode, and the kind of metadata
    projection: Projection | None = None
    right_picture: bytes | None = None  # an encoded photo
    ambisonic_channels: tuple[int, ...] | None = None  # the track's W, Y, Z, X and any head-locked pair

    def filled_from(self, other: "Declared") -> "Declared":
        return Declared(*(getattr(self, f.name) or getattr(other, f.name) for f in fields(self)))


def cropped(left: float, top: float, width: float, height: float) -> Coverage:
    """From fractions of the whole panorama. A crop that makes no sense counts as none."""
    if not (0.01 < width < 1.01 and 0.01 < height < 1.01 and -1 <= left <= 1 and -0.01 < top < 1.01 - height):
        return Coverage()
    west, north = (left - 0.5) * 2 * pi, (0.5 - max(top, 0)) * pi
    return Coverage(west, west + min(width, 1) * 2 * pi, north, max(north - height * pi, -pi / 2))


def v2_projection(name: str, source: str, pose: tuple[int, ...], bounds: tuple[int, ...]) -> Projection:
    """`pose` is yaw, pitch and roll in 16.16 degrees; `bounds` is what is missing at the top, bottom, left
    and right, in 0.32 fixed point."""
    yaw, pitch, roll = np.radians(np.array(pose) / 2**16)
    top, bottom, left, right = (bound / 2**32 for bound in bounds)
    # Each angle is right-handed about its axis. The specifications disagree; FFmpeg's sample settles it.
    turned = rotation_of(-yaw, pitch, -roll)
    return Projection(name, source, cropped(left, top, 1 - left - right, 1 - top - bottom), turned)
