"""The 16-bit picture in which layers are composited. In 8 bits, each layer would add its rounding."""

from functools import lru_cache
from typing import Any

import moderngl

from viewer.render.camera import Box
from viewer.render.programs import Inputs, Programs
from viewer.render.style import Style


class Composite:
    """Beside `colour` it keeps `first_layers`, which says at which layer each pixel starts."""

    colour: moderngl.Framebuffer
    first_layers: moderngl.Framebuffer

    def __init__(self, ctx: moderngl.Context, programs: Programs) -> None:
        self._ctx = ctx
        self._programs = programs
        self._form = (0, 0, False)  # width, height, and whether nearness is composited too
        self._owned: list[Any] = []
        self._textures: Inputs = {}

    def begin(self, width: int, height: int, with_depth: bool) -> None:
        """Clears so much of the picture, and binds `colour`. It only grows, since sizes often alternate."""
        form = max(width, self._form[0]), max(height, self._form[1]), with_depth or self._form[2]
        if form != self._form:
            self._make(*form)
        self.first_layers.clear(viewport=(0, 0, width, height))
        self.colour = self._with_nearness if with_depth else self._plain
        self.colour.use()
        self.colour.clear(viewport=(0, 0, width, height))

    def present(self, target: moderngl.Framebuffer, box: Box, style: Style) -> None:
        inputs = _present_inputs(box[:2], style.brightness, style.near, style.far)
        target.use()
        callers_viewport, target.viewport = target.viewport, box
        if style.write_depth:
            self._ctx.enable(moderngl.DEPTH_TEST)  # GL writes depth only while it tests it
            self._ctx.depth_func = "1"
        self._programs.fill("present.frag", {"WRITE_DEPTH": style.write_depth}, self._textures, inputs)
        if style.write_depth:
            self._ctx.disable(moderngl.DEPTH_TEST)
            self._ctx.depth_func = "<"
        target.viewport = callers_viewport

    def release(self) -> None:
        for each in self._owned:
            each.release()

    def _make(self, width: int, height: int, with_depth: bool) -> None:
        ctx, size = self._ctx, (width, height)
        textures = [ctx.texture(size, 4, dtype="nu2")]  # half floats drift: some drivers round down
        if with_depth:
            textures.append(ctx.texture(size, 1, dtype="f4"))
        numbers = ctx.texture(size, 1, dtype="f2")  # exact up to 2048, as many layers as GL takes
        self.first_layers = ctx.framebuffer(numbers)
        self._plain, self._with_nearness = ctx.framebuffer(textures[0]), ctx.framebuffer(textures)
        self._plain.use()  # moderngl would go on binding an old one
        self.release()
        self._owned = [self.first_layers, self._plain, self._with_nearness, numbers, *textures]
        self._textures = {"composite": textures[0], "nearness": textures[-1]}
        self._form = width, height, with_depth


@lru_cache(maxsize=4)
def _present_inputs(corner: tuple[int, int], brightness: float, near: float, far: float) -> Inputs:
    return {"corner": corner, "brightness": brightness, "inverse_clip": (1 / near, 1 / far)}
