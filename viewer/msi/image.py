"""The multi-sphere image: what every network gives and every renderer takes."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from viewer.msi.colour import LUMA_WEIGHTS
from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import LAYERS, LEFT, RIGHT, angles_of, direction_of, erp_angles, inverse_radii
from viewer.msi.rig import sight
from viewer.msi.sampling import sample_extended
from viewer.msi.surfaces import (
    BLEND,
    DEPTH_CODES,
    FRONT,
    Bytes,
    Surfaces,
    depths_at_shares,
    to_bytes,
    unfold,
)

NEARNESS_SHAPE = (20, 40)
SOLID = 64  # the opacity from which a layer counts toward nearness


@dataclass(frozen=True, eq=False)
class MSI:
    """Nested spheres, nearest first, as whole panoramas in which 255 stands for 1. Never changed once made.

    A point of a layer has the colour `mix(mix(right, left, blend), background, fill)`, where left
    and right are what the frame's eyes see of that point. The last layer is opaque.
    `blend` and `fill` may have a single layer, which then serves for all.

    One that is made `of_surfaces` is drawn from those, and works these arrays out only if they are asked for.
    """

    opacity: Bytes  # (layers, height, width)
    blend: Bytes  # (layers or 1, height, width): the left eye's share
    fill: Bytes  # (layers or 1, height, width): the background's share, where the camera saw nothing
    background: Bytes  # (any height, any width, 3): display colour of what is hidden
    guide: Bytes  # (height, width): display luma (BT.601 weights) at the opacity's edges, for the filter

    @classmethod
    def flat(cls) -> "MSI":
        """Everything far away and from the left eye, as an ordinary player shows it."""
        opacity = np.zeros((LAYERS, 16, 32), np.uint8)
        opacity[-1] = 255
        return cls(opacity, opacity[-1:], opacity[:1], np.zeros((1, 1, 3), np.uint8), opacity[0])

    @classmethod
    def of_surfaces(cls, surfaces: Surfaces, frame: StereoFrame) -> "MSI":
        """`frame` is the one that they were inferred from."""
        msi = cls.__new__(cls)
        vars(msi).update(_surfaces=surfaces, _frame=frame, _nearness=nearness_of(surfaces.depths))
        return msi

    @property
    def surfaces(self) -> Surfaces | None:
        return vars(self).get("_surfaces")

    @property
    def layer_arrays(self) -> dict[str, Bytes]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def nearness(self) -> NDArray[np.float32]:
        """A coarse whole panorama, NEARNESS_SHAPE, of the greatest 1/distance in each cell, in MSI units."""
        return self._nearness

    @cached_property
    def _nearness(self) -> NDArray[np.float32]:
        solid = _greatest_in_cells(np.moveaxis(self.opacity, 0, -1)) >= SOLID
        solid[..., -1] = True
        return inverse_radii(len(self.opacity)).astype(np.float32)[solid.argmax(axis=-1)]

    if not TYPE_CHECKING:  # or the checker would let any name pass

        def __getattr__(self, name: str) -> Bytes:
            surfaces = self.surfaces
            if surfaces is None or name not in self.__dataclass_fields__:
                raise AttributeError(name)
            if name == "guide":
                vars(self)[name] = _guide(surfaces, self._frame)
            elif name == "background":
                vars(self)[name] = surfaces.background[..., :3].copy()
            else:
                vars(self).update(zip(("opacity", "blend", "fill"), unfold(surfaces), strict=True))
            return vars(self)[name]


def nearness_of(depths: NDArray[np.uint16]) -> NDArray[np.float32]:
    """`MSI.nearness` for surfaces with these depths."""
    return (_greatest_in_cells(depths).max(axis=-1) / DEPTH_CODES).astype(np.float32)


def _greatest_in_cells(panorama: NDArray) -> NDArray:
    """From (height, width, channels) to (*NEARNESS_SHAPE, channels)."""
    for axis, cells in enumerate(NEARNESS_SHAPE):
        size = panorama.shape[axis]
        if size % cells:
            panorama = np.maximum.reduceat(panorama, np.arange(cells) * size // cells, axis)
        else:  # many times faster
            panorama = panorama.reshape(*panorama.shape[:axis], cells, -1, *panorama.shape[axis + 1 :])
            panorama = panorama.max(axis=axis + 1)
    return panorama


def _guide(surfaces: Surfaces, frame: StereoFrame) -> Bytes:
    """The blended eyes at the front surface."""
    front = np.maximum(depths_at_shares(surfaces)[..., FRONT, None], 1e-3)
    points = direction_of(*erp_angles(*front.shape[1::-1])) / front
    left, right = (
        sample_extended(frame, side, *angles_of(sight(frame.rig, points, side))) for side in (LEFT, RIGHT)
    )
    return to_bytes((right + (left - right) * (surfaces.shares[..., BLEND, None] / 255)) @ LUMA_WEIGHTS)


class DeviceMSI(Protocol):
    """An MSI that lies in a GPU's memory: the arrays of Surfaces, or else MSI's own."""

    @property
    def shapes(self) -> Mapping[str, tuple[int, ...]]:
        """The shape of each array, by name. A background has four channels, since CUDA takes no RGB."""

    def nearness(self) -> NDArray[np.float32]:
        """As MSI's, with no wait."""

    def copy_to(self, textures: Mapping[str, int], lifetime: ExitStack) -> bool:
        """Fills GL textures, given by name. Call it where the GL context is current.

        `opacity`, `blend` and `fill` are R8 2D arrays, `guide` is R8, `depths` RG16 and the rest RGBA8.
        The textures' owner closes `lifetime`, on this thread, before it deletes them.
        False if this context cannot reach the memory: `download` it instead.
        """

    def download(self) -> MSI:
        """A copy in main memory."""


def in_main_memory(msi: MSI | DeviceMSI) -> MSI:
    return msi if isinstance(msi, MSI) else msi.download()
