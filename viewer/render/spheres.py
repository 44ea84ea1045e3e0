"""Draws an MSI's concentric spheres, in two ways that give the same picture.

With no culling, every sphere is rasterized whole and blended over the farther ones, as in the paper.
With culling, one shader composites all that a pixel's ray meets.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import moderngl

from viewer.msi.geometry import FAR, NEAR
from viewer.render.camera import Cameras, Draw
from viewer.render.output import Part, fill, fill_each
from viewer.render.programs import Inputs, Program, Programs, Switches
from viewer.render.scratch import Scratch
from viewer.render.style import Style

_SPHERE_ROWS = 40  # flat faces this small keep within a fraction of a texel of the sphere


class Spheres:
    """What the spheres hold is the business of the renderer that owns this. `cameras` are borrowed."""

    def __init__(
        self, ctx: moderngl.Context, programs: Programs, cameras: Cameras, constants: Switches
    ) -> None:
        self._ctx, self._programs, self._cameras, self._constants = ctx, programs, cameras, constants
        # In 8 bits each layer would add its rounding, and half floats drift: some drivers round down.
        self._blended = Scratch(ctx, composite=(4, "nu2"))
        self._blended_with_depth = Scratch(ctx, composite=(4, "nu2"), nearness=(1, "f4"))
        self._chosen: tuple[tuple, Program] | None = None  # what for, and the shader

    def draw(
        self,
        draws: Sequence[Draw],
        scale: float,
        style: Style,
        layers: int,
        of_frame: Switches,
        *inputs: Inputs,
    ) -> None:
        """The cameras are set for these, in a world of that `scale`."""
        shown = range(layers)
        if style.show == "layers":
            shown = shown[max(style.layers[0], 0) : max(style.layers[1] + 1, 0)]
        if not shown:
            program = self._programs.get("black.frag", {"WRITE_DEPTH": style.write_depth})
            fill_each(self._ctx, self._parts(draws), style, program)
            return
        program = self.program(of_frame, draws[0].view.projection == "perspective", style)
        inputs = *inputs, _settings(layers, shown, scale, style.filter_strength)
        if style.culling:
            fill_each(self._ctx, self._parts(draws), style, program, *inputs)
        else:
            self._blend_whole(draws, style, program, len(shown), inputs)

    def program(self, of_frame: Switches, perspective: bool, style: Style) -> Program:
        need = of_frame, perspective, style.filter, style.show, style.write_depth, style.culling
        if not self._chosen or self._chosen[0] != need:
            switches = {
                **self._constants,
                **of_frame,
                "SPHERE_ROWS": _SPHERE_ROWS,
                "NEAR": NEAR,
                "PERSPECTIVE": perspective,
                "FILTER": style.filter,
                "SHOW_DEPTH": style.show == "depth",
                "SHOW_BLEND": style.show == "blend",
                "WRITE_DEPTH": style.write_depth,
            }
            files = ("scene.frag", "screen.vert") if style.culling else ("sphere.frag", "sphere.vert")
            self._chosen = need, self._programs.get(files[0], switches, files[1])
        return self._chosen[1]

    def release(self) -> None:
        self._blended.release()
        self._blended_with_depth.release()

    def _parts(self, draws: Sequence[Draw]) -> Iterator[Part]:
        """Each comes with its camera in use."""
        for index, (target, _, box, _) in enumerate(draws):
            self._cameras.use(index)
            yield target, box

    def _blend_whole(
        self, draws: Sequence[Draw], style: Style, program: Program, spheres: int, inputs: Sequence[Inputs]
    ) -> None:
        ctx, blended = self._ctx, self._blended_with_depth if style.write_depth else self._blended
        copier = self._programs.get("present.frag", {"WRITE_DEPTH": style.write_depth})
        for target, box in self._parts(draws):
            blended.begin(box)
            ctx.enable_only(moderngl.BLEND)
            ctx.blend_equation = moderngl.FUNC_ADD, moderngl.FUNC_ADD
            ctx.blend_func = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
            program.draw(*inputs, vertices=4 * _SPHERE_ROWS + 2, strips=_SPHERE_ROWS * spheres)
            ctx.disable(moderngl.BLEND)
            fill(target, box, style, copier, blended.textures)


@lru_cache(maxsize=4)
def _settings(layers: int, shown: range, world_scale: float, filter_strength: float) -> Inputs:
    return {
        "inverse_radii": (1 / NEAR, (1 / FAR - 1 / NEAR) / max(layers - 1, 1)),
        "last_layer": layers - 1,
        "layer_range": (shown[0], shown[-1]),
        "world_scale": world_scale,
        "filter_strength": filter_strength,
    }
