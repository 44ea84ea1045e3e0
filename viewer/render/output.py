"""The last pass of a draw, which fills a part of the caller's framebuffer through shaders/output.glsl."""

from functools import lru_cache

import moderngl

from viewer.render.camera import Box
from viewer.render.programs import Inputs, Program
from viewer.render.style import Style


def fill(target: moderngl.Framebuffer, box: Box, style: Style, program: Program, *inputs: Inputs) -> None:
    """`program` was compiled with this style's WRITE_DEPTH. The target keeps its viewport."""
    ctx, callers_viewport = target.ctx, target.viewport
    target.use()
    if box != callers_viewport:
        target.viewport = box
    if style.write_depth:
        ctx.enable(moderngl.DEPTH_TEST)  # GL writes depth only while it tests it
        ctx.depth_func = "1"
    program.draw(*inputs, _inputs(style.brightness, style.near, style.far))
    if style.write_depth:
        ctx.disable(moderngl.DEPTH_TEST)
        ctx.depth_func = "<"
    if box != callers_viewport:
        target.viewport = callers_viewport


@lru_cache(maxsize=4)
def _inputs(brightness: float, near: float, far: float) -> Inputs:
    return {"brightness": brightness, "inverse_clip": (1 / near, 1 / far)}
