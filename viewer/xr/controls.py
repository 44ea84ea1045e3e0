"""What the controllers, and the mirror window's keys and mouse, do."""

import time
from collections.abc import Callable

from viewer.playback.messages import Message
from viewer.ui import App, keys
from viewer.ui.events import Button, Event, Key, Pointer, Scroll
from viewer.xr.controllers import Controllers
from viewer.xr.floating_panel import FloatingPanel
from viewer.xr.gestures import Gestures
from viewer.xr.mirror import Mirror
from viewer.xr.session import Frame, Session

_STICK_KEYS = {(-1, 0): "Left", (1, 0): "Right", (0, -1): "9", (0, 1): "0"}  # seek, and volume
_SCROLL_RATE = 8.0  # notches a second, at full tilt
_LONGEST_STEP = 0.1  # seconds


class Controls:
    def __init__(
        self,
        session: Session,
        app: App,
        floating: FloatingPanel,
        mirror: Mirror,
        open_panel: Callable[[], None],
    ) -> None:
        self._app, self._floating, self._panel, self._mirror = app, floating, floating.panel, mirror
        self._open_panel = open_panel
        self._controllers, self._gestures = Controllers(session), Gestures()
        self._dragging = False  # with a trigger that was pulled on the panel
        self._mouse: tuple[float, float] | None = None  # on the panel; while it is there, it is the pointer
        self._read_at, self._skips = time.perf_counter(), False
        self._last_error: Message | None = None

    def serve_controllers(self, frame: Frame) -> None:
        """With no panel to point at, every second frame is soon enough for any press."""
        self._skips = not (self._skips or self._floating.pose)
        if self._skips:
            return
        app, gestures, now = self._app, self._gestures, time.perf_counter()
        gestures.update(self._controllers.read(), now)
        seconds, self._read_at = min(now - self._read_at, _LONGEST_STEP), now
        if gestures.pause.pressed:
            keys.handle(app, Key(" "))
        if gestures.recentre.pressed:
            app.recentre()
        if gestures.trigger.pressed or gestures.panel.pressed:
            self._mouse = None
        if self._floating.pose:
            self._point(frame)
        pulled_beside = gestures.trigger.pressed and not self._dragging
        if gestures.panel.pressed or pulled_beside:
            self._toggle_panel()
        scrolling = self._floating.pose and self._panel.hovered and gestures.stick.tilt
        if scrolling:
            self._panel.scroll(gestures.stick.tilt * _SCROLL_RATE * seconds)
        elif key := _STICK_KEYS.get(gestures.stick.steps):
            keys.handle(app, Key(key))

    def serve_window(self, event: Event) -> None:
        if isinstance(event, Pointer):
            self._mouse = self._mirror.panel_pixel(event.position) if event.position else None
            if self._floating.pose:
                self._panel.point(self._mouse)
        elif isinstance(event, Button):
            if event.down and not (self._floating.pose and self._panel.hovered):
                self._toggle_panel()
            else:
                self._panel.press(event.down)
        elif isinstance(event, Scroll):
            if self._floating.pose:
                self._panel.scroll(event.notches)
        elif not (isinstance(event, Key) and self._panel.type(event.name)):
            keys.handle(self._app, event)

    def open_panel_if_needed(self) -> None:
        """For a key that opened one of its windows, and for a new error, which only the panel can show."""
        error = self._app.messages.last_error
        is_new = error is not self._last_error and error in self._app.messages.current()
        self._last_error = error
        if not self._floating.pose and (is_new or self._app.debugging or self._app.dialog):
            self._open_panel()

    def _point(self, frame: Frame) -> None:
        trigger = self._gestures.trigger
        pixel = self._floating.follow(self._controllers.aim(self._gestures.hand, frame), self._dragging)
        if self._mouse is None:
            self._panel.point(pixel)
            self._dragging = trigger.held and (self._dragging or (trigger.pressed and self._panel.hovered))
            self._panel.press(self._dragging)

    def _toggle_panel(self) -> None:
        self._dragging = False
        if self._floating.pose:
            self._floating.close()
            self._app.debugging, self._app.dialog = False, None
        else:
            self._open_panel()
