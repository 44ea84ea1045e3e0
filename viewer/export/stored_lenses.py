"""Lenses as the arrays of an MSI file. docs/api.md lists them."""

from dataclasses import astuple
from typing import Any

import numpy as np

from viewer.export.stored_arrays import Archive, checked
from viewer.msi.lens import Cube, Equirect, Face, Fisheye, Flat, Lens, Mesh
from viewer.msi.panorama import Coverage


def lens_numbers(lens: Lens) -> Any:
    match lens:
        case Equirect():
            return astuple(lens.coverage)
        case Fisheye():
            return lens.angle, *lens.centre, *lens.radius, lens.bulge
        case Flat():
            return lens.tangents
        case Cube():
            return [(*face.box, face.turns, face.mirrored) for face in lens.faces]
    return lens.table


def read_lens(archive: Archive, name: str, kind: str, coverage: Coverage) -> Lens:
    """Raises ValueError for one that cannot be."""

    def numbers(*shape: int | None) -> Any:
        array = checked(archive, name, "fiu", shape).astype(float)
        if np.abs(array).max() > 1e6:
            raise ValueError("its lens is impossible")
        return array.tolist()

    lens: Lens
    sizes: tuple[float, ...]
    if kind == "equirect":
        lens = Equirect(edges := Coverage(*numbers(4)))
        sizes = edges.east - edges.west, edges.north - edges.south
    elif kind == "fisheye":
        angle, x, y, across, down, bulge = numbers(6)
        lens, sizes = Fisheye(angle, (x, y), (across, down), bulge), (angle, across, down, 1 + bulge)
    elif kind == "flat":
        across, up = numbers(2)
        lens, sizes = Flat((across, up)), (across, up)
    elif kind in ("cube", "eac"):
        faces = [
            Face((a, b, c, d), int(turns), bool(mirrored)) for a, b, c, d, turns, mirrored in numbers(6, 6)
        ]
        lens = Cube(tuple(faces), kind == "eac")
        sizes = lens.fractions_per_radian
    elif kind == "mesh":
        lens = Mesh(checked(archive, name, "f", (None, None, 3)).astype(np.float32), coverage)
        sizes = min(lens.table.shape[:2]) - 1, 4097 - max(lens.table.shape[:2])
    else:
        raise ValueError(f"it has an unknown lens, {kind!r}")
    if not 1e-6 < min(sizes) <= max(sizes) < 1e6:
        raise ValueError("its lens is impossible")
    return lens
