"""What the window and the headset share: the GLFW window, the keys, the view settings and the ImGui panel.

Everything here belongs to the main thread, where the GL context is current.
"""

from viewer.system.imports import hidden, importing
from viewer.system.libraries import cannot_load

with importing(), hidden("cffi"):  # for Vulkan's pointers, `glfw` would load a whole parser of C
    # First, because it brings its own GLFW and points the `glfw` package at it: a process must have only one.
    try:
        import imgui_bundle  # noqa: F401
    except ImportError as error:
        raise cannot_load("the window's libraries", error, debian="libx11-6 and libxext6") from None

    from viewer.ui.app import App
    from viewer.ui.panel import Panel
    from viewer.ui.settings import ViewSettings
    from viewer.ui.window import NoDisplay, Window

__all__ = ["App", "NoDisplay", "Panel", "ViewSettings", "Window"]
