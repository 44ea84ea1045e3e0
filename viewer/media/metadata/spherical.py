"""Spherical video V2, whose projections are the same bytes in MP4 and in Matroska."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from viewer.media.metadata.declared import Declared, Projection, cropped
from viewer.media.reading.boxes import fields
from viewer.msi.geometry import rotation_of
from viewer.msi.lens import Cube, Face

CUSTOM = "custom"  # a stereo mode: each eye's mesh says where in the frame it lies
# The column and row of the right, left, top, bottom, back and front face, and its quarter turns.
_CUBE_FACES = ((0, 0, 0), (1, 0, 0), (2, 0, 2), (0, 1, 2), (2, 1, 0), (1, 1, 0))


def declared_by_v2(
    source: str,
    mode: str | None,
    kind: str | None,
    data: memoryview,
    pose: Sequence[float],
    size: tuple[int, int],
) -> Declared:
    """`data` is the content of the projection's box, `pose` in degrees, and `size` the frame's, in pixels."""
    projection = None
    if kind == "equirect":
        projection = v2_projection(kind, source, pose, fields(">4I", data, 4) or (0, 0, 0, 0))
    elif kind == "cube":
        layout, padding = fields(">2I", data, 4) or (0, 0)
        cube = _cube(padding, size, mode or "mono") if layout == 0 else None
        projection = replace(v2_projection(kind, source, pose), lenses=(cube, cube) if cube else None)
    elif kind == "mesh":
        from viewer.media.metadata.meshes import packing_of, read_meshes, with_meshes  # few files have any

        meshes = read_meshes(data)
        if mode == CUSTOM and len(meshes) == 2:
            mode, meshes = packing_of(meshes)
        projection = with_meshes(v2_projection(kind, source, pose), meshes)
    return Declared((mode, source) if mode and mode != CUSTOM else None, projection)


def v2_projection(
    kind: str, source: str, pose: Sequence[float], bounds: Sequence[int] = (0, 0, 0, 0)
) -> Projection:
    """`pose` is yaw, pitch and roll in degrees; `bounds` is what is missing at the top, bottom, left and
    right, in 0.32 fixed point."""
    yaw, pitch, roll = np.radians(pose)
    top, bottom, left, right = (bound / 2**32 for bound in bounds)
    # Each angle is right-handed about its axis. The specifications disagree; FFmpeg's sample settles it.
    turned = rotation_of(-yaw, pitch, -roll)
    return Projection(kind, source, cropped(left, top, 1 - left - right, 1 - top - bottom), turned)


def _cube(padding: int, size: tuple[int, int], mode: str) -> Cube:
    """`padding` is in pixels, around each face."""
    width, height = size[0] / (2 if "left" in mode else 1), size[1] / (2 if "top" in mode else 1)
    x, y = (padding / width, padding / height) if padding < min(width / 12, height / 8) else (0, 0)
    return Cube(
        tuple(
            Face((column / 3 + x, row / 2 + y, (column + 1) / 3 - x, (row + 1) / 2 - y), turns)
            for column, row, turns in _CUBE_FACES
        )
    )
