"""The debug panel's tab for eye separation (IPD) and extrapolation."""

from imgui_bundle import imgui

from viewer.msi.geometry import EYE_SEPARATION
from viewer.ui.app import App
from viewer.ui.head import FREE
from viewer.ui.panel import theme
from viewer.ui.panel.widgets import Widgets
from viewer.ui.settings import ViewSettings

_USUAL_MM = 1000 * EYE_SEPARATION
_MAP_RADIUS = 40.0


def show(ui: Widgets, app: App, headset: bool) -> None:
    _ipd(ui, app, headset)
    _extrapolation(ui, app, headset)
    _maps(ui, app)
    if ui.button("Reset", tip="Puts this tab's settings back as they were"):
        for name in ("ipd_factor", "extrapolation", "head_radius", "offset"):
            setattr(app.settings, name, getattr(ViewSettings, name))
        app.player.override(eye_separation=None)


def _ipd(ui: Widgets, app: App, headset: bool) -> None:
    settings = app.settings
    imgui.separator_text("Distance between the eyes (IPD)")
    capture = _USUAL_MM * app.scene.world_scale
    tip = "Between the camera's lenses. The wider, the larger the world"
    if (moved := ui.slider("Camera's", capture, 8, 1000, "%.0f mm", tip)) != capture:
        app.player.override(eye_separation=moved / 1000)
    shown = "%.2f×" if headset else f"%.2f×, {_USUAL_MM * settings.ipd_factor:.0f} mm"
    tip = "Between your eyes. The wider, the stronger the depth"
    settings.ipd_factor = ui.slider("Viewer's", settings.ipd_factor, 0, 6, shown, tip)
    ui.caption("")
    factor = ui.choice(settings.ipd_factor, {"1×": 1.0, "3×": 3.0, "5×": 5.0})
    settings.ipd_factor = factor
    if not headset and settings.eyes == "mono" and factor != 1:
        ui.paragraph("This shows in side by side and anaglyph: see View.", theme.WARNING)


def _extrapolation(ui: Widgets, app: App, headset: bool) -> None:
    settings, scale = app.settings, app.scene.world_scale
    imgui.separator_text("Head movement (extrapolation)")
    if app.scene.shown and not app.scene.shown.frame.is_stereo:
        ui.paragraph("This file is mono: it has no depth, so moving changes nothing.", theme.WARNING)
    tip = "How far the view moves for each movement of your head"
    settings.extrapolation = ui.slider("Magnify", settings.extrapolation, 0, 5, "%.2f×", tip)
    shown = f"{100 * settings.head_radius * scale:.0f} cm from the centre"
    tip = "How far your head may go. The further, the more the picture tears"
    settings.head_radius = ui.slider("Head volume", settings.head_radius, 0.05, 0.8, shown, tip)
    x, y, z = (
        ui.slider(label, 100 * metres, -40 * scale, 40 * scale, "%+.0f cm") / 100
        for label, metres in zip(("Right (x)", "Up (y)", "Back (z)"), settings.offset, strict=True)
    )
    settings.offset = (round(x, 6), round(y, 6), round(z, 6))
    if headset:
        tip = "Recentring then puts the horizon where you look"
        settings.lying_down = ui.checkbox("Lying down", settings.lying_down, tip)
    else:
        settings.sway = ui.checkbox("Sway by itself", settings.sway)


def _maps(ui: Widgets, app: App) -> None:
    x, y, z = app.head / app.head_radius
    left, top = imgui.get_cursor_screen_pos()
    width, shapes = imgui.get_content_region_avail().x, imgui.get_window_draw_list()
    faint, muted = imgui.get_color_u32((1, 1, 1, 0.08)), imgui.get_color_u32(theme.MUTED)
    for across, name, down in ((0.3, "From above", z), (0.7, "From behind", -y)):
        centre = imgui.ImVec2(left + across * width, top + _MAP_RADIUS)
        shapes.add_circle_filled(centre, FREE * _MAP_RADIUS, faint)
        shapes.add_circle(centre, _MAP_RADIUS, muted)
        shapes.add_circle_filled(centre, 1.5, muted)
        head = centre + (x * _MAP_RADIUS, down * _MAP_RADIUS)
        shapes.add_circle_filled(head, 5, imgui.get_color_u32(theme.ACCENT))
        shapes.add_text(centre + (-imgui.calc_text_size(name).x / 2, _MAP_RADIUS + 2), muted, name)
    imgui.dummy((width, 2 * _MAP_RADIUS + theme.FONT_SIZE))
    ui.note("Map")
