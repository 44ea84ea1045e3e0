"""The ImGui panel on a quad in the room, and the beam and dot that point at it."""

import ctypes

import moderngl
import numpy as np
import xr

from viewer.msi.geometry import Floats
from viewer.msi.view import Pose
from viewer.render.programs import Programs
from viewer.ui import App, Panel
from viewer.xr.pointing import PANEL_METRES, PANEL_PIXELS, beam_pose, is_on_panel, meet_panel
from viewer.xr.poses import forward_of, to_openxr
from viewer.xr.session import Session
from viewer.xr.swapchains import Canvas, Formats
from viewer.xr.transfer import transfer

_SCALE = 1.25
_DOT_PIXELS = 32
_DOT_METRES, _BEAM_METRES = 0.016, 0.003  # across
_FREE_BEAM = 0.5  # metres long, when it misses the panel


class FloatingPanel:
    def __init__(self, session: Session, app: App, programs: Programs, formats: Formats) -> None:
        self.panel = Panel(app, headset=True)
        self.pose: Pose | None = None  # in the room; None while the panel is closed
        self._session, self._programs, self._is_srgb = session, programs, formats.is_srgb
        ctx = app.window.ctx
        self._texture = ctx.texture(PANEL_PIXELS, 4)
        self._texture.repeat_x = self._texture.repeat_y = False
        self._framebuffer = ctx.framebuffer(self._texture)
        self._canvas = Canvas(session, ctx, PANEL_PIXELS, formats.colour)
        self._dot_canvas = Canvas(session, ctx, (_DOT_PIXELS, _DOT_PIXELS), formats.colour)
        self._dot = ctx.texture(self._dot_canvas.size, 4, _dot_pixels())
        self._painted = self._on_canvas = False
        self._aim: Pose | None = None
        self._reach: float | None = None  # metres along the aim, if it meets the panel

    def close(self) -> None:
        self.pose, self._painted = None, False
        self.panel.point(None)
        self.panel.press(False)

    def follow(self, aim: Pose | None, dragging: bool) -> tuple[float, float] | None:
        """Takes the controller's pose in the room, and gives the panel's pixel that it points at."""
        self._aim, self._reach = aim, None
        met = meet_panel(self.pose, aim) if self.pose and aim else None
        if met is None or not (dragging or is_on_panel(met[0])):
            return None
        pixel, self._reach = met
        return pixel

    def picture(self) -> moderngl.Texture | None:
        """The open panel as it is now, display-encoded and with premultiplied alpha."""
        if self.pose is None:
            return None
        if self.panel.stale or not self._painted:
            self._framebuffer.clear()
            self.panel.draw(self._framebuffer, _SCALE)
            self._painted, self._on_canvas = True, False
        return self._texture

    def layers(self, viewer: Floats) -> list[ctypes.Structure]:
        """Back to front, for a head at `viewer` (3,). Call it within a frame."""
        picture = self.picture()
        if picture is None or self.pose is None:
            return []
        if not self._on_canvas:  # otherwise the runtime shows the last images again
            self._fill(self._canvas, picture)
            self._fill(self._dot_canvas, self._dot)
            self._on_canvas = True
        layers = [self._quad(self._canvas, (0, 0, *PANEL_PIXELS), self.pose, PANEL_METRES)]
        if aim := self._aim:
            length, middle = self._reach or _FREE_BEAM, _DOT_PIXELS // 2
            white = (middle - 2, middle - 2, 4, 4)
            layers.append(
                self._quad(self._dot_canvas, white, beam_pose(aim, length, viewer), (_BEAM_METRES, length))
            )
            if self._reach:
                spot = Pose(aim.position + forward_of(aim) * self._reach, self.pose.rotation)
                whole = (0, 0, *self._dot_canvas.size)
                layers.append(self._quad(self._dot_canvas, whole, spot, (_DOT_METRES, _DOT_METRES)))
        return layers

    def _fill(self, canvas: Canvas, picture: moderngl.Texture) -> None:
        transfer(self._programs, picture, canvas.acquire().framebuffer, decode=True, encode=self._is_srgb)
        canvas.release()

    def _quad(
        self, canvas: Canvas, box: tuple[int, ...], pose: Pose, metres: tuple[float, float]
    ) -> xr.CompositionLayerQuad:
        return xr.CompositionLayerQuad(
            layer_flags=xr.CompositionLayerFlags.BLEND_TEXTURE_SOURCE_ALPHA_BIT,
            space=self._session.space,
            sub_image=canvas.colour.sub_image(*box),
            pose=to_openxr(pose),
            size=xr.Extent2Df(*metres),
        )


def _dot_pixels() -> bytes:
    """Premultiplied RGBA: white with a black rim, which shows on anything."""
    line = np.arange(_DOT_PIXELS) + 0.5 - _DOT_PIXELS / 2
    radius = np.hypot(line[None, :], line[:, None])
    white, alpha = (np.clip(share * _DOT_PIXELS - radius, 0, 1) for share in (0.34, 0.48))
    return (np.stack([white, white, white, alpha], axis=-1) * 255).round().astype(np.uint8).tobytes()
