"""The GLFW window and its OpenGL context."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self, cast

import glfw
import moderngl

from viewer.errors import NestviewError
from viewer.render.context import SharedContext
from viewer.system.libraries import on_debian
from viewer.ui.events import Button, Drop, Event, Exposed, Key, Pointer, Scroll

_VERSIONS = (460, 450, 430, 410)  # macOS stops at 4.1
_DEFAULT_SIZE = (1280, 720)
_LONGEST_SIDE = 8192
_KEY_NAMES = {
    getattr(glfw, f"KEY_{name.upper()}"): name
    for name in (
        "Left",
        "Right",
        "Up",
        "Down",
        "Home",
        "End",
        "Tab",
        "Enter",
        "Escape",
        "Backspace",
        "Delete",
    )
} | {glfw.KEY_KP_ENTER: "Enter", glfw.KEY_F1: "F1", glfw.KEY_F8: "F8", glfw.KEY_F9: "F9", glfw.KEY_F11: "F11"}


class NoDisplay(NestviewError):
    """There is no screen to open a window on."""


class Window:
    """Hidden until `show`. Its context is current on the main thread, the only one that may use it."""

    def __init__(
        self,
        size: tuple[int, int] | None = None,
        *,
        vsync: bool = True,
        minimum_gl: int = 410,
        x11: bool = False,
    ) -> None:
        self._events: list[Event] = []
        self._held: set[int] = set()
        self._tapped: set[int] = set()
        self._repeating = False
        self._windowed: tuple[int, int, int, int] | None = None  # where to return to from full screen
        self.closing = False
        self.handle = _create(size, minimum_gl, x11)
        glfw.make_context_current(self.handle)
        glfw.swap_interval(int(vsync))
        self.ctx = _attach_moderngl()
        self.screen = self.ctx.screen
        self._finish = ctypes.CFUNCTYPE(None)(_Loader().load_opengl_function("glFinish"))
        self._measure()
        self._listen()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        glfw.terminate()

    def show(self) -> None:
        glfw.show_window(self.handle)

    def shared_context(self) -> SharedContext:
        """GLFW gives a context only with a window. This one stays hidden, and ends with ours."""
        glfw.window_hint_string(glfw.X11_CLASS_NAME, "")
        return _current(glfw.create_window(1, 1, "", None, self.handle))

    def ask_to_close(self) -> None:
        self.closing = True

    def set_title(self, title: str) -> None:
        glfw.set_window_title(self.handle, title)

    @property
    def clipboard(self) -> str:
        return cast(bytes, glfw.get_clipboard_string(self.handle) or b"").decode(errors="replace")

    def events(self, wait: float = 0.0) -> list[Event]:
        """What has happened since the last call. With nothing, waits for at most `wait` seconds."""
        if wait > 0:
            glfw.wait_events_timeout(wait)
        else:
            glfw.poll_events()
        events, self._events = self._events, []
        return events

    def take_held_keys(self) -> set[int]:
        """GLFW's codes of the keys that are down, or were tapped since the last call, without Ctrl."""
        held, self._tapped = self._held | self._tapped, set()
        return held

    def finish(self) -> None:
        """Waits for the drawing to end. Unlike moderngl's, this lets Python's other threads run meanwhile."""
        self._finish()

    def swap(self) -> None:
        glfw.swap_buffers(self.handle)

    @property
    def full_screen(self) -> bool:
        return self._windowed is not None

    def set_full_screen(self, wanted: bool) -> None:
        if wanted and self._windowed is None and (monitors := glfw.get_monitors()):
            x, y = glfw.get_window_pos(self.handle)
            width, height = glfw.get_window_size(self.handle)
            self._windowed = x, y, width, height
            monitor = min(monitors, key=lambda each: _distance(each, x + width / 2, y + height / 2))
            mode = glfw.get_video_mode(monitor)
            glfw.set_window_monitor(self.handle, monitor, 0, 0, *mode.size, mode.refresh_rate)
        elif not wanted and self._windowed:
            glfw.set_window_monitor(self.handle, cast(Any, None), *self._windowed, glfw.DONT_CARE)
            self._windowed = None

    def hide_cursor(self, hidden: bool) -> None:
        glfw.set_input_mode(self.handle, glfw.CURSOR, glfw.CURSOR_HIDDEN if hidden else glfw.CURSOR_NORMAL)

    def _measure(self, *_: Any) -> None:
        width, height = glfw.get_framebuffer_size(self.handle)
        self.size: tuple[int, int] = (max(width, 1), max(height, 1))  # pixels
        self.minimized: bool = not width or bool(glfw.get_window_attrib(self.handle, glfw.ICONIFIED))
        self.scale: float = glfw.get_window_content_scale(self.handle)[0] or 1.0  # 2 on a high-DPI screen
        self._pixels_per_point = width / max(glfw.get_window_size(self.handle)[0], 1)
        # moderngl keeps the size that the window had at first.
        self.screen._size = self.size  # type: ignore[attr-defined]
        self.screen.viewport = self.screen.scissor = (0, 0, *self.size)
        self._events.append(Exposed())

    def _listen(self) -> None:
        glfw.set_window_close_callback(self.handle, lambda _: self.ask_to_close())
        glfw.set_framebuffer_size_callback(self.handle, self._measure)
        glfw.set_window_content_scale_callback(self.handle, self._measure)
        glfw.set_window_iconify_callback(self.handle, self._measure)
        glfw.set_window_refresh_callback(self.handle, self._measure)
        glfw.set_key_callback(self.handle, self._on_key)
        glfw.set_char_callback(self.handle, self._on_character)
        glfw.set_cursor_pos_callback(self.handle, self._on_move)
        glfw.set_cursor_enter_callback(self.handle, self._on_enter)
        glfw.set_mouse_button_callback(self.handle, self._on_button)
        glfw.set_scroll_callback(self.handle, lambda _, _x, y: self._events.append(Scroll(y)))
        glfw.set_drop_callback(self.handle, cast(Any, self._on_drop))

    def _on_key(self, _: Any, key: int, scancode: int, action: int, modifiers: int) -> None:
        self._repeating = action == glfw.REPEAT
        if action == glfw.RELEASE:
            self._held.discard(key)
            return
        name = _KEY_NAMES.get(key)
        # Windows reports AltGr, which types characters, as Ctrl with Alt.
        if modifiers & (glfw.MOD_CONTROL | glfw.MOD_SUPER) and not modifiers & glfw.MOD_ALT:
            name = name or (glfw.get_key_name(key, scancode) or "").upper()
            name = name and f"Ctrl+{name}"
        else:
            self._held.add(key)
            self._tapped.add(key)
            if name and modifiers & glfw.MOD_SHIFT:
                name = f"Shift+{name}"
        if name and not modifiers & glfw.MOD_ALT:
            self._events.append(Key(name, self._repeating))

    def _on_character(self, _: Any, code: int) -> None:
        self._events.append(Key(chr(code), self._repeating))

    def _on_drop(self, _: Any, paths: list[str]) -> None:
        self._events.append(Drop(tuple(paths)))

    def _on_move(self, _: Any, x: float, y: float) -> None:
        self._events.append(Pointer((x * self._pixels_per_point, y * self._pixels_per_point)))

    def _on_enter(self, _: Any, entered: int) -> None:
        if not entered and not glfw.get_mouse_button(self.handle, glfw.MOUSE_BUTTON_LEFT):
            self._events.append(Pointer(None))

    def _on_button(self, _: Any, button: int, action: int, _modifiers: int) -> None:
        if button == glfw.MOUSE_BUTTON_LEFT:
            self._events.append(Button(action == glfw.PRESS))


def _create(size: tuple[int, int] | None, minimum_gl: int, x11: bool) -> Any:
    if size and max(size) > _LONGEST_SIDE:
        raise NestviewError(f"a window cannot be {size[0]}x{size[1]}; keep each side within {_LONGEST_SIDE}")
    glfw.ERROR_REPORTING = "ignore"  # failures are read from return values
    glfw.init_hint(glfw.COCOA_CHDIR_RESOURCES, False)
    if x11 and sys.platform == "linux":
        glfw.init_hint(glfw.PLATFORM, glfw.PLATFORM_X11)
    if not glfw.init():
        raise NoDisplay("there is no display; start nestview from a desktop, or set DISPLAY")
    glfw.window_hint(glfw.VISIBLE, False)
    glfw.window_hint(glfw.AUTO_ICONIFY, False)
    glfw.window_hint(glfw.SCALE_TO_MONITOR, size is None)
    glfw.window_hint(glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE)
    glfw.window_hint(glfw.OPENGL_FORWARD_COMPAT, True)
    glfw.window_hint_string(glfw.X11_CLASS_NAME, "nestview")
    for version in (each for each in _VERSIONS if each >= minimum_gl):
        glfw.window_hint(glfw.CONTEXT_VERSION_MAJOR, version // 100)
        glfw.window_hint(glfw.CONTEXT_VERSION_MINOR, version // 10 % 10)
        if handle := glfw.create_window(*(size or _DEFAULT_SIZE), "nestview", None, None):
            return handle
    glfw.terminate()
    raise NestviewError(
        f"this display offers no OpenGL {minimum_gl / 100:.1f}; update the graphics driver"
        + on_debian("libgl1 libgl1-mesa-dri libglx-mesa0")
    )


@contextmanager
def _current(handle: Any) -> Iterator[None]:
    glfw.make_context_current(handle)
    if not glfw.get_current_context():
        raise OSError("no second context")
    yield
    glfw.make_context_current(cast(Any, None))


class _Loader:
    """Lets moderngl find OpenGL through GLFW, which knows the platform and needs no development files."""

    def load_opengl_function(self, name: str) -> int:
        return cast(int | None, glfw.get_proc_address(name)) or 0

    def __enter__(self) -> None: ...

    def __exit__(self, *_: object) -> None: ...

    def release(self) -> None: ...


def _attach_moderngl() -> moderngl.Context:
    moderngl.init_context(_Loader())
    return moderngl.get_context()


def _distance(monitor: Any, x: float, y: float) -> float:
    """How far a point is outside a monitor's work area."""
    left, top, width, height = glfw.get_monitor_workarea(monitor)
    return max(left - x, x - left - width, top - y, y - top - height)
