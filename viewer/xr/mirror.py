"""The desktop window, which shows what the left eye sees, with the subtitles and the panel over it."""

import time
from math import radians

import moderngl

from viewer.lettering import Measure
from viewer.lettering.picture import FOOT
from viewer.msi.view import FieldOfView, Pose, View
from viewer.render import Draw
from viewer.render.camera import Box
from viewer.render.programs import Programs
from viewer.ui import App
from viewer.xr.floating_panel import FloatingPanel
from viewer.xr.pointing import PANEL_PIXELS
from viewer.xr.transfer import transfer

_STRIDE = 3  # of the headset's frames: the GPU's time is the headset's first
_PERIOD = 1 / 30  # seconds, while the headset wants no pictures
_STILL_FOV = radians(90)


class Mirror:
    """Each picture is drawn by one of the `draw` methods, then shown by `present`."""

    def __init__(self, app: App, programs: Programs) -> None:
        self._app, self._window, self._programs = app, app.window, programs
        self._drawn = False
        self._drawn_at = 0.0
        self._eyes_offered = 0

    @property
    def due(self) -> bool:
        """For `draw_scene`."""
        return not self._window.minimized and time.perf_counter() - self._drawn_at >= _PERIOD

    def draw_eye(self, image: moderngl.Texture, eye: Box) -> None:
        """Fills the window with the middle of the `eye`'s part of an acquired image, now and then.

        It counts frames and not time, so that a machine which is behind does not mirror every one.
        """
        self._eyes_offered += 1
        if self._eyes_offered % _STRIDE != 1 or self._window.minimized:
            return
        (width, height), (columns, rows) = self._window.size, image.size
        zoom = max(width / eye[2], height / eye[3])
        across, up = width / zoom, height / zoom
        x, y = eye[0] + (eye[2] - across) / 2, eye[1] + (eye[3] - up) / 2
        part = (x / columns, y / rows, across / columns, up / rows)
        box = (0, 0, width, height)
        transfer(self._programs, image, self._window.screen, decode=False, encode=True, part=part, box=box)
        self._drawn, self._drawn_at = True, time.perf_counter()

    def draw_scene(self, viewpoint: Pose, write_depth: bool) -> None:
        """For when the headset wants no pictures. With the eyes' `write_depth`, it links no shader."""
        view = View(viewpoint, fov=FieldOfView.symmetric(_STILL_FOV, *self._window.size))
        self._app.scene.draw(
            [Draw(self._window.screen, view, (0, 0, *self._window.size))], write_depth=write_depth
        )
        self._drawn, self._drawn_at = True, time.perf_counter()

    def present(self, viewpoint: Pose, floating: FloatingPanel) -> None:
        if not self._drawn:
            return
        self._drawn = False
        self._draw_subtitles()
        self._app.capture.after_draw(viewpoint)
        if (panel := floating.picture()) is not None:
            self._lay_over(panel, self._panel_box())
        self._window.swap()

    def panel_pixel(self, position: tuple[float, float]) -> tuple[float, float]:
        """The panel's pixel under a pixel of the window, both from the top left."""
        x, y, width, height = self._panel_box()
        left, top = x, self._window.size[1] - y - height
        zoom = PANEL_PIXELS[0] / width
        return (position[0] - left) * zoom, (position[1] - top) * zoom

    def _draw_subtitles(self) -> None:
        """The headset's own picture of them, scaled."""
        if lettering := self._app.subtitles.lettering:
            across, up = self._window.size
            zoom = min(Measure.of_screen(across, up).em / lettering.em, across / lettering.size[0])
            width, height = (max(round(side * zoom), 1) for side in lettering.size)
            box = ((across - width) // 2, round(FOOT * up), width, height)
            assert self._app.subtitles.texture is not None
            self._lay_over(self._app.subtitles.texture, box)

    def _lay_over(self, picture: moderngl.Texture, box: Box) -> None:
        """It has premultiplied alpha."""
        ctx = self._window.ctx
        ctx.enable_only(moderngl.BLEND)
        ctx.blend_func = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
        transfer(self._programs, picture, self._window.screen, decode=False, encode=False, box=box)
        ctx.disable(moderngl.BLEND)

    def _panel_box(self) -> Box:
        across, up = self._window.size
        zoom = min(across / PANEL_PIXELS[0], up / PANEL_PIXELS[1])
        width, height = (max(round(side * zoom), 1) for side in PANEL_PIXELS)
        return (across - width) // 2, (up - height) // 2, width, height
