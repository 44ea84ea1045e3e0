"""Draws what the player shows, as the view settings say."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import moderngl

from viewer.msi.frame import StereoFrame
from viewer.playback import Shown
from viewer.render import Draw, Renderer
from viewer.render.uploader import Uploader
from viewer.ui.clearance import Clearance
from viewer.ui.settings import ViewSettings


class Scene:
    def __init__(self, ctx: moderngl.Context, settings: ViewSettings, uploader: Uploader) -> None:
        self.shown: Shown | None = None
        self.world_scale = 1.0  # of what is shown
        self.clearance = Clearance()
        self.uploader = uploader
        self._renderer = Renderer(ctx, uploader)
        self.link_ahead = self._renderer.link_ahead
        self._settings = settings
        self._asked, self._style = (settings.style, dict[str, Any]()), settings.style

    def show(self, due: Shown | None, coming: Sequence[StereoFrame] = ()) -> bool:
        """Takes what is due once it has been uploaded, and says whether the picture changed."""
        shown = due and self.uploader.advance(due, coming)
        if shown is None or shown is self.shown:
            return False
        self._renderer.set_frame(shown.frame)
        self._renderer.set_msi(shown.msi)
        self.clearance.follow(shown)
        self.shown, self.world_scale = shown, shown.frame.world_scale
        return True

    def draw(self, draws: Sequence[Draw], **style_changes: Any) -> None:
        if (asked := (self._settings.style, style_changes)) != self._asked:  # it seldom is
            self._asked, self._style = asked, replace(self._settings.style, **style_changes)
        style = self._style
        self._renderer.draw_all(draws, style)
        if not self._settings.split or style.show == "source":
            return
        for each in draws:
            target, (x, y, width, height) = each.target, each.box
            callers_scissor, middle = target.scissor, x + width // 2
            target.scissor = (middle, y, x + width - middle, height)
            self._renderer.draw_all([each], replace(style, flat=True, show="colour"))
            target.scissor = callers_scissor
            target.clear(1, 1, 1, 1, viewport=(middle, y, max(width // 640, 1), height))

    def release(self) -> None:
        self._renderer.release()
