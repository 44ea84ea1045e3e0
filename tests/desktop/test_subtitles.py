"""Subtitles and sound tracks in the real window."""

import numpy as np
from pytest import approx

from tests.desktop.driving import playing
from tests.subtitles.material import tone, write_srt, write_tracks

SHOWN = "app.subtitles.lettering and app.subtitles.lettering.text"


def ink(window):
    """Where the lower half is white: the clip is grey."""
    window.until("not panel.bar_shown and not panel.stale")
    return window.screenshot()[135:].min(axis=2) > 220


def test_keys_and_the_panel_choose_the_words_and_the_sound(display, tmp_path):
    sounds = [(tone(hertz, 0.1), "flac", "mono") for hertz in (440, 880)]
    video = write_tracks(tmp_path / "talk.mkv", subtitles=[("srt", {}, [(0, 9, "Inner")])], sounds=sounds)
    write_srt(tmp_path / "talk.srt", (0, 9, "Some words"))
    with playing(
        display, tmp_path, video, "--size", "480x270", "--layout", "mono", "--degrees", 360
    ) as window:
        window.ask("setattr(player, 'paused', True)")
        window.until(f"({SHOWN}) == 'Some words'")
        rows, columns = np.nonzero(ink(window))
        assert rows.min() > 90 and (columns.min() + columns.max()) / 2 == approx(240, abs=3)
        window.ask("setattr(settings, 'eyes', 'side by side')")
        window.until("app.subtitles.lettering.em == 11")
        left, right = (np.nonzero(eye)[1].mean() for eye in np.hsplit(ink(window), 2))
        assert left - right == approx(135 * 0.064 / 2, abs=2)
        window.key("v")
        window.until(f"not ({SHOWN})")
        assert not ink(window).any()
        window.key("shift+j", "z", "numbersign")
        window.until(
            f"({SHOWN}) == 'Inner' and player.subtitles.delay == -0.1 and player.info.sound_track == 2"
        )
        window.key("F9")
        window.click("2: talk.srt")
        window.click("1: mono")
        window.until(f"({SHOWN}) == 'Some words' and player.info.sound_track == 1")
        assert "Traceback" not in window.quit()
