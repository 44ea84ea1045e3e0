"""Plain formulas that tests check the lenses and rigs against."""

import numpy as np

from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import EYE_SEPARATION, Floats, direction_of
from viewer.msi.sampling import place_in_eye, read_place, visibility


def ods_shift(horizontal_distance: Floats) -> Floats:
    """How far to the right the left eye sees a point; the right eye sees it as far to the left.

    No ray reaches a point inside the viewing circle, so there the shift stops at a quarter turn.
    """
    radius = EYE_SEPARATION / 2
    return np.arcsin(radius / np.maximum(horizontal_distance, radius))


def ods_angles(points: Floats, side: int) -> tuple[Floats, Floats]:
    """Azimuth and elevation at which the LEFT or RIGHT eye sees points (..., 3)."""
    x, y, z = np.moveaxis(points, -1, 0)
    distance = np.hypot(x, z)
    along_ray = np.sqrt(np.maximum(distance**2 - (EYE_SEPARATION / 2) ** 2, 0))
    return np.arctan2(x, -z) + side * ods_shift(distance), np.arctan2(y, along_ray)


def hit_sphere(origins: Floats, directions: Floats, radius: float) -> Floats:
    """Where unit rays (..., 3) that start inside a centred sphere leave it: (..., 3)."""
    along = np.sum(origins * directions, axis=-1, keepdims=True)
    inside = radius**2 - np.sum(origins**2, axis=-1, keepdims=True)
    return origins + (np.sqrt(np.maximum(along**2 + inside, 0)) - along) * directions


def sample_eye(frame: StereoFrame, side: int, azimuth: Floats, elevation: Floats) -> Floats:
    """An eye's display colour, black past the picture's edge. That is what is drawn."""
    place = place_in_eye(frame, side, direction_of(azimuth, elevation))
    return read_place(frame, side, place) * visibility(place)[..., None]
