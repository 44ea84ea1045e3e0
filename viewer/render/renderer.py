"""Draws a frame and its MSI into a part of a framebuffer."""

import moderngl

from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import LEFT
from viewer.msi.image import MSI, DeviceMSI
from viewer.msi.view import View
from viewer.render.camera import Box, camera_inputs, eye_boxes, pixels_per_radian
from viewer.render.composite import Composite
from viewer.render.frame_textures import FrameTextures
from viewer.render.programs import Programs
from viewer.render.spheres import Spheres
from viewer.render.style import Style

_PLAIN = Style()


class Renderer:
    """Call every method on the thread where `ctx` is current. Frames and MSIs are only read."""

    def __init__(self, ctx: moderngl.Context) -> None:
        self._ctx = ctx
        self._programs = Programs(ctx)
        self._frame_textures = FrameTextures(ctx)
        self._composite = Composite(ctx, self._programs)
        self._spheres = Spheres(ctx, self._programs, self._frame_textures, self._composite)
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
        self._composite.begin(box[2], box[3], style.write_depth)
        if self._frame is not None and style.show == "source":
            self._draw_source(self._frame, (0, 0, box[2], box[3]))
        elif self._frame is not None:
            edges = self._frame.coverage
            for side, part in eye_boxes(view, box[2], box[3]):
                across, down = pixels_per_radian(view, part)
                self._frame_textures.choose_detail(
                    across * (edges.east - edges.west), down * (edges.north - edges.south)
                )
                self._composite.colour.viewport = part
                if style.flat or self._msi is None:
                    eye = side if view.projection == "ods" else style.flat_eye
                    self._draw_flat(self._frame, view, eye, part)
                else:
                    self._spheres.draw(self._frame, view, side, part, style)
        self._composite.present(target, box, style)

    def release(self) -> None:
        for part in (self._programs, self._frame_textures, self._composite, self._spheres):
            part.release()

    def _draw_source(self, frame: StereoFrame, box: Box) -> None:
        edges = frame.coverage
        aspect = (edges.east - edges.west) / (edges.north - edges.south) / 2
        width = min(box[2], box[3] * aspect)
        self._frame_textures.choose_detail(width, width / aspect / 2)
        self._composite.colour.viewport = box
        scale = box[2] / width, box[3] * aspect / width
        switches = {**self._frame_textures.switches, "PERSPECTIVE": False, "SHOW_SOURCE": True}
        placing = {"viewport": box, "source_scale": scale}
        self._programs.fill("flat.frag", switches, *self._frame_textures.inputs, placing)

    def _draw_flat(self, frame: StereoFrame, view: View, side: int, box: Box) -> None:
        switches = {
            **self._frame_textures.switches,
            "PERSPECTIVE": view.projection == "perspective",
            "SHOW_SOURCE": False,
            "EYE": 0 if side == LEFT else 1,
        }
        camera = camera_inputs(frame, view, side, box)
        self._programs.fill("flat.frag", switches, *self._frame_textures.inputs, camera)
