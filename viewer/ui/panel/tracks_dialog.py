"""The dialog that chooses the subtitles and the sound."""

from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from viewer.media import SourceInfo
from viewer.ui.app import App
from viewer.ui.panel.dialogs import dialog
from viewer.ui.panel.widgets import Widgets

_AMBISONICS = {"Auto##ambisonics": None, "On##ambisonics": True, "Off##ambisonics": False}
_ROW = 29.0


def show(ui: Widgets, app: App) -> None:
    info = app.player.info
    rows = (
        len(app.player.subtitles.tracks) + 3 + (len(info.sound_tracks) + 3 if info and info.has_sound else 0)
    )
    with dialog(ui, app, "Subtitles and sound", (480, 90 + _ROW * rows)):
        _subtitles(ui, app)
        if info and info.has_sound:
            _sound(ui, app, info)


def _subtitles(ui: Widgets, app: App) -> None:
    subtitles, settings = app.player.subtitles, app.settings
    imgui.separator_text("Subtitles")
    if not subtitles.tracks:
        ui.paragraph("None. Put an SRT, WebVTT or ASS file beside the video, with the same name.")
        return
    current = subtitles.track if subtitles.visible else None
    for track in (None, *subtitles.tracks):
        label = track.label if track else "Off"
        if _option(ui, f"subtitles {track and track.number}", label, track == current):
            subtitles.pick(track)
    settings.subtitle_size = ui.slider("Size", settings.subtitle_size, 0.5, 2, "%.2f×")
    subtitles.delay = ui.slider("Delay", subtitles.delay, -10, 10, "%+.1f s")


def _sound(ui: Widgets, app: App, info: SourceInfo) -> None:
    player = app.player
    imgui.separator_text("Sound")
    for track in info.sound_tracks:
        is_playing = track.number == info.sound_track
        if (
            track.channels
            and _option(ui, f"sound {track.number}", track.label, is_playing)
            and not is_playing
        ):
            player.override(sound_track=track.number)
    if any(track.channels >= 4 for track in info.sound_tracks if track.number == info.sound_track):
        ui.caption("Ambisonics")
        if (wanted := ui.choice(player.overrides.ambisonics, _AMBISONICS)) != player.overrides.ambisonics:
            player.override(ambisonics=wanted)
        ui.paragraph(
            "The sound stays with the scene as you turn." if info.ambisonic else "The sound is stereo."
        )


def _option(ui: Widgets, key: str, label: str, is_chosen: bool) -> bool:
    return ui.row(key, icons.ICON_FA_CHECK if is_chosen else "", ui.plain(label), is_chosen)
