"""Commands that choose the sound and the subtitles, for the keys and the panel."""

from collections.abc import Sequence
from typing import TypeVar

from viewer.ui.app import App

T = TypeVar("T")


def cycle_subtitles(app: App, step: int) -> None:
    subtitles = app.player.subtitles
    if not subtitles.tracks:
        app.messages.flash("No subtitles; drop an SRT, WebVTT or ASS file here", seconds=3)
        return
    track = _after(subtitles.track, (None, *subtitles.tracks), step)
    subtitles.pick(track)
    app.messages.flash(f"Subtitles {track.label if track else 'off'}")


def toggle_subtitles(app: App) -> None:
    subtitles = app.player.subtitles
    if not subtitles.track:
        cycle_subtitles(app, 1)
        return
    subtitles.visible = not subtitles.visible
    app.messages.flash("Subtitles shown" if subtitles.visible else "Subtitles hidden")


def delay_subtitles(app: App, seconds: float) -> None:
    subtitles = app.player.subtitles
    subtitles.delay = round(subtitles.delay + seconds, 3)
    app.messages.flash(f"Subtitles delayed by {subtitles.delay:+.1f} s")


def cycle_sound(app: App) -> None:
    info = app.player.info
    playable = [each for each in info.sound_tracks if each.channels] if info else []
    if len(playable) < 2 or not info:
        app.messages.flash("There is only one sound track" if playable else "There is no sound")
        return
    # The last choice may still be opening.
    numbers = (app.player.overrides.sound_track, info.sound_track)
    current = next(each for number in numbers for each in playable if each.number == number)
    track = _after(current, playable, 1)
    app.player.override(sound_track=track.number)
    app.messages.flash(f"Sound {track.label}")


def _after(current: T, options: Sequence[T], step: int) -> T:
    return options[(options.index(current) + step) % len(options)] if current in options else options[0]
