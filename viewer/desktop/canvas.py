"""Keeps the drawn scene, at whatever resolution there was time for, and stretches it over the window."""

from math import atan, degrees, radians, tan

import moderngl

from viewer.msi.geometry import EYE_SEPARATION, LEFT, RIGHT
from viewer.msi.view import FieldOfView, Pose, View
from viewer.playback.quality import Quality
from viewer.render import Draw
from viewer.render.programs import Programs
from viewer.ui import App


class Canvas:
    def __init__(self, app: App) -> None:
        self._app, self._ctx = app, app.window.ctx
        self._programs = Programs(self._ctx)
        self._target: moderngl.Framebuffer | None = None

    @property
    def eye_size(self) -> tuple[int, int]:
        """Of one eye's part of the window, in pixels."""
        width, height = self._app.window.size
        return (max(width // 2, 1) if self._app.settings.eyes == "side by side" else width), height

    @property
    def degrees_across(self) -> float:
        width, height = self.eye_size
        return degrees(2 * atan(tan(radians(self._app.settings.fov) / 2) * width / max(width, height)))

    def draw(self, head: Pose, quality: Quality) -> None:
        """With two eyes, they lie side by side here, also for an anaglyph."""
        app, settings = self._app, self._app.settings
        fov = FieldOfView.symmetric(radians(self.degrees_across), *self.eye_size)
        width, height = (max(round(side * quality.scale), 1) for side in self.eye_size)
        filtered = settings.style.filter and quality.filter
        if settings.eyes == "mono":
            app.scene.draw(
                [Draw(self._target_of((width, height)), View(head, fov=fov), (0, 0, width, height))],
                filter=filtered,
            )
            return
        target, draws = self._target_of((2 * width, height)), []
        for side, x in ((LEFT, 0), (RIGHT, width)):
            offset = [-side * EYE_SEPARATION / 2 * row[0] for row in head.rotation.tolist()]
            position = app.place_eye(head.position, offset)
            view = View(Pose(position, head.rotation), fov=fov)
            draws.append(Draw(target, view, (x, 0, width, height), side))
        app.scene.draw(draws, filter=filtered)

    def present(self) -> None:
        assert self._target is not None
        window = self._app.window
        window.screen.use()
        inputs = {"canvas": self._target.color_attachments[0], "window_size": window.size}
        self._programs.fill("window.frag", {"ANAGLYPH": self._app.settings.eyes == "anaglyph"}, inputs)

    def release(self) -> None:
        self._programs.release()
        self._release_target()

    def _target_of(self, size: tuple[int, int]) -> moderngl.Framebuffer:
        if self._target is None or self._target.size != size:
            self._release_target()
            texture = self._ctx.texture(size, 4)
            texture.repeat_x = texture.repeat_y = False
            self._target = self._ctx.framebuffer(texture)
        return self._target

    def _release_target(self) -> None:
        if self._target:
            self._target.color_attachments[0].release()
            self._target.release()
