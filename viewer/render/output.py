"""The last pass of a draw, which fills a part of the caller's framebuffer through shaders/output.glsl."""

from collections.abc import Iterable
from functools import lru_cache

import moderngl

from viewer.render.camera import Box
from viewer.render.programs import Inputs, Program
from viewer.render.style import Style

Part = tuple[moderngl.Framebuffer, Box]


def fill(target: moderngl.Framebuffer, box: Box, style: Style, program: Program, *inputs: Inputs) -> None:
    """`program` was compiled with this style's WRITE_DEPTH. The target keeps its viewport."""
    fill_each(target.ctx, [(target, box)], style, program, *inputs)


def fill_each(
    ctx: moderngl.Context, parts: Iterable[Part], style: Style, program: Program, *inputs: Inputs
) -> None:
    """The same for several, such as both eyes, with the state that they share set once."""
    if style.write_depth:
        ctx.enable(moderngl.DEPTH_TEST)  # GL writes depth only while it tests it
        ctx.depth_func = "1"
    program.prepare(*inputs, _inputs(style.brightness, style.near, style.far))
    callers: list[Part] = []
    for target, box in parts:
        if not callers or target is not callers[-1][0]:
            callers.append((target, target.viewport))
            target.use()
        target.viewport = box
        program.draw_prepared()
    for target, viewport in reversed(callers):
        target.viewport = viewport
    if style.write_depth:
        ctx.disable(moderngl.DEPTH_TEST)
        ctx.depth_func = "<"


@lru_cache(maxsize=4)
def _inputs(brightness: float, near: float, far: float) -> Inputs:
    return {"brightness": brightness, "inverse_clip": (1 / near, 1 / far)}
