"""Joins the unstitched front and back fisheyes of a 360° camera into one lens."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from viewer.media.thumbnails import Image
from viewer.msi.geometry import direction_of, erp_angles
from viewer.msi.lens import ENDLESS, Box, Fisheye, Mesh
from viewer.msi.panorama import WHOLE_SPHERE, bilinear

_TABLE = (2048, 128)  # the seam runs between two columns, and is as wide as one
_ANGLES = np.radians(np.arange(180, 231))
_USUAL = np.radians(190)
_TURNS = np.array([[1, 1, 1], [-1, 1, -1]], np.float32)  # none, and a half


def overlapping_angle(images: tuple[Image, Image], lenses: tuple[Fisheye, Fisheye]) -> float:
    """The angle across each circle at which the two show the same along their seam."""
    around = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    share = (np.pi / _ANGLES - 0.01)[:, None]  # a little inside, as the rim itself is dim
    rings = []
    for image, lens, sign in zip(images, lenses, (1, -1), strict=True):
        across = lens.centre[0] + sign * lens.radius[0] * share * np.cos(around)
        ring = bilinear(image, across, lens.centre[1] + lens.radius[1] * share * np.sin(around), wraps=False)
        rings.append(np.roll(ring, 2, axis=1) - np.roll(ring, -2, axis=1))
    first, second = rings
    scores = (first * second).sum(axis=1) / np.sqrt((first**2).sum(axis=1) * (second**2).sum(axis=1) + 1e-9)
    best = int(scores.argmax())
    # Those rings lay 1% inside their angles' seams.
    return float(np.pi / share[best, 0] if best else np.pi) if scores[best] > 0.3 else float(_USUAL)


@lru_cache(1)
def joined(lenses: tuple[Fisheye, Fisheye], boxes: tuple[Box, Box], angle: float) -> Mesh:
    """Of the whole frame, in which the front and the back lens have these boxes."""
    directions = direction_of(*erp_angles(*_TABLE)).astype(np.float32)
    table = np.full((*directions.shape[:2], 3), ENDLESS, np.float32)
    is_ahead = directions[0, :, 2] < 0
    for lens, box, columns, turn in zip(lenses, boxes, (is_ahead, ~is_ahead), _TURNS, strict=True):
        left, top, right, bottom = box
        place = replace(lens, angle=angle).place(directions[:, columns] * turn)
        table[:, columns, 0] = left + place.across * (right - left)
        table[:, columns, 1] = top + place.down * (bottom - top)
    return Mesh(table, WHOLE_SPHERE)
