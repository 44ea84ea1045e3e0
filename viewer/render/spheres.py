"""Draws an MSI as concentric spheres, in two ways that give the same picture.

With no culling, every sphere is rasterized whole and blended over the farther ones, as in the paper.
With culling, only the visible tiles are rasterized, to find each pixel's first layer, and one shader
composites from there until the pixel is opaque.
"""

from functools import lru_cache

import moderngl
import numpy as np

from viewer.msi import reference
from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import EYE_SEPARATION, FAR, NEAR
from viewer.msi.image import MSI, DeviceMSI
from viewer.msi.view import View
from viewer.render import culling
from viewer.render.ahead import found_ahead
from viewer.render.camera import Box, camera_inputs, reach_of
from viewer.render.frame_textures import FrameTextures
from viewer.render.mesh import Mesh, Triangles, triangles_of
from viewer.render.msi_textures import MsiTextures
from viewer.render.output import fill
from viewer.render.programs import Inputs, Program, Programs
from viewer.render.scratch import Scratch
from viewer.render.style import Style

_CONSTANTS = {"NEAR": NEAR, "EYE_RADIUS": EYE_SEPARATION / 2, "FILTER_FLOOR": reference.FILTER_FLOOR}


class Spheres:
    """Takes its colours from `frame_textures`, which it does not own."""

    def __init__(self, ctx: moderngl.Context, programs: Programs, frame_textures: FrameTextures) -> None:
        self._ctx, self._programs, self._frame_textures = ctx, programs, frame_textures
        self._textures, self._mesh = MsiTextures(ctx, programs), Mesh(ctx)
        self._first_layers = Scratch(ctx, first_layers=(1, "f2"))  # exact up to 2048, as many as GL takes
        # In 8 bits each layer would add its rounding, and half floats drift: some drivers round down.
        self._blended = Scratch(ctx, composite=(4, "nu2"))
        self._blended_with_depth = Scratch(ctx, composite=(4, "nu2"), nearness=(1, "f4"))
        self._visible: dict[int, Triangles] = {}  # of this MSI, by margin
        self._shading: tuple[tuple, Program] | None = None  # the last one used, and what it was chosen for

    def set(self, msi: MSI | DeviceMSI) -> None:
        self._textures.set(msi)
        self._visible = dict(found_ahead(msi))

    def layers_shown(self, style: Style) -> range:
        layers = range(self._textures.shape[0])
        return (
            layers[max(style.layers[0], 0) : max(style.layers[1] + 1, 0)]
            if style.show == "layers"
            else layers
        )

    def draw(
        self, target: moderngl.Framebuffer, frame: StereoFrame, view: View, side: int, box: Box, style: Style
    ) -> None:
        """There must be some `layers_shown`."""
        shown, perspective = self.layers_shown(style), view.projection == "perspective"
        camera = camera_inputs(frame, view, side, box if style.culling else (0, 0, *box[2:]))
        layers = _layer_inputs(self._textures.shape, frame.world_scale, style.filter_strength)
        inputs = *self._frame_textures.inputs, self._textures.textures, layers, camera
        if not style.culling:
            self._blend_whole_spheres(target, box, style, self._shader(perspective, False, style), inputs)
            return
        visible = None if style.show == "layers" else self._visible_within(reach_of(frame, view))
        # A panorama would tear tiles at its seam, so its pixels start together.
        first = visible.nearest_layer if visible and not perspective else shown[0]
        if visible and perspective:
            self._first_layers.begin(box[2], box[3])
            finder = self._programs.get("first_layer.frag", {"PERSPECTIVE": True}, self._mesh.indices)
            self._mesh.draw(visible, finder, layers, camera)
        program = self._shader(perspective, bool(visible and perspective), style)
        fill(
            target, box, style, program, *inputs, self._first_layers.textures, _range_inputs(first, shown[-1])
        )

    def release(self) -> None:
        for part in (self._textures, self._mesh, self._first_layers, self._blended, self._blended_with_depth):
            part.release()

    def _shader(self, perspective: bool, has_first_layers: bool, style: Style) -> Program:
        of_frame = self._frame_textures.switches
        need = (
            of_frame,
            perspective,
            has_first_layers,
            style.filter,
            style.show,
            style.write_depth,
            style.culling,
        )
        if not self._shading or self._shading[0] != need:
            switches = {
                **_CONSTANTS,
                **of_frame,
                "PERSPECTIVE": perspective,
                "FIRST_LAYERS": has_first_layers,
                "FILTER": style.filter,
                "SHOW_DEPTH": style.show == "depth",
                "SHOW_BLEND": style.show == "blend",
                "WRITE_DEPTH": style.write_depth,
            }
            fragment, tiles = ("march.frag", None) if style.culling else ("layer.frag", self._mesh.indices)
            self._shading = need, self._programs.get(fragment, switches, tiles)
        return self._shading[1]

    def _blend_whole_spheres(
        self,
        target: moderngl.Framebuffer,
        box: Box,
        style: Style,
        program: Program,
        inputs: tuple[Inputs, ...],
    ) -> None:
        blended = self._blended_with_depth if style.write_depth else self._blended
        blended.begin(box[2], box[3])
        self._ctx.enable(moderngl.BLEND)
        self._ctx.blend_equation = moderngl.FUNC_ADD, moderngl.FUNC_ADD
        self._ctx.blend_func = moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA
        self._mesh.draw(_whole_spheres(self._textures.shape[0], self.layers_shown(style)), program, *inputs)
        self._ctx.disable(moderngl.BLEND)
        copier = self._programs.get("present.frag", {"WRITE_DEPTH": style.write_depth})
        fill(target, box, style, copier, blended.textures, {"corner": box[:2]})

    def _visible_within(self, reach: float) -> Triangles | None:
        margin = culling.margin_for(self._textures.shape, reach)
        if margin is None:
            return None
        if margin not in self._visible:
            tiles = culling.visible_tiles(self._textures.summarise(margin), margin)
            self._visible[margin] = triangles_of(tiles)
        return self._visible[margin]


@lru_cache(maxsize=4)
def _layer_inputs(shape: tuple[int, int, int], world_scale: float, filter_strength: float) -> Inputs:
    layers, height, width = shape
    return {
        "inverse_radii": (1 / NEAR, (1 / FAR - 1 / NEAR) / max(layers - 1, 1)),
        "last_layer": layers - 1,
        "msi_size": (width, height),
        "world_scale": world_scale,
        "filter_sharpness": filter_strength / reference.FILTER_SIGMA**2,
    }


@lru_cache(maxsize=1)
def _range_inputs(first: int, last: int) -> Inputs:
    return {"layer_range": (first, last)}


@lru_cache(maxsize=1)
def _whole_spheres(layers: int, shown: range) -> Triangles:
    tiles = np.zeros((layers, 1, 1), bool)
    tiles[shown] = True
    return triangles_of(tiles)
