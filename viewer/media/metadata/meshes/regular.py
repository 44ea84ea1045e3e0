"""Recognises a mesh that only spells out a cube map or an equirectangular picture, as YouTube's do."""

from itertools import product
from math import pi

import numpy as np

from viewer.media.metadata.meshes.box import Triangles
from viewer.msi.geometry import Floats, angles_of
from viewer.msi.lens import FACE_AXES, Cube, Equirect, Face
from viewer.msi.panorama import Coverage

_TOLERANCE = 1e-3  # of the picture
_NEAR_POLE = pi / 2 - 1e-3


def as_cube(mesh: Triangles) -> Cube | None:
    face_of = (mesh.points[mesh.corners].sum(axis=1) @ FACE_AXES[:, 2].T).argmax(axis=-1)
    faces = []
    for index, axes in enumerate(FACE_AXES):
        vertices = np.unique(mesh.corners[face_of == index])
        on_face = mesh.points[vertices] @ axes.T
        if len(vertices) < 4 or on_face[:, 2].min() <= 0:
            return None
        faces.append((on_face / on_face[:, 2:], mesh.places[vertices]))
    for equiangular in (False, True):
        fits = [_face(np.arctan(on) * (4 / pi) if equiangular else on, places) for on, places in faces]
        if all(fits):
            return Cube(tuple(filter(None, fits)), equiangular)
    return None


def _face(on_face: Floats, places: Floats) -> Face | None:
    """From (vertices, 3), as `Face.matrix` takes them, and (vertices, 2)."""
    if np.abs(np.ptp(on_face[:, :2], axis=0) - 2).max() > 0.1:
        return None
    matrix = np.linalg.lstsq(on_face, places)[0].T
    half = np.abs(matrix[:, :2]).max(axis=1)
    box = np.concatenate([matrix[:, 2] - half, matrix[:, 2] + half])
    if half.min() < 0.01 or np.abs(box - 0.5).max() > 0.5 + _TOLERANCE:
        return None
    left, top, right, bottom = np.clip(box, 0, 1).round(6).tolist()
    ways = (Face((left, top, right, bottom), *way) for way in product(range(4), (False, True)))
    return next((face for face in ways if np.abs(on_face @ face.matrix.T - places).max() < _TOLERANCE), None)


def as_equirect(mesh: Triangles) -> Equirect | None:
    azimuth, elevation = angles_of(mesh.points)
    across, down = mesh.places.T
    order = np.argsort(across)
    order = order[np.abs(elevation[order]) < _NEAR_POLE]  # a pole has every azimuth
    sideways, upright = _ends(across[order], np.unwrap(azimuth[order])), _ends(down, elevation)
    if not sideways or not upright:
        return None
    (west, east), (north, south) = sideways, upright
    if not (0.01 < east - west < 2 * pi * (1 + _TOLERANCE) and north - south > 0.01):
        return None
    middle, half = ((west + east) / 2 + pi) % (2 * pi) - pi, min((east - west) / 2, pi)
    return Equirect(Coverage(middle - half, middle + half, min(north, pi / 2), max(south, -pi / 2)))


def _ends(fractions: Floats, angles: Floats) -> tuple[float, float] | None:
    """The angles at 0 and at 1, if they change evenly from one to the other."""
    is_whole = len(fractions) and max(abs(fractions.min()), abs(fractions.max() - 1)) < _TOLERANCE
    if not is_whole or np.abs(fractions - 0.5).min() > 0.4:  # corners alone fit any lens
        return None
    slope, start = np.polyfit(fractions, angles, 1)
    is_even = np.abs(start + slope * fractions - angles).max() < _TOLERANCE * abs(slope)
    return (float(start), float(start + slope)) if is_even else None
