"""Which part of the surfaces' meshes an eye can see."""

from functools import lru_cache
from math import asin, ceil, cos, floor, pi, sin
from typing import NamedTuple

from viewer.render.programs import Inputs

_CELLS = 32  # to half a turn. Parts are made of whole cells, so that most frames repeat the last one's.


class Cone(NamedTuple):
    """Holds all the rays of a perspective view, in the MSI's axes and units."""

    azimuth: float
    elevation: float
    spread: float  # radians from its axis
    reach: float  # from the centre to the eye


class MeshPart(NamedTuple):
    inputs: Inputs  # for shaders/sheets.vert
    columns: int  # of quadrilaterals
    rows: int


def visible_part(cone: Cone, nearest: float, size: tuple[int, int]) -> MeshPart:
    """Of meshes with so many columns and rows of corners, no point of which is nearer than 1 / `nearest`."""
    azimuth, elevation, spread, reach = cone
    spread += asin(min(reach * nearest, 1.0))  # the most by which the centre sees a point elsewhere
    sideways = pi if abs(elevation) + spread >= pi / 2 else asin(min(sin(spread) / cos(elevation), 1.0))
    scale, across, down = _CELLS / pi, azimuth + pi, pi / 2 - elevation
    west, east = floor((across - sideways) * scale), ceil((across + sideways) * scale)
    return _part(west, east, floor((down - spread) * scale), ceil((down + spread) * scale), size)


@lru_cache(maxsize=8)
def _part(west: int, east: int, north: int, south: int, size: tuple[int, int]) -> MeshPart:
    """With a corner to spare on each side, since a flat face strays from its parallel."""
    width, height = size
    first, last = west * width // (2 * _CELLS) - 2, east * width // (2 * _CELLS) + 2
    top, bottom = max(north * height // _CELLS - 2, -1), min(south * height // _CELLS + 2, height)
    return MeshPart({"first_corner": (first % width, top)}, min(last - first, width), bottom - top)
