"""The multi-sphere image as programs and the player pass it around: one face over surfaces and layers."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import is_not
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from viewer.msi.chart import Chart
from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import EYE_SEPARATION
from viewer.msi.layers import Layers
from viewer.msi.surfaces import Bytes, Surfaces
from viewer.msi.unfolding import Unfolding


def _of_layers(name: str) -> Any:
    return property(lambda msi: getattr(msi.layers, name))


@dataclass(frozen=True, eq=False, init=False, repr=False)
class MSI:
    """Either is made of the five arrays of `Layers`, or has `source` and shows its layers as those.

    `dataclasses.replace` gives both. The surfaces then stay, unless one of the arrays is another.
    """

    opacity: Bytes = _of_layers("opacity")
    blend: Bytes = _of_layers("blend")
    fill: Bytes = _of_layers("fill")
    background: Bytes = _of_layers("background")
    guide: Bytes = _of_layers("guide")
    source: Layers | Unfolding = field(kw_only=True)

    def __init__(
        self,
        opacity: Any = None,
        blend: Any = None,
        fill: Any = None,
        background: Any = None,
        guide: Any = None,
        *,
        source: Any = None,
    ) -> None:
        arrays = opacity, blend, fill, background, guide
        if source is None and any(each is None for each in arrays):
            raise TypeError("an MSI needs opacity, blend, fill, background and guide")
        if source is None or (
            opacity is not None and any(map(is_not, arrays, vars(MSI(source=source).layers).values()))
        ):
            source = Layers(*arrays)
        object.__setattr__(self, "source", source)

    @classmethod
    def flat(cls) -> "MSI":
        return cls(source=Layers.flat())

    @classmethod
    def of_surfaces(cls, surfaces: Surfaces, frame: StereoFrame) -> "MSI":
        """`frame` is the one that they were inferred from."""
        msi = cls(source=Unfolding(surfaces, frame))
        _ = msi.nearest  # now, and not later on the display's thread
        return msi

    @property
    def surfaces(self) -> Surfaces | None:
        return self.source.surfaces if isinstance(self.source, Unfolding) else None

    @property
    def layers(self) -> Layers:
        return self.source.layers if isinstance(self.source, Unfolding) else self.source

    @property
    def layer_arrays(self) -> dict[str, Bytes]:
        return dict(vars(self.layers))

    @property
    def scale(self) -> float:
        return self.surfaces.scale if self.surfaces else 1.0

    def nearness(self) -> NDArray[np.float32]:
        """A coarse whole panorama, NEARNESS_SHAPE, of the greatest 1/distance in each cell, in MSI units."""
        return self._nearness

    @cached_property
    def nearest(self) -> float:
        """The greatest of the nearness."""
        return float(self._nearness.max())

    @cached_property
    def _nearness(self) -> NDArray[np.float32]:
        return (self.surfaces or self.layers).nearness()


class DeviceMSI(Protocol):
    """An MSI that lies in a GPU's memory: the arrays of Surfaces, or else of Layers."""

    @property
    def shapes(self) -> Mapping[str, tuple[int, ...]]:
        """The shape of each array, by name. A background has four channels, since CUDA takes no RGB."""

    @property
    def chart(self) -> Chart | None:
        """Of surfaces, as are the next two; None for layers."""

    @property
    def time(self) -> float: ...

    @property
    def scale(self) -> float: ...

    @property
    def nearest(self) -> float: ...

    def nearness(self) -> NDArray[np.float32]:
        """As MSI's, with no wait."""

    def copy_to(self, textures: Mapping[str, int], lifetime: ExitStack) -> bool:
        """Fills GL textures, given by name. Call it where the GL context is current.

        Arrays of three axes are 2D arrays, R16 for `depths` and otherwise R8, but `background` is RGBA8.
        `guide` is R8. The textures' owner closes `lifetime`, on this thread, before it deletes them.
        False if this context cannot reach the memory: `download` it instead.
        """

    def download(self) -> MSI:
        """A copy in main memory."""


def in_main_memory(msi: MSI | DeviceMSI) -> MSI:
    return msi if isinstance(msi, MSI) else msi.download()


def scaled_to_suit(frame: StereoFrame, msi: MSI | DeviceMSI | None) -> StereoFrame:
    """Where a camera of unknown separation has too much disparity, its lenses were further apart."""
    if msi is None or msi.scale == 1 or frame.eye_separation != EYE_SEPARATION:
        return frame
    return replace(frame, eye_separation=EYE_SEPARATION * msi.scale)
