"""Spherical video V2, whose projections are the same bytes in MP4 and in Matroska."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from viewer.media.metadata.declared import Declared, Projection, cropped
from viewer.media.metadata.meshes import Triangles, lens_of, read_meshes
from viewer.media.reading.boxes import fields
from viewer.msi.geometry import rotation_of
from viewer.msi.lens import Cube, Equirect, Face

CUSTOM = "custom"  # a stereo mode: each eye's mesh says where in the frame it lies
# The column and row of the right, left, top, bottom, back and front face, and its quarter turns.
_CUBE_FACES = ((0, 0, 0), (1, 0, 0), (2, 0, 2), (0, 1, 2), (2, 1, 0), (1, 1, 0))
_SLACK = 0.01  # of the frame, by which a mesh may stray from its half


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
        meshes = read_meshes(data)
        if mode == CUSTOM and len(meshes) == 2:
            mode, meshes = _packing(meshes)
        projection = _with_meshes(v2_projection(kind, source, pose), meshes)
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


def _packing(meshes: list[Triangles]) -> tuple[str, list[Triangles]]:
    """Which half of the frame each mesh reads, and the meshes with their places within it."""
    for axis, halves in enumerate((("left", "right"), ("top", "bottom"))):
        for order in ((0, 1), (1, 0)):
            moved = [mesh._replace(places=mesh.places.copy()) for mesh in meshes]
            for mesh, half in zip(moved, order, strict=True):
                mesh.places[:, axis] = 2 * mesh.places[:, axis] - half
            if all(np.abs(mesh.places[:, axis] - 0.5).max() < 0.5 + 2 * _SLACK for mesh in moved):
                return "-".join(halves[half] for half in order), moved
    return "mono", meshes[:1]


def _with_meshes(projection: Projection, meshes: list[Triangles]) -> Projection:
    if not meshes:
        return projection
    left = lens_of(meshes[0])
    right = left if all(map(np.array_equal, meshes[0], meshes[-1])) else lens_of(meshes[-1])
    if not left or not right:
        return projection
    if left.kind != right.kind or (isinstance(left, Equirect) and left != right):
        left, right = (lens_of(mesh, as_table=True) for mesh in meshes)
        if not left or not right:
            return projection
    if isinstance(left, Equirect):
        return replace(projection, kind=left.kind, coverage=left.coverage)
    return replace(projection, kind=left.kind, lenses=(left, right))
