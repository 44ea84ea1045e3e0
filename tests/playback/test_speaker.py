"""The sound device: the real one where there is one, and a stand-in for PortAudio that can lose devices."""

import sys
import threading
from types import SimpleNamespace

import pytest

from tests.playback.rig import wait_until
from viewer.media import SOUND_RATE
from viewer.playback import speaker
from viewer.playback.speaker import default_speaker


class FakePortAudio:
    """As PortAudio does, it sees only the devices that there were when it was last initialised."""

    class PortAudioError(Exception):
        pass

    def __init__(self):
        self.plugged = ["speakers"]  # the default first
        self.streams = []
        self.times = SimpleNamespace(currentTime=0.0, outputBufferDacTime=0.0)
        self._initialize()

    def _initialize(self):
        self._known = list(self.plugged)

    def _terminate(self):
        assert not self.streams, "that would free a stream which is in use"

    def query_hostapis(self):
        return [{"name": "MME", "devices": [0, 1, 2, 3]}, {"name": "Windows WASAPI", "devices": [4]}]

    def query_devices(self, index):
        return {"max_output_channels": 2 * (index >= 2)}  # the inputs come first

    def OutputStream(self, *_, device, callback, **__):
        if not self._known or (name := self._known[0]) not in self.plugged:
            raise self.PortAudioError
        closed = threading.Event()

        def play():
            while not closed.wait(0.001) and name in self.plugged:
                callback(name, 0, self.times, None)

        def close():
            closed.set()
            self.streams.remove(stream)

        stream = SimpleNamespace(
            device=device, latency=0.09, start=threading.Thread(target=play).start, close=close
        )
        self.streams.append(stream)
        return stream


@pytest.fixture
def audio(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", fake := FakePortAudio())
    monkeypatch.setattr(speaker, "_LOOK_SECONDS", 0.01)
    return fake


def test_the_real_speaker_plays_or_says_that_there_is_none():
    called = threading.Event()
    with default_speaker(lambda out, delay: (out.fill(0), called.set()), SOUND_RATE) as latency:
        assert latency is None or (0 < latency < 2 and called.wait(60))


@pytest.mark.parametrize(("current", "dac", "delay"), [(5.0, 5.07, 0.07), (0.0, 0.0, 0.09)])
def test_the_delay_comes_from_the_device_where_it_tells(audio, current, dac, delay):
    audio.times, delays = SimpleNamespace(currentTime=current, outputBufferDacTime=dac), []
    with default_speaker(lambda out, delay: delays.append(delay), SOUND_RATE) as latency:
        assert (latency, wait_until(lambda: delays)[0]) == (0.09, pytest.approx(delay))


def test_a_dead_stream_is_noticed_and_the_sound_moves_to_the_next_device(audio, caplog):
    heard = []
    with default_speaker(lambda device, _: heard.append(device), SOUND_RATE):
        wait_until(lambda: "speakers" in heard)
        audio.plugged = []
        wait_until(lambda: "the sound device has gone" in caplog.text)
        audio.plugged = ["headset"]
        wait_until(lambda: "headset" in heard)
    assert not audio.streams and caplog.text.count("has gone") == 1


def test_two_files_that_overlap_both_move(audio):
    first, second = [], []
    with (
        default_speaker(lambda device, _: first.append(device), SOUND_RATE),
        default_speaker(lambda device, _: second.append(device), SOUND_RATE),
    ):
        audio.plugged = ["headset"]
        wait_until(lambda: "headset" in first and "headset" in second)


def test_a_device_that_came_after_the_start_is_found(audio):
    audio._known = []
    with default_speaker(lambda *_: None, SOUND_RATE) as latency:
        assert latency == 0.09


@pytest.mark.parametrize(("platform", "device"), [("win32", 2), ("linux", None)])
def test_windows_gets_the_device_that_follows_its_default(audio, monkeypatch, platform, device):
    monkeypatch.setattr(speaker, "sys", SimpleNamespace(platform=platform))
    with default_speaker(lambda *_: None, SOUND_RATE):
        assert wait_until(lambda: list(audio.streams))[0].device == device
