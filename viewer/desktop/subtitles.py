"""Subtitles at the foot of the window, in its own pixels however coarsely the scene is drawn."""

from functools import lru_cache
from math import ceil, radians, tan

from viewer.desktop.canvas import Canvas
from viewer.lettering import Measure
from viewer.lettering.picture import FOOT
from viewer.msi.geometry import EYE_SEPARATION, LEFT, RIGHT
from viewer.msi.view import Pose
from viewer.playback.subtitles.depth import SubtitleDepth
from viewer.ui import App

_measure_of = lru_cache(maxsize=1)(Measure.of_screen)
_GLASSES = {LEFT: (True, False, False, True), RIGHT: (False, True, True, True)}


class WindowSubtitles:
    def __init__(self, app: App, canvas: Canvas) -> None:
        self._app, self._canvas, self._depth = app, canvas, SubtitleDepth()
        self._shift = 0  # pixels: how far to the right the left eye sees them, and the right eye to the left
        self._covered = 0  # pixels at the window's foot

    def update(self, head: Pose, now: float) -> bool:
        """Says whether the window must be drawn again."""
        app, (width, height) = self._app, self._canvas.eye_size
        changed = app.subtitles.update(_measure_of(width, height, app.settings.subtitle_size))
        lettering, shown = app.subtitles.lettering, app.scene.shown
        if not (lettering and shown) or app.settings.eyes == "mono":
            if changed:
                self._depth.hide()
            return changed
        focal = width / 2 / tan(radians(self._canvas.degrees_across) / 2)  # pixels
        across, lower = lettering.size[0] / 2 / focal, (self._bottom - height / 2) / focal
        patch = (-across, across, lower, lower + lettering.size[1] / focal)
        nearness = self._depth.update(
            lettering.text, patch, head, shown.frame, shown.msi, app.settings.ipd_factor, now
        )
        before, self._shift = self._shift, ceil(focal * EYE_SEPARATION / 2 * nearness)
        return changed or self._shift != before

    def draw(self, covered: int) -> None:
        """They keep above the lowest `covered` pixels."""
        self._covered = covered
        subtitles, screen, eyes = self._app.subtitles, self._app.window.screen, self._app.settings.eyes
        if not subtitles.lettering:
            return
        (width, height), size = self._canvas.eye_size, subtitles.lettering.size
        left = (width - size[0]) // 2
        if eyes == "mono":
            subtitles.draw(screen, (left, self._bottom, *size))
            return
        callers = screen.scissor, screen.color_mask
        for side in (LEFT, RIGHT):
            x = width if side == RIGHT and eyes == "side by side" else 0
            screen.scissor = (x, 0, width, height)
            if eyes == "anaglyph":
                screen.color_mask = _GLASSES[side]
            subtitles.draw(screen, (x + left + side * self._shift, self._bottom, *size))
        screen.scissor, screen.color_mask = callers

    @property
    def _bottom(self) -> int:
        return max(round(FOOT * self._app.window.size[1]), self._covered)
