"""Turns the meshes of spherical video V2 into lenses."""

from viewer.media.metadata.meshes.box import Triangles, read_meshes
from viewer.media.metadata.meshes.regular import as_cube, as_equirect
from viewer.media.metadata.meshes.table import tabulate
from viewer.msi.lens import Lens

__all__ = ["Triangles", "lens_of", "read_meshes"]


def lens_of(mesh: Triangles, as_table: bool = False) -> Lens | None:
    """A formula where one fits, since a table smears a picture's seams. None if the mesh shows nothing."""
    return (None if as_table else as_cube(mesh) or as_equirect(mesh)) or tabulate(mesh)
