"""Holds an MSI in textures, whether it comes from main memory or from a GPU's."""

from contextlib import ExitStack
from dataclasses import fields

import moderngl
import numpy as np

from viewer.msi.image import MSI, Bytes, DeviceMSI
from viewer.render.context import release_framebuffer
from viewer.render.culling import TILE, Summary, summarise
from viewer.render.programs import Programs, Texture

_FIELDS = tuple(field.name for field in fields(MSI))


class MsiTextures:
    """Two sets of textures for each shape take turns. They live until `release`: CUDA registers them."""

    def __init__(self, ctx: moderngl.Context, programs: Programs) -> None:
        self.textures: dict[str, Texture] = {}
        self.shape: tuple[int, ...] = ()  # of the opacity: layers, height, width
        self._ctx = ctx
        self._programs = programs
        self._opacity: Bytes | None = None  # where it is in main memory
        self._lifetime = ExitStack()  # undoes CUDA's registrations
        self._sets: dict[tuple, list[dict[str, Texture]]] = {}
        self._summaries: dict[tuple[int, int], moderngl.Framebuffer] = {}

    def set(self, msi: MSI | DeviceMSI) -> None:
        shapes = {
            name: getattr(msi, name).shape if isinstance(msi, MSI) else msi.shapes[name] for name in _FIELDS
        }
        if not isinstance(msi, MSI):
            shapes["background"] = (*shapes["background"][:2], 4)  # CUDA takes no RGB texture
        self.textures, self.shape = self._next_set(shapes), shapes["opacity"]
        self._opacity = None
        if isinstance(msi, MSI):
            for name, texture in self.textures.items():
                texture.write(np.ascontiguousarray(getattr(msi, name)))
            self._opacity = msi.opacity
        elif not msi.copy_to({name: texture.glo for name, texture in self.textures.items()}, self._lifetime):
            self.set(msi.download())  # this context's GPU cannot reach that memory

    def summarise(self, margin: int) -> Summary:
        """What culling needs to know of the opacity. For a DeviceMSI, only this summary leaves the GPU."""
        if self._opacity is not None:
            return summarise(self._opacity, margin)
        layers, height, width = self.shape
        size = width // TILE, layers * height // TILE
        if size not in self._summaries:
            self._summaries[size] = self._ctx.framebuffer(self._ctx.renderbuffer(size, 2))
        self._summaries[size].use()
        self._programs.fill("summary.frag", {"TILE": TILE}, self.textures, {"margin": margin})
        bits = np.frombuffer(self._summaries[size].read(components=2), np.uint8)
        occupied, solid = np.moveaxis(bits.reshape(layers, height // TILE, width // TILE, 2), -1, 0)
        return Summary(occupied, solid)

    def release(self) -> None:
        self._lifetime.close()
        for pair in self._sets.values():
            for texture in (*pair[0].values(), *pair[1].values()):
                texture.release()
        for framebuffer in self._summaries.values():
            release_framebuffer(framebuffer)

    def _next_set(self, shapes: dict[str, tuple[int, ...]]) -> dict[str, Texture]:
        key = tuple(shapes.values())
        if key not in self._sets:
            self._sets[key] = [{name: self._texture(name, shapes[name]) for name in shapes} for _ in range(2)]
        self._sets[key].reverse()
        return self._sets[key][0]

    def _texture(self, name: str, shape: tuple[int, ...]) -> Texture:
        texture: Texture
        if name in ("background", "guide"):
            texture = self._ctx.texture((shape[1], shape[0]), shape[2] if name == "background" else 1)
        else:
            texture = self._ctx.texture_array((shape[2], shape[1], shape[0]), 1)
        texture.repeat_y = False
        return texture
