"""Hands a frame's planes to GL as the decoder left them. The shaders convert the colours."""

import ctypes
import logging
from functools import cache, lru_cache
from math import log2, prod

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.msi.colour import ColourSpace, rgb_from_codes
from viewer.msi.frame import Calibration, Eye, StereoFrame
from viewer.msi.panorama import WHOLE_SPHERE, Coverage
from viewer.render.context import gl_function
from viewer.render.programs import Inputs, Switches

_log = logging.getLogger(__name__)

_UNPACK_ROW_LENGTH = 0x0CF2  # texels from one row of an upload to the next; 0 for no padding
_PLANE_NAMES = ("left_y", "left_cb", "left_cr", "right_y", "right_cb", "right_cr")
_TRANSFERS = ("sdr", "pq", "hlg")  # numbered as in colour.glsl
# Mipmaps blur, so they start only where pixels lie this many texels apart and bilinear reads begin to alias.
_TEXELS_PER_READ = 1.3
_DTYPES = {1: "f1", 2: "nu2"}  # moderngl's names, by the bytes of a code

_Form = list[tuple[tuple[int, int], int]]  # each plane's shape, and the bytes of its codes


class _Planes:
    """The textures of one picture. They remember their state, since setting it costs a call each."""

    def __init__(self, ctx: moderngl.Context, form: _Form) -> None:
        self.form = form
        self.textures = [ctx.texture(shape[::-1], 1, dtype=_DTYPES[itemsize]) for shape, itemsize in form]
        for texture in self.textures:
            texture.repeat_y = False
            texture.filter = moderngl.LINEAR, moderngl.LINEAR  # moderngl starts 16-bit ones at NEAREST
        # Mono serves both eyes.
        self.inputs: Inputs = dict(zip(_PLANE_NAMES, self.textures * 2, strict=False))
        self.has_mipmaps = False
        self._wraps = True
        self._shrinks = (False, False)  # luma and chroma

    def wrap(self, wraps: bool) -> None:
        if wraps != self._wraps:
            for texture in self.textures:
                texture.repeat_x = self._wraps = wraps

    def shrink(self, luma: bool, chroma: bool) -> None:
        """Says which are read from mipmaps."""
        if (luma or chroma) and not self.has_mipmaps:
            for texture in self.textures:
                texture.build_mipmaps()  # which also turns them on
            self.has_mipmaps, self._shrinks = True, (True, True)
        if (luma, chroma) != self._shrinks:
            self._shrinks = luma, chroma
            for texture, shrinks in zip(self.textures, (luma, chroma, chroma) * 2, strict=False):
                texture.filter = (
                    moderngl.LINEAR_MIPMAP_LINEAR if shrinks else moderngl.LINEAR,
                    moderngl.LINEAR,
                )

    def release(self) -> None:
        for texture in self.textures:
            texture.release()


class FrameTextures:
    """Two sets of textures take turns, so that an upload never waits for a draw that is under way."""

    def __init__(self, ctx: moderngl.Context) -> None:
        self._size_limit: int = ctx.info["GL_MAX_TEXTURE_SIZE"]
        self.switches: Switches = {}
        self._ctx = ctx
        self._pixel_store = gl_function(ctx, "glPixelStorei", ctypes.c_uint, ctypes.c_int)
        self._shown, self._spare = _Planes(ctx, []), _Planes(ctx, [])
        self._eyes: tuple[Eye, ...] = ()
        self._has_warned = False
        self._offsets: moderngl.Texture | None = None
        self._described: tuple = ()  # all of a frame that `switches` and `_description` come from
        self._description: Inputs = {}
        self._detail: Inputs = {}

    @property
    def inputs(self) -> tuple[Inputs, ...]:
        """In groups that change at different times."""
        return self._shown.inputs, self._description, self._detail

    def set(self, frame: StereoFrame) -> None:
        eyes = (frame.left, frame.right) if frame.is_stereo else (frame.left,)
        if eyes != self._eyes:
            self._upload([self._fitting(eye.plane(index)) for eye in eyes for index in range(3)])
            self._eyes = eyes
        self._shown.wrap(frame.coverage.wraps)
        described = frame.left.picture.colour, frame.right.picture.colour, frame.coverage, frame.calibration
        if described != self._described:
            self._describe(*described)
            self._described = described

    def choose_detail(self, across: float, down: float) -> None:
        """Readies the textures for a draw in which an eye's whole picture would span so many pixels."""
        (luma, _), (chroma, _) = self._shown.form[:2]
        self._detail = _detail(luma, chroma, across * down)
        levels = self._detail["detail_levels"]
        self._shown.shrink(levels[0] > 0, levels[1] > 0)

    def release(self) -> None:
        for each in (self._shown, self._spare, self._offsets):
            if each is not None:
                each.release()

    def _fitting(self, plane: NDArray) -> NDArray:
        height, width = plane.shape
        if max(width, height) <= self._size_limit:
            return plane
        import cv2  # slow to import, and seldom needed here

        if not self._has_warned:
            _log.warning("this GPU takes %d pixels a side at most: scaling the video down", self._size_limit)
            self._has_warned = True
        size = min(width, self._size_limit), min(height, self._size_limit)
        return cv2.resize(plane, size, interpolation=cv2.INTER_AREA)

    def _upload(self, planes: list[NDArray]) -> None:
        form = [(plane.shape, plane.itemsize) for plane in planes]
        if form != self._spare.form:
            self._spare.release()
            self._spare = _Planes(self._ctx, form)
        for texture, plane in zip(self._spare.textures, planes, strict=True):
            if plane.flags.c_contiguous:
                texture.write(plane)
            else:
                self._write_strided(texture, plane)
        self._shown, self._spare = self._spare, self._shown
        self._shown.has_mipmaps = False

    def _write_strided(self, texture: moderngl.Texture, plane: NDArray) -> None:
        row_length, remainder = divmod(plane.strides[0], plane.itemsize)
        if plane.strides[1] != plane.itemsize or remainder or row_length < plane.shape[1]:
            plane, row_length = np.ascontiguousarray(plane), 0  # interleaved or upside down
        self._pixel_store(_UNPACK_ROW_LENGTH, row_length)
        try:
            # moderngl wants a contiguous buffer of the texture's size. GL reads on from it by the row length.
            texture.write(np.lib.stride_tricks.as_strided(plane, (plane.size,), (plane.itemsize,)))
        finally:
            self._pixel_store(_UNPACK_ROW_LENGTH, 0)

    def _describe(self, left: ColourSpace, right: ColourSpace, edges: Coverage, camera: Calibration) -> None:
        if self._offsets is not None:
            self._offsets.release()
        offset = np.ascontiguousarray(camera.offset, np.float32)
        self._offsets = self._ctx.texture((offset.shape[1], offset.shape[0]), 2, offset, dtype="f4")
        self._offsets.repeat_y = False
        spans = edges.east - edges.west, edges.north - edges.south
        self._description = {
            "left_rgb_from_texels": _rgb_from_texels(left),
            "right_rgb_from_texels": _rgb_from_texels(right),
            "coverage": (edges.west + spans[0] / 2, edges.north, *spans),
            "offsets": self._offsets,
            "even_offset": offset[0, 0].tobytes(),
            "gains": camera.gains,
        }
        self.switches = {
            "LEFT_TRANSFER": _TRANSFERS.index(left.transfer),
            "RIGHT_TRANSFER": _TRANSFERS.index(right.transfer),
            "LEFT_WIDE_GAMUT": left.wide_gamut,
            "RIGHT_WIDE_GAMUT": right.wide_gamut,
            "WHOLE_SPHERE": edges == WHOLE_SPHERE,
            "UNEVEN_OFFSET": offset.shape[:2] != (1, 1),
        }


@lru_cache(maxsize=4)
def _detail(luma: tuple[int, int], chroma: tuple[int, int], pixels: float) -> Inputs:
    """The mipmap levels for planes of these shapes, spread over so many pixels."""
    levels = (log2(prod(shape) / pixels) / 2 - log2(_TEXELS_PER_READ) for shape in (luma, chroma))
    return {"detail_levels": tuple(max(level, 0.0) for level in levels)}


@cache
def _rgb_from_texels(space: ColourSpace) -> bytes:
    """A GLSL mat4x3. GL divides a code by the largest value that its type can hold."""
    largest = 255 if space.bits == 8 else 65535
    return (rgb_from_codes(space) * (largest, largest, largest, 1)).T.astype(np.float32).tobytes()
