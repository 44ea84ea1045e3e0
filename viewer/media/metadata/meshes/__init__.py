"""Turns the meshes of spherical video V2 into lenses."""

from dataclasses import replace

import numpy as np

from viewer.media.metadata.declared import Projection
from viewer.media.metadata.meshes.box import Triangles, read_meshes
from viewer.media.metadata.meshes.regular import as_cube, as_equirect
from viewer.media.metadata.meshes.table import tabulate
from viewer.msi.lens import Equirect, Lens

__all__ = ["Triangles", "lens_of", "packing_of", "read_meshes", "with_meshes"]

_SLACK = 0.01  # of the frame, by which a mesh may stray from its half


def lens_of(mesh: Triangles, as_table: bool = False) -> Lens | None:
    """A formula where one fits, since a table smears a picture's seams. None if the mesh shows nothing."""
    return (None if as_table else as_cube(mesh) or as_equirect(mesh)) or tabulate(mesh)


def packing_of(meshes: list[Triangles]) -> tuple[str, list[Triangles]]:
    """Which half of the frame each mesh reads, and the meshes with their places within it."""
    for axis, halves in enumerate((("left", "right"), ("top", "bottom"))):
        for order in ((0, 1), (1, 0)):
            moved = [mesh._replace(places=mesh.places.copy()) for mesh in meshes]
            for mesh, half in zip(moved, order, strict=True):
                mesh.places[:, axis] = 2 * mesh.places[:, axis] - half
            if all(np.abs(mesh.places[:, axis] - 0.5).max() < 0.5 + 2 * _SLACK for mesh in moved):
                return "-".join(halves[half] for half in order), moved
    return "mono", meshes[:1]


def with_meshes(projection: Projection, meshes: list[Triangles]) -> Projection:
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
