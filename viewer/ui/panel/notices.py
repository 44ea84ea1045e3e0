"""What is written over the picture: messages, errors, and the names of a split view's halves."""

import logging
import time

from imgui_bundle import imgui

from viewer.ui.app import App
from viewer.ui.panel import debug, theme
from viewer.ui.panel.widgets import OVERLAY, Widgets

_COLOURS = {logging.INFO: theme.TEXT, logging.WARNING: theme.WARNING}
_SHORT_WAIT = 0.6  # seconds that need no word
_WIDEST = 640.0


class Notices:
    def __init__(self, app: App) -> None:
        self._app = app
        self._last_ready = time.perf_counter()

    def any(self) -> bool:
        return bool(self._lines()) or self._app.settings.split

    def show(self, ui: Widgets) -> None:
        width, height = imgui.get_io().display_size
        if lines := self._lines():
            room = width - 4 * theme.MARGIN - (debug.WIDTH if self._app.debugging else 0)
            with ui.window("Messages", (theme.MARGIN, theme.MARGIN), (0, 0), flags=OVERLAY):
                imgui.internal.bring_window_to_display_front(imgui.internal.get_current_window())
                for text, colour in lines:
                    ui.paragraph(text, colour, min(room, _WIDEST))
        if self._app.settings.split and self._app.settings.eyes != "side by side":
            for text, side in (("With head movement", -1), ("Ordinary player", 1)):
                at = (width / 2 + side * theme.MARGIN, 0.7 * height)
                with ui.window(
                    text, at, (side < 0, 0.5), flags=OVERLAY | imgui.WindowFlags_.no_bring_to_front_on_focus
                ):
                    imgui.text_unformatted(text)

    def _lines(self) -> list[tuple[str, tuple[float, ...]]]:
        app, now = self._app, time.perf_counter()
        lines: list[tuple[str, tuple[float, ...]]] = [
            (each.text, _COLOURS.get(each.level, theme.ERROR)) for each in app.messages.current()
        ]
        if not app.player.waiting:
            self._last_ready = now
        elif now - self._last_ready > _SHORT_WAIT:
            lines.append(("Loading…", theme.MUTED))
        if app.capture.recording:
            lines.append(("Recording the camera's path; Ctrl+R saves it", theme.WARNING))
        return lines
