"""The window's real loop can be timed, and only the drivers' time is left out. No speed is asserted."""

from types import SimpleNamespace

import pytest

from tests.bench.loops import check_loop
from tests.desktop.driving import environment, virtual_display
from tests.media.files import numbered, write_video
from viewer.bench import driver_time


def test_the_windows_loop_is_timed_where_there_is_a_display(tmp_path):
    clip = write_video(tmp_path / "clip_360_TB.mp4", numbered(20))
    with virtual_display(320, 180) as display:
        check_loop("window", clip, environment(tmp_path, display))


def test_the_clock_stands_still_in_a_driver_even_one_that_calls_another_or_fails(monkeypatch):
    now = SimpleNamespace(seconds=0)

    class Driver:
        def copy(self):
            now.seconds += 100

        def draw(self):
            self.copy()
            now.seconds += 1000
            raise OSError

    class Ours:
        def poll(self):
            now.seconds += 2
            Driver().copy()

    monkeypatch.setattr(driver_time, "thread_time", lambda: now.seconds)
    monkeypatch.setattr(driver_time, "_DRIVER_CALLS", {Driver: ("copy", "draw")})
    own, ours = driver_time.OwnClock(with_openxr=False), Ours()
    polling = own.count(ours, "poll")
    now.seconds += 1
    ours.poll()
    with pytest.raises(OSError):
        Driver().draw()
    assert (now.seconds, own(), polling()) == (1203, 3, 2)
