"""Draws what the player shows, as the view settings say."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import moderngl

from viewer.msi.view import View
from viewer.playback import Shown
from viewer.render import Renderer
from viewer.render.camera import Box
from viewer.ui.settings import ViewSettings

_changed = lru_cache(maxsize=4)(replace)  # each frame asks for the same few styles again


class Scene:
    def __init__(self, ctx: moderngl.Context, settings: ViewSettings) -> None:
        self.shown: Shown | None = None
        self._renderer = Renderer(ctx)
        self._settings = settings

    @property
    def world_scale(self) -> float:
        return self.shown.frame.world_scale if self.shown else 1.0

    def show(self, shown: Shown | None) -> bool:
        """Uploads what is new, and says whether anything was."""
        if shown is None or shown is self.shown:
            return False
        self._renderer.set_frame(shown.frame)
        self._renderer.set_msi(shown.msi)
        self.shown = shown
        return True

    def draw(
        self, target: moderngl.Framebuffer, view: View, viewport: Box | None = None, **style_changes: Any
    ) -> None:
        style = _changed(self._settings.style, **style_changes)
        self._renderer.draw(target, view, style, viewport)
        if not self._settings.split or style.show == "source":
            return
        x, y, width, height = viewport or (0, 0, *target.size)
        callers_scissor, middle = target.scissor, x + width // 2
        target.scissor = (middle, y, x + width - middle, height)
        self._renderer.draw(target, view, replace(style, flat=True, show="colour"), viewport)
        target.scissor = callers_scissor
        target.clear(1, 1, 1, 1, viewport=(middle, y, max(width // 640, 1), height))

    def release(self) -> None:
        self._renderer.release()
