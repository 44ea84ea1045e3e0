"""Tells a thread's own CPU time from what it spends in drivers, with no profiler to slow it.

It replaces library functions for good, so it is for a process that does nothing else.
"""

from collections.abc import Callable
from time import thread_time
from typing import Any

import moderngl
from imgui_bundle import imgui

from viewer.ui import Window

# The calls that may draw, copy or wait. Those that only set state stay on our account.
_DRIVER_CALLS = {
    moderngl.Context: ("finish",),
    moderngl.VertexArray: ("render",),
    moderngl.Framebuffer: ("use", "clear"),
    moderngl.Texture: ("write", "build_mipmaps"),
    moderngl.TextureArray: ("write", "build_mipmaps"),
    moderngl.Buffer: ("write", "orphan"),
    moderngl.Query: ("__enter__", "__exit__"),
    imgui.backends: ("opengl3_render_draw_data",),
    Window: ("events", "finish", "swap"),
}


class OwnClock:
    """For the one thread that draws."""

    def __init__(self, with_openxr: bool) -> None:
        self._in_drivers = 0.0
        calls: dict[Any, Any] = dict(_DRIVER_CALLS)
        if with_openxr:
            from xr import raw_functions

            calls[raw_functions] = [name for name in dir(raw_functions) if name.startswith("xr")]
        for owner, names in calls.items():
            for name in names:
                setattr(owner, name, self._left_out(getattr(owner, name)))

    def __call__(self) -> float:
        """Seconds."""
        return thread_time() - self._in_drivers

    def count(self, owner: object, name: str) -> Callable[[], float]:
        """From now on, the result tells how many of this clock's seconds went to that method."""
        method, seconds = getattr(owner, name), 0.0

        def call(*arguments: Any) -> Any:
            nonlocal seconds
            before = self()
            result = method(*arguments)
            seconds += self() - before
            return result

        setattr(owner, name, call)
        return lambda: seconds

    def _left_out(self, function: Callable) -> Callable:
        def call(*arguments: Any, **named: Any) -> Any:
            own = thread_time() - self._in_drivers
            try:
                return function(*arguments, **named)
            finally:
                self._in_drivers = thread_time() - own

        return call
