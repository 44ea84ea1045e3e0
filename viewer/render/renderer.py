"""Draws a frame and its MSI into a part of a framebuffer."""

import moderngl

from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import LEFT
from viewer.msi.image import MSI, DeviceMSI
from viewer.msi.view import View
from viewer.render.camera import Box, camera_inputs, eye_boxes, pixels_per_radian
from viewer.render.frame_textures import FrameTextures
from viewer.render.output import fill
from viewer.render.programs import Program, Programs
from viewer.render.spheres import Spheres
from viewer.render.style import Style

_PLAIN = Style()


class Renderer:
    """Call every method on the thread where `ctx` is current. Frames and MSIs are only read."""

    def __init__(self, ctx: moderngl.Context) -> None:
        self._ctx = ctx
        self._programs = Programs(ctx)
        self._frame_textures = FrameTextures(ctx)
        self._spheres = Spheres(ctx, self._programs, self._frame_textures)
        self._frame: StereoFrame | None = None
        self._msi: MSI | DeviceMSI | None = None

    def set_frame(self, frame: StereoFrame) -> None:
        """Uploads a frame. Giving the same one again costs nothing."""
        if frame is not self._frame:
            self._frame_textures.set(frame)
            self._frame = frame

    def set_msi(self, msi: MSI | DeviceMSI | None) -> None:
        """Uploads an MSI. Giving the same one again costs nothing. With none, frames are drawn flat."""
        if msi is not self._msi:
            if msi is not None:
                self._spheres.set(msi)
            self._msi = msi

    def draw(
        self, target: moderngl.Framebuffer, view: View, style: Style = _PLAIN, viewport: Box | None = None
    ) -> None:
        """Fills `viewport` (x, y, width, height; the whole target by default), with black if no frame is set.

        The view must start inside the nearest sphere. The target's scissor and colour mask apply.
        Afterwards the target is bound, and blending, depth testing and face culling are off.
        """
        box = viewport or (0, 0, *target.size)
        if min(box[2:]) <= 0:
            return
        self._ctx.enable_only(moderngl.NOTHING)
        frame, flat = self._frame, style.flat or self._msi is None
        if frame is not None and style.show == "source":
            self._draw_source(target, frame, box, style)
        elif frame is not None and (flat or self._spheres.layers_shown(style)):
            edges = frame.coverage
            for side, part in eye_boxes(view, box):
                across, down = pixels_per_radian(view, part)
                self._frame_textures.choose_detail(
                    across * (edges.east - edges.west), down * (edges.north - edges.south)
                )
                (self._draw_flat if flat else self._spheres.draw)(target, frame, view, side, part, style)
        else:
            fill(target, box, style, self._programs.get("black.frag", {"WRITE_DEPTH": style.write_depth}))

    def release(self) -> None:
        for part in (self._programs, self._frame_textures, self._spheres):
            part.release()

    def _draw_source(self, target: moderngl.Framebuffer, frame: StereoFrame, box: Box, style: Style) -> None:
        edges = frame.coverage
        aspect = (edges.east - edges.west) / (edges.north - edges.south) / 2
        width = min(box[2], box[3] * aspect)
        self._frame_textures.choose_detail(width, width / aspect / 2)
        placing = {"viewport": box, "source_scale": (box[2] / width, box[3] * aspect / width)}
        program = self._flat_shader(style, PERSPECTIVE=False, SHOW_SOURCE=True)
        fill(target, box, style, program, *self._frame_textures.inputs, placing)

    def _draw_flat(
        self, target: moderngl.Framebuffer, frame: StereoFrame, view: View, side: int, box: Box, style: Style
    ) -> None:
        side = side if view.projection == "ods" else style.flat_eye
        program = self._flat_shader(
            style, PERSPECTIVE=view.projection == "perspective", SHOW_SOURCE=False, EYE=int(side != LEFT)
        )
        fill(target, box, style, program, *self._frame_textures.inputs, camera_inputs(frame, view, side, box))

    def _flat_shader(self, style: Style, **switches: int) -> Program:
        of_frame = self._frame_textures.switches
        return self._programs.get("flat.frag", {**of_frame, **switches, "WRITE_DEPTH": style.write_depth})
