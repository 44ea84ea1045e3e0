"""Makes a GL context with no window, and reaches the GL functions that moderngl leaves out."""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

import moderngl

from viewer.errors import NestviewError

# Linux fixes these names. Without them, glcontext runs ldconfig to find each.
_EGL: dict[str, Any] = {"backend": "egl", "libgl": "libGL.so.1", "libegl": "libEGL.so.1"}
_EGL_DEVICES = 4  # the first may be a card that this user cannot open; software drawing comes last


def headless_context() -> moderngl.Context:
    """A new context, current on this thread, that needs no display. The caller releases it."""
    attempts: list[dict[str, Any]] = [{}]
    advice = "update the graphics driver"
    if sys.platform == "linux":
        attempts = [_EGL | {"device_index": index} for index in range(_EGL_DEVICES)] + attempts
        advice = "install a driver (on Debian: apt install libgl1 libegl1 libgl1-mesa-dri libegl-mesa0)"
    reasons = []
    for settings in attempts:
        try:
            return moderngl.create_context(require=410, standalone=True, **settings)
        except Exception as error:  # glcontext raises plain Exception
            reasons.append(str(error))
    raise NestviewError(f"cannot start OpenGL 4.1 ({reasons[0]}); {advice}")


def gl_function(ctx: moderngl.Context, name: str, *argument_types: Any) -> Callable[..., None]:
    """A GL function that returns nothing, from the loader that moderngl itself uses for this context."""
    convention = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)
    return convention(None, *argument_types)(ctx.mglo._context.load_opengl_function(name))


def release_framebuffer(framebuffer: moderngl.Framebuffer) -> None:
    """With its colour attachments."""
    for attachment in framebuffer.color_attachments:
        attachment.release()
    framebuffer.release()
