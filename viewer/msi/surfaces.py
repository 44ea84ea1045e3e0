"""An MSI in its compact form, and how that unfolds into layers.

Each direction has a front surface, which a matte may cut away, and an opaque back surface. Where the
scene is smooth they coincide. Between them is the hollow that lets the head look behind a chair leg.
A point of a surface belongs to the layer in whose shell it lies, and is drawn at its own depth.
"""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from viewer.msi.geometry import LAYERS, Floats, inverse_radii
from viewer.msi.panorama import bilinear

Bytes = NDArray[np.uint8]

NEAREST = 2.5  # 1/m: no surface is nearer than 0.4 m
DEPTH_CODES = 16384  # per 1/m
FRONT, BACK = 0, 1  # channels of `depths`
MATTE, HIDDEN, BLEND = 0, 1, 2  # of `shares`
ACROSS, DOWN, LEVEL, STRENGTH = 0, 1, 2, 3  # of `grain`
GRAIN_STEP = np.pi / 640  # radians for each code of a grain's offset, from 128

SHELL = 2  # layers that a front surface unfolds into: one would show cracks where it slants
_STEPS_PER_LAYER = 8  # so that a place among the layers fits in a byte


@dataclass(frozen=True, eq=False)
class Surfaces:
    """Whole panoramas, each of any size. In bytes, 255 stands for 1. Never changed once made."""

    depths: NDArray[np.uint16]  # (rows, columns, 2): the front's and the back's 1/distance, in DEPTH_CODES
    # (height, width, 4): the front's opacity; the share of the back that neither eye saw; 1 where only
    # the left eye saw a point, 0 where only the right, and one half where both did; and padding.
    shares: Bytes
    background: Bytes  # (any, any, 4): the colour of what is hidden, and padding
    # (any, any, 4): where what is hidden borrows its fine texture from, as an offset in azimuth and
    # downward; the mean luma there; and how much it borrows. It is read at the nearest texel.
    grain: Bytes

    @property
    def arrays(self) -> dict[str, NDArray]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


NO_GRAIN = np.array([[[128, 128, 0, 0]]], np.uint8)


def to_bytes(shares: Floats) -> Bytes:
    return np.rint(np.clip(shares, 0, 1) * 255).astype(np.uint8)


def to_codes(inverse_depth: Floats) -> NDArray[np.uint16]:
    return np.rint(np.clip(inverse_depth, 0, NEAREST) * DEPTH_CODES).astype(np.uint16)


def depths_at_shares(surfaces: Surfaces) -> Floats:
    """(height, width, 2) in 1/m, at the size of the shares."""
    height, width, _ = surfaces.shares.shape
    across, down = (np.arange(width) + 0.5) / width, (np.arange(height)[:, None] + 0.5) / height
    return bilinear(surfaces.depths, across, down) / np.float32(DEPTH_CODES)


def unfold(surfaces: Surfaces) -> tuple[Bytes, Bytes, Bytes]:
    """The opacity, blend and fill of plain layers. What is nearer than the first sphere goes onto it."""
    nearest, second = inverse_radii()[:2]
    places = np.clip((depths_at_shares(surfaces) - nearest) / (second - nearest), 0, LAYERS - 1)
    front, back = np.moveaxis(np.rint(places * _STEPS_PER_LAYER).astype(np.uint8), -1, 0)
    matte, hidden, blend, _ = np.moveaxis(surfaces.shares, -1, 0)

    def reached(place: Bytes, later: int = 0) -> NDArray[np.uint16]:
        """(layers, height, width), from 0 to 256."""
        ramp = np.arange(1, LAYERS + 1)[:, None] - later - np.arange(256) / _STEPS_PER_LAYER
        return (np.clip(ramp, 0, 1) * 256).astype(np.uint16).take(place, axis=1)

    behind = reached(front, SHELL)
    opacity = np.maximum(matte * (reached(front) - behind), 255 * reached(back)) >> 8
    return opacity.astype(np.uint8), blend[None].copy(), (hidden * behind >> 8).astype(np.uint8)
