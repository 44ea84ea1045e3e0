"""Holds an MSI in textures, whether it comes from main memory or from a GPU's."""

from collections.abc import Mapping
from contextlib import ExitStack

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.msi.geometry import LAYERS
from viewer.msi.image import MSI, DeviceMSI
from viewer.render.programs import Inputs, Texture

_STACKS = ("opacity", "blend", "fill")


class MsiTextures:
    """Two sets of textures for each shape take turns. They live until `release`: CUDA registers them."""

    def __init__(self, ctx: moderngl.Context) -> None:
        self.textures: Inputs = {}
        self.has_surfaces = False  # or else plain layers
        self.shape: tuple[int, ...] = ()  # layers, and the height and width of the opacity or the matte
        self._ctx = ctx
        self._lifetime = ExitStack()  # undoes CUDA's registrations
        self._sets: dict[tuple, list[Inputs]] = {}

    def set(self, msi: MSI | DeviceMSI) -> None:
        if isinstance(msi, MSI):
            self.write(msi.surfaces.arrays if msi.surfaces else msi.layer_arrays)
            return
        self._take_turn(msi.shapes)
        if not msi.copy_to({name: texture.glo for name, texture in self.textures.items()}, self._lifetime):
            self.set(msi.download())  # this context's GPU cannot reach that memory

    def write(self, arrays: Mapping[str, NDArray]) -> None:
        self._take_turn({name: array.shape for name, array in arrays.items()})
        for name, texture in self.textures.items():
            texture.write(np.ascontiguousarray(arrays[name]))

    def release(self) -> None:
        self._lifetime.close()
        for pair in self._sets.values():
            for texture in (*pair[0].values(), *pair[1].values()):
                texture.release()

    def _take_turn(self, shapes: Mapping[str, tuple[int, ...]]) -> None:
        key = tuple(shapes.items())
        if key not in self._sets:
            self._sets[key] = [{name: self._texture(name, shape) for name, shape in key} for _ in range(2)]
        self._sets[key].reverse()
        self.textures, self.has_surfaces = self._sets[key][0], "depths" in shapes
        self.shape = (LAYERS, *shapes["shares"][:2]) if self.has_surfaces else shapes["opacity"]

    def _texture(self, name: str, shape: tuple[int, ...]) -> Texture:
        texture: Texture
        if name in _STACKS:
            texture = self._ctx.texture_array((shape[2], shape[1], shape[0]), 1)
        else:
            channels, dtype = shape[2] if shape[2:] else 1, "nu2" if name == "depths" else "f1"
            texture = self._ctx.texture((shape[1], shape[0]), channels, dtype=dtype)
        texture.repeat_y = False
        texture.filter = (moderngl.NEAREST if name == "grain" else moderngl.LINEAR,) * 2
        return texture
