"""Draws an MSI from a pose, with OpenGL 4.1. The one place that calls moderngl for the scene.

It knows no window, no clock and no file. All of it belongs to the thread whose GL context is current.
"""

from viewer.render.camera import Draw
from viewer.render.context import headless_context
from viewer.render.offscreen import Offscreen, read_picture
from viewer.render.renderer import Renderer
from viewer.render.style import Style

__all__ = [
    "Draw",
    "Offscreen",
    "Renderer",
    "Style",
    "headless_context",
    "read_picture",
]
