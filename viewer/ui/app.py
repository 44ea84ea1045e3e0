"""The state that the keys, the panel and a front end share."""

import logging
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from viewer.errors import NestviewError, printable
from viewer.library.library import Library
from viewer.msi.geometry import Floats
from viewer.playback import Player
from viewer.render.uploader import Uploader
from viewer.ui.capture import Capture
from viewer.ui.head import limit_eye, limit_head, volume_radius
from viewer.ui.scene import Scene
from viewer.ui.settings import ViewSettings
from viewer.ui.subtitles import SubtitlePicture
from viewer.ui.window import Window

log = logging.getLogger(__name__)

Dialog = Literal["keys", "open", "playlist", "tracks"]


class App:
    """It owns neither the window nor the player."""

    def __init__(self, window: Window, player: Player, on_recentre: Callable[[], None]) -> None:
        self.window: Window = window
        self.player: Player = player
        self.recentre: Callable[[], None] = on_recentre
        self.settings = ViewSettings()
        uploader = Uploader(window.ctx, window.shared_context(), player.statistics.upload.add)
        self.scene = Scene(window.ctx, self.settings, uploader)
        self.subtitles = SubtitlePicture(window.ctx, player)
        self.messages = player.messages
        self.capture: Capture = Capture(window, player, time.perf_counter)
        self.library = Library(self._play_chosen)
        self.head: Floats = np.zeros(3)  # metres: where it was last placed
        self.debugging = False  # whether the debug panel is open
        self.dialog: Dialog | None = None
        self.enter_headset: Callable[[], None] | None = None  # the window sets it, where there is one
        self._title_of: str | None = None

    def open(self, locations: Sequence[str | Path]) -> None:
        try:
            self.player.open(locations)
        except NestviewError as error:
            log.error("%s", error)

    def toggle_dialog(self, dialog: Dialog) -> None:
        self.dialog = None if self.dialog == dialog else dialog

    def update(self, ahead: float = 0.0) -> bool:
        """Takes what is due in `ahead` seconds from the player, and says whether the picture changed."""
        changed = self.scene.show(self.player.poll(ahead), self.player.coming)
        if changed and (info := self.player.info) and info.name != self._title_of:
            self._title_of = info.name
            self.window.set_title(f"{printable(info.name)} - nestview")
        return changed

    @property
    def head_radius(self) -> float:
        """Metres that the head may now go from the centre."""
        return volume_radius(self.settings, self.scene.clearance.nearest) * self.scene.world_scale

    def place_head(self, tracked: Iterable[float]) -> tuple[Floats, float]:
        """The position to draw from, and the brightness, for a head `tracked` (3,) metres off centre."""
        self.head, brightness = limit_head(tracked, self.settings, self.head_radius)
        return self.head, brightness

    def place_eye(self, head: Floats, offset: Iterable[float]) -> Floats:
        return limit_eye(head, offset, self.settings, self.scene.world_scale)

    def close(self) -> None:
        self.library.close()
        self.capture.close()
        self.subtitles.release()
        self.scene.release()

    def _play_chosen(self, locations: Sequence[str]) -> None:
        self.dialog = None
        self.open(locations)
