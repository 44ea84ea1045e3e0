"""The debug panel's tab that says how the file was read, and overrides it."""

from math import log2

import numpy as np
from imgui_bundle import imgui

from viewer.media import STEREO_MODES
from viewer.ui.app import App
from viewer.ui.panel import theme
from viewer.ui.panel.widgets import Widgets

_LAYOUTS = {"Auto##layout": None} | {mode.capitalize(): mode for mode in STEREO_MODES}
_DEGREES = {"Auto##degrees": None, "360°": 360.0, "180°": 180.0}
# The field of Overrides, its label, its slider's reach and format, and what it means.
_CORRECTIONS = (
    ("infinity", "Infinity", 10, "%+.2f°", "How much further right the left eye sees far things"),
    ("vertical", "Vertical", 4, "%+.2f°", "How much higher the left eye sees things"),
    ("exposure", "Exposure", 2, "%+.2f stops", "How much brighter the left eye is"),
)


class SourceTab:
    def __init__(self, app: App) -> None:
        self._app = app
        self._dragged: dict[str, float] = {}  # a change reopens the file, so it waits for the release

    def show(self, ui: Widgets) -> None:
        player, info, shown = self._app.player, self._app.player.info, self._app.scene.shown
        if info is None or shown is None:
            return
        rate = f", {info.frame_rate:.4g} frames a second" if info.frame_rate and not info.is_photo else ""
        sound = ", ambisonic sound" if info.ambisonic else ""
        ui.paragraph(f"{info.width}×{info.height}{rate}{sound}")
        for note in info.layout.notes:
            ui.paragraph(note, theme.WARNING)
        imgui.separator_text("Where the eyes are, left one first")
        self._set("layout", ui.choice(player.overrides.layout, _LAYOUTS))
        ui.paragraph(f"Now {info.layout.stereo}: {info.layout.stereo_reason}")
        imgui.separator_text("How far around")
        self._set("degrees", ui.choice(player.overrides.degrees, _DEGREES))
        ui.paragraph(f"Now {info.layout.degrees:g}°: {info.layout.optic.degrees_reason}")
        if not shown.frame.is_stereo:
            return
        imgui.separator_text("The camera's faults (calibration)")
        calibration = shown.frame.calibration
        left, right = calibration.gains
        in_force = (*np.degrees(calibration.offset.mean(axis=(0, 1))).tolist(), 2.2 * log2(right / left))
        for (name, label, reach, form, tip), value in zip(_CORRECTIONS, in_force, strict=True):
            given = getattr(player.overrides, name)
            value = self._dragged.get(name, value if given is None else given)
            if (moved := ui.slider(label, value, -reach, reach, form, tip)) != value:
                self._dragged[name] = moved
            if name in self._dragged and not imgui.is_item_active():
                given = self._dragged.pop(name)
            ui.caption("")
            self._set(name, ui.choice(given, {f"Auto##{name}": None, f"Off##{name}": 0.0}))

    def _set(self, name: str, value: str | float | None) -> None:
        if value != getattr(self._app.player.overrides, name):
            self._app.player.override(**{name: value})
