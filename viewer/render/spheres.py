"""Draws an MSI's concentric spheres, in two ways that give the same picture.

With no culling, every sphere is rasterized whole and blended over the farther ones, as in the paper.
With culling, a pixel is shaded only where its ray meets something, and one shader composites that.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import moderngl

from viewer.msi import surfaces
from viewer.msi.geometry import FAR, NEAR
from viewer.msi.image import MSI, DeviceMSI, in_main_memory
from viewer.msi.reference import layers as plain_layers
from viewer.msi.reference import surfaces as plain_surfaces
from viewer.render.camera import Cameras, Draw
from viewer.render.frame_textures import FrameTextures
from viewer.render.msi_textures import MsiTextures
from viewer.render.output import Part, fill, fill_each
from viewer.render.programs import Inputs, Program, Programs
from viewer.render.scratch import Scratch
from viewer.render.style import Style
from viewer.render.visible import visible_part

_SPHERE_ROWS = 40  # flat faces this small keep within a fraction of a texel of the sphere
# The shaders take their constants from their twins.
_CONSTANTS = {
    "SPHERE_ROWS": _SPHERE_ROWS,
    "DEPTH_CODES": surfaces.DEPTH_CODES,
    **{
        name: value
        for twin in (plain_layers, plain_surfaces)
        for name, value in vars(twin).items()
        if name.isupper() and isinstance(value, float)
    },
}


class Spheres:
    """It owns neither `cameras` nor `frame_textures`, from which it takes its colours."""

    def __init__(
        self, ctx: moderngl.Context, programs: Programs, cameras: Cameras, frame_textures: FrameTextures
    ) -> None:
        self._cameras = cameras
        self._ctx, self._programs, self._frame_textures = ctx, programs, frame_textures
        self._textures = MsiTextures(ctx)
        self._msi: MSI | DeviceMSI | None = None
        self._is_unfolded = False
        self._nearest = 0.0  # 1 / distance, of any surface
        self._crossings: list[Scratch] = []  # for each eye
        # In 8 bits each layer would add its rounding, and half floats drift: some drivers round down.
        self._blended = Scratch(ctx, composite=(4, "nu2"))
        self._blended_with_depth = Scratch(ctx, composite=(4, "nu2"), nearness=(1, "f4"))
        self._chosen: tuple[tuple, Program, Program | None] | None = None  # what for, and the shaders

    def set(self, msi: MSI | DeviceMSI) -> None:
        self._textures.set(msi)
        self._msi, self._is_unfolded = msi, False
        if self._textures.has_surfaces:
            self._nearest = float(msi.nearness().max())

    def layers_shown(self, style: Style) -> range:
        layers = range(self._textures.shape[0])
        if style.show != "layers":
            return layers
        return layers[max(style.layers[0], 0) : max(style.layers[1] + 1, 0)]

    def draw(self, draws: Sequence[Draw], scale: float, style: Style) -> None:
        """The cameras are set for these, in a world of that `scale`. There must be some `layers_shown`."""
        self._unfold(style.show == "layers")
        msi, shown = self._textures, self.layers_shown(style)
        program, sheets = self._shaders(draws[0].view.projection == "perspective", style)
        settings = _settings(msi.shape, shown, scale, style.filter_strength)
        inputs = *self._frame_textures.inputs, msi.textures, settings
        if not style.culling:
            self._blend_whole(draws, style, program, inputs)
            return
        if sheets:
            self._find_crossings(draws, sheets)
        fill_each(self._ctx, self._parts(draws, bool(sheets)), style, program, *inputs)

    def release(self) -> None:
        self._textures.release()
        for scratch in (*self._crossings, self._blended, self._blended_with_depth):
            scratch.release()

    def _find_crossings(self, draws: Sequence[Draw], sheets: Program) -> None:
        ctx, textures = self._ctx, self._textures.textures
        while len(self._crossings) < len(draws):
            self._crossings.append(Scratch(ctx, crossings=(4, "nu2")))
        size = textures["depths"].size
        parts = [visible_part(cone, self._nearest, size) for cone in self._cameras.cones]
        ctx.enable_only(moderngl.BLEND | moderngl.CULL_FACE)
        ctx.blend_equation = moderngl.MAX, moderngl.MAX
        sheets.prepare(textures)
        for index, (part, columns, rows) in enumerate(parts):
            self._cameras.use(index)
            self._crossings[index].begin(draws[index].box)
            sheets.draw_prepared(part, 2 * columns + 2, 2 * rows)
        ctx.enable_only(moderngl.NOTHING)
        ctx.blend_equation = moderngl.FUNC_ADD, moderngl.FUNC_ADD

    def _parts(self, draws: Sequence[Draw], has_crossings: bool) -> Iterator[Part]:
        """Each comes with its camera in use."""
        for index, (target, _, box, _) in enumerate(draws):
            self._cameras.use(index)
            yield target, box, self._crossings[index].textures if has_crossings else {}

    def _blend_whole(
        self, draws: Sequence[Draw], style: Style, program: Program, inputs: Sequence[Inputs]
    ) -> None:
        ctx, blended = self._ctx, self._blended_with_depth if style.write_depth else self._blended
        copier = self._programs.get("present.frag", {"WRITE_DEPTH": style.write_depth})
        strips = _SPHERE_ROWS * len(self.layers_shown(style))
        for target, box, _ in self._parts(draws, has_crossings=False):
            blended.begin(box)
            ctx.enable_only(moderngl.BLEND)
            ctx.blend_equation = moderngl.FUNC_ADD, moderngl.FUNC_ADD
            ctx.blend_func = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
            program.draw(*inputs, vertices=4 * _SPHERE_ROWS + 2, strips=strips)
            ctx.disable(moderngl.BLEND)
            fill(target, box, style, copier, blended.textures)

    def _unfold(self, wanted: bool) -> None:
        """Single layers are shown as programs get them."""
        assert self._msi is not None
        if wanted and self._textures.has_surfaces:
            self._textures.write(in_main_memory(self._msi).layer_arrays)
            self._is_unfolded = True
        elif self._is_unfolded and not wanted:
            self.set(self._msi)

    def _shaders(self, perspective: bool, style: Style) -> tuple[Program, Program | None]:
        """The one that shades, and the one that finds its crossings first, if any does."""
        of_frame, has_surfaces = self._frame_textures.switches, self._textures.has_surfaces
        need = of_frame, has_surfaces, perspective, style.filter, style.show, style.write_depth, style.culling
        if not self._chosen or self._chosen[0] != need:
            switches = {
                **_CONSTANTS,
                **of_frame,
                "SURFACES": has_surfaces,
                "PERSPECTIVE": perspective,
                "FILTER": style.filter,
                "SHOW_DEPTH": style.show == "depth",
                "SHOW_BLEND": style.show == "blend",
                "WRITE_DEPTH": style.write_depth,
            }
            get, meshed = self._programs.get, style.culling and has_surfaces and perspective
            program = (
                get("scene.frag", switches) if style.culling else get("sphere.frag", switches, "sphere.vert")
            )
            self._chosen = need, program, get("sheets.frag", _CONSTANTS, "sheets.vert") if meshed else None
        return self._chosen[1:]


@lru_cache(maxsize=4)
def _settings(
    shape: tuple[int, int, int], shown: range, world_scale: float, filter_strength: float
) -> Inputs:
    layers, height, width = shape
    return {
        "inverse_radii": (1 / NEAR, (1 / FAR - 1 / NEAR) / max(layers - 1, 1)),
        "last_layer": layers - 1,
        "layer_range": (shown[0], shown[-1]),
        "msi_size": (width, height),
        "world_scale": world_scale,
        "filter_strength": filter_strength,
    }
