"""The small network's compact answer, and plainly how it unfolds into layers.

Each pixel has a front surface, a thin shell that may be see-through, and a back surface, from which
every farther layer is opaque. Where the scene is smooth they coincide. Between them is the hollow
that lets the head look behind a chair leg. `surfaces` is (5, height, width), with these channels.
"""

import numpy as np

from viewer.msi.geometry import LAYERS, LEFT, RIGHT, Floats, erp_angles, inverse_radii, ods_shift
from viewer.msi.image import Bytes
from viewer.msi.panorama import sample

FRONT, BACK = 0, 1  # places in layers, from 0 (nearest) to LAYERS - 1
MATTE = 2  # the front surface's opacity
HIDDEN = 3  # the background's share in the layers behind the front surface
BLEND = 4  # the left eye's share

SHELL = 2  # layers; a thinner shell shows cracks where a surface slants
STEPS_PER_LAYER = 8  # places are rounded so that they fit in a byte


def to_bytes(shares: Floats) -> Bytes:
    return np.rint(np.clip(shares, 0, 1) * 255).astype(np.uint8)


def unfold(surfaces: Floats) -> tuple[Bytes, Bytes, Bytes]:
    """The MSI's opacity, blend and fill."""
    front, back = np.rint(np.clip(surfaces[:2], 0, LAYERS - 1) * STEPS_PER_LAYER) / STEPS_PER_LAYER
    layer = np.arange(LAYERS)[:, None, None]

    def reached(place: Floats) -> Floats:
        return np.clip(layer + 1 - place, 0, 1)

    behind = reached(front + SHELL)
    opacity = np.maximum(surfaces[MATTE] * (reached(front) - behind), reached(back))
    return to_bytes(opacity), to_bytes(surfaces[BLEND, None]), to_bytes(surfaces[HIDDEN] * behind)


def guide_of(surfaces: Floats, luma: Bytes) -> Bytes:
    """The blended eyes at the front surface, from their luma (2, height, width)."""
    azimuth, elevation = erp_angles(luma.shape[2], luma.shape[1])
    shift = ods_shift(np.cos(elevation) / np.interp(surfaces[FRONT], np.arange(LAYERS), inverse_radii()))
    left = sample(luma[0], azimuth + LEFT * shift, elevation)
    right = sample(luma[1], azimuth + RIGHT * shift, elevation)
    return to_bytes((right + (left - right) * surfaces[BLEND]) / 255)
