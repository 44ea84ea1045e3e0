"""Runs ImGui for the panel: takes the input that it is given, and draws into any framebuffer."""

import time

import moderngl
from imgui_bundle import imgui

from viewer.ui.app import App
from viewer.ui.panel import debug, dialogs, theme, tracks_dialog, transport
from viewer.ui.panel.library import LibraryDialog
from viewer.ui.panel.notices import Notices
from viewer.ui.panel.pictures import Pictures
from viewer.ui.panel.source_tab import SourceTab
from viewer.ui.panel.widgets import Point, Rectangle, Widgets

_BAR_SECONDS = 2.5  # that the bar stays after the pointer stops
_REFRESH_SECONDS = 1 / 15  # without input, a layout is drawn again for this long
_SETTLING_LAYOUTS = 3  # ImGui needs a few to measure new windows, and to act on a click
_EDITING_KEYS = {
    "Left": imgui.Key.left_arrow,
    "Right": imgui.Key.right_arrow,
    "Home": imgui.Key.home,
    "End": imgui.Key.end,
    "Backspace": imgui.Key.backspace,
    "Delete": imgui.Key.delete,
    "Enter": imgui.Key.enter,
}


class Panel:
    """Positions are the target's pixels, from the top left. In the `headset` it never hides."""

    def __init__(self, app: App, headset: bool = False) -> None:
        self._app, self._headset = app, headset
        self._context = imgui.create_context()
        self._io = self._activate()
        self._io.set_ini_filename("")
        self._io.config_input_text_cursor_blink = False
        theme.apply()
        imgui.backends.opengl3_init("#version 410 core")
        self._widgets = Widgets()
        self._pictures = Pictures(app.window.ctx)
        self._library = LibraryDialog(app, self._pictures, headset)
        self._source_tab, self._notices = SourceTab(app), Notices(app)
        self._pointer: Point | None = None
        self._pressed = self._in_use = self._drew = self._has_system_fonts = False
        self._shape = (0, 0, 1.0)  # the target's width and height, and the scale
        self._layouts_owed = int(headset)  # there, a first draw must link ImGui's shader
        self._laid_out_at = self._pointed_at = time.perf_counter()

    @property
    def places(self) -> dict[str, Rectangle]:
        """Where each widget lies, by its label."""
        return self._widgets.places

    @property
    def hovered(self) -> bool:
        """Whether a press now would be the panel's."""
        if self._in_use or self._pointer is None:
            return self._in_use
        x, y = self._pointer
        return any(left <= x < right and top <= y < low for left, top, right, low in self._widgets.windows)

    @property
    def typing(self) -> bool:
        """Whether characters are text, and no commands."""
        return self._app.dialog == "open"

    @property
    def bar_shown(self) -> bool:
        app, recent = self._app, time.perf_counter() - self._pointed_at < _BAR_SECONDS
        return self._headset or recent or app.debugging or app.dialog is not None or self.hovered

    @property
    def bar_height(self) -> int:
        """Pixels that the transport bar takes at the target's foot, while it is shown."""
        return round((transport.HEIGHT + theme.MARGIN) * self._shape[2]) if self.bar_shown else 0

    @property
    def stale(self) -> bool:
        """Whether `draw` may now give another picture than it last did."""
        if self._layouts_owed:
            return True
        if time.perf_counter() - self._laid_out_at < _REFRESH_SECONDS:
            return False
        return self._drew or self.bar_shown or self._notices.any()

    def point(self, position: Point | None) -> None:
        if position == self._pointer:
            return
        self._pointer, scale = position, self._shape[2]
        if position:
            self._pointed_at = time.perf_counter()
        x, y = (position[0] / scale, position[1] / scale) if position else (-imgui.FLT_MAX, -imgui.FLT_MAX)
        self._input().add_mouse_pos_event(x, y)

    def press(self, down: bool) -> None:
        if down != self._pressed:
            self._pressed = down
            self._input(1).add_mouse_button_event(0, down)

    def scroll(self, notches: float) -> None:
        if notches:
            self._input().add_mouse_wheel_event(0, notches)

    def type(self, name: str) -> bool:
        """Gives a key to the text field, if one is active and has a use for it."""
        if not self.typing:
            return False
        if name in _EDITING_KEYS:
            for down in (True, False):
                self._input(1).add_key_event(_EDITING_KEYS[name], down)
        elif name == "Ctrl+V" or len(name) == 1:
            text = name if len(name) == 1 else self._app.window.clipboard.strip()
            self._input().add_input_characters_utf8(text)
        else:
            return False
        return True

    def draw(self, target: moderngl.Framebuffer, scale: float = 1.0) -> None:
        """Over what the target holds. Alpha is premultiplied, so a cleared target becomes a layer."""
        shape = (*target.size, scale)
        if self.stale or (self._drew and shape != self._shape):
            self._activate()
            self._shape = shape
            self._lay_out()
        if self._drew:
            self._activate()
            target.use()
            imgui.backends.opengl3_render_draw_data(imgui.get_draw_data())

    def release(self) -> None:
        self._library.close()
        self._pictures.release()
        self._activate()
        imgui.backends.opengl3_shutdown()
        imgui.destroy_context(self._context)

    def _activate(self) -> imgui.IO:
        imgui.set_current_context(self._context)
        return imgui.get_io()

    def _input(self, layouts: int = 0) -> imgui.IO:
        """ImGui takes one press or release in each layout, so a slow display loses no click."""
        self._layouts_owed = max(self._layouts_owed + layouts, _SETTLING_LAYOUTS)
        return self._activate()

    def _lay_out(self) -> None:
        (width, height, scale), now, io = self._shape, time.perf_counter(), self._io
        io.display_size = imgui.ImVec2(width / scale, height / scale)
        io.display_framebuffer_scale = imgui.ImVec2(scale, scale)
        io.delta_time = max(now - self._laid_out_at, 1e-4)
        self._laid_out_at, self._layouts_owed = now, max(self._layouts_owed - 1, 0)
        if self._widgets.met_other_scripts and not self._has_system_fonts:
            theme.add_system_fonts()
            self._has_system_fonts = True
        bar_shown, self._widgets = self.bar_shown, Widgets(scale)
        self._pictures.begin_layout()
        imgui.backends.opengl3_new_frame()
        imgui.new_frame()
        self._windows(self._widgets, bar_shown)
        popup = imgui.is_popup_open("", imgui.PopupFlags_.any_popup)
        self._in_use = popup or (imgui.is_any_item_active() and not io.want_text_input)
        imgui.render()
        self._drew = bar_shown or self._notices.any() or imgui.get_draw_data().total_vtx_count > 0

    def _windows(self, ui: Widgets, bar_shown: bool) -> None:
        app = self._app
        if bar_shown:
            transport.show(ui, app, self._pictures, self._headset)
        if app.debugging:
            debug.show(ui, app, self._source_tab, self._headset)
        self._library.show(ui)
        if app.dialog == "keys":
            dialogs.keys(ui, app)
        elif app.dialog == "playlist":
            dialogs.playlist(ui, app)
        elif app.dialog == "tracks":
            tracks_dialog.show(ui, app)
        self._notices.show(ui)
