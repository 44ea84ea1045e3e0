"""The textures of one picture: an array for each plane, with a layer for each eye."""

import ctypes
from typing import NamedTuple

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.render.context import gl_function
from viewer.render.programs import Inputs

_UNPACK_ROW_LENGTH = 0x0CF2  # texels from one row of an upload to the next; 0 for no padding
_NAMES = ("luma", "chroma", "second_chroma")
_DTYPES = {1: "f1", 2: "nu2"}  # moderngl's names, by the bytes of a code


class Form(NamedTuple):
    size: tuple[int, int]  # width and height
    eyes: int
    channels: int
    itemsize: int


class Planes:
    """They remember their state, since setting it costs a call each."""

    def __init__(self, ctx: moderngl.Context) -> None:
        self.form: list[Form] = []
        self.inputs: Inputs = {}
        self._ctx = ctx
        self._pixel_store = gl_function(ctx, "glPixelStorei", ctypes.c_uint, ctypes.c_int)
        self._has_mipmaps, self._wraps = False, True
        self._shrinks = (False, False)  # luma and chroma

    def upload(self, planes: list[list[NDArray]]) -> None:
        """For each plane, each eye's codes (height, width[, 2])."""
        form = [Form(each[0].shape[1::-1], len(each), each[0].ndim - 1, each[0].itemsize) for each in planes]
        if form != self.form:
            self._remake(form)
        for texture, each, (size, *_) in zip(self.inputs.values(), planes, form, strict=True):
            for eye, plane in enumerate(each):
                self._write(texture, plane, (0, 0, eye, *size, 1))
        self._has_mipmaps = False

    def wrap(self, wraps: bool) -> None:
        if wraps != self._wraps:
            for texture in self.inputs.values():
                texture.repeat_x = self._wraps = wraps

    def shrink(self, luma: bool, chroma: bool) -> None:
        """Says which are read from mipmaps."""
        if (luma or chroma) and not self._has_mipmaps:
            for texture in self.inputs.values():
                texture.build_mipmaps()  # which also turns them on
            self._has_mipmaps, self._shrinks = True, (True, True)
        if (luma, chroma) != self._shrinks:
            self._shrinks = luma, chroma
            for texture, shrinks in zip(self.inputs.values(), (luma, chroma, chroma), strict=False):
                texture.filter = (
                    moderngl.LINEAR_MIPMAP_LINEAR if shrinks else moderngl.LINEAR,
                    moderngl.LINEAR,
                )

    def release(self) -> None:
        for texture in self.inputs.values():
            texture.release()

    def _remake(self, form: list[Form]) -> None:
        self.release()
        self.form, self.inputs, self._wraps, self._shrinks = form, {}, True, (False, False)
        for name, (size, eyes, channels, itemsize) in zip(_NAMES, form, strict=False):
            self.inputs[name] = texture = self._ctx.texture_array(
                (*size, eyes), channels, dtype=_DTYPES[itemsize]
            )
            texture.repeat_y = False
            texture.filter = moderngl.LINEAR, moderngl.LINEAR  # moderngl starts 16-bit ones at NEAREST

    def _write(self, texture: moderngl.TextureArray, plane: NDArray, part: tuple) -> None:
        if plane.flags.c_contiguous:
            texture.write(plane, part)
            return
        texel = plane.itemsize * (plane.ndim - 1)
        row_length, remainder = divmod(plane.strides[0], texel)
        if plane.strides[1] != texel or remainder or row_length < plane.shape[1]:
            plane, row_length = np.ascontiguousarray(plane), 0  # scattered or upside down
        self._pixel_store(_UNPACK_ROW_LENGTH, row_length)
        try:
            # moderngl wants a contiguous buffer of the texture's size. GL reads on from it by the row length.
            texture.write(np.lib.stride_tricks.as_strided(plane, (plane.size,), (plane.itemsize,)), part)
        finally:
            self._pixel_store(_UNPACK_ROW_LENGTH, 0)
