"""Reads equirectangular panoramas at given angles, as a GPU's bilinear filter does."""

from dataclasses import dataclass
from math import pi

import numpy as np
from numpy.typing import NDArray

from viewer.msi.geometry import Floats


@dataclass(frozen=True)
class Coverage:
    """The azimuths and elevations of an eye's edges. Beyond them the scene is black."""

    west: float = -pi
    east: float = pi
    north: float = pi / 2
    south: float = -pi / 2

    @property
    def wraps(self) -> bool:
        return self.east - self.west > 2 * pi - 1e-3


WHOLE_SPHERE = Coverage()


def panorama_position(
    azimuth: Floats, elevation: Floats, coverage: Coverage = WHOLE_SPHERE
) -> tuple[Floats, Floats]:
    """Fractions across and down a picture; from 0 to 1 where it covers these angles."""
    span = coverage.east - coverage.west
    from_middle = (azimuth - coverage.west - span / 2 + np.pi) % (2 * np.pi) - np.pi
    return from_middle / span + 0.5, (coverage.north - elevation) / (coverage.north - coverage.south)


def sample(image: NDArray, azimuth: Floats, elevation: Floats, coverage: Coverage = WHOLE_SPHERE) -> Floats:
    """Reads (height, width[, channels]). Edges repeat, except that a whole turn wraps around."""
    return bilinear(image, *panorama_position(azimuth, elevation, coverage), coverage.wraps)


def bilinear(image: NDArray, across: Floats, down: Floats, wraps: bool = True) -> Floats:
    """Reads (height, width[, channels]) at fractions of its size."""
    height, width = image.shape[:2]
    across, down = np.broadcast_arrays(across, down)
    x, y = across * width - 0.5, down * height - 0.5
    column, row = np.floor(x).astype(int), np.floor(y).astype(int)
    channels = (...,) + (None,) * (image.ndim - 2)
    fx, fy = (x - column).astype(np.float32)[channels], (y - row).astype(np.float32)[channels]
    x0, x1 = (c % width if wraps else np.clip(c, 0, width - 1) for c in (column, column + 1))
    y0, y1 = (np.clip(r, 0, height - 1) for r in (row, row + 1))
    upper = image[y0, x0] * (1 - fx) + image[y0, x1] * fx
    lower = image[y1, x0] * (1 - fx) + image[y1, x1] * fx
    return upper * (1 - fy) + lower * fy
