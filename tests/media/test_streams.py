"""HTTP, HLS and live sources, from a server of our own on the loopback interface."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import islice
from types import SimpleNamespace

import av
import numpy as np
import pytest

from tests.media import files
from tests.media.files import PLAIN, number_of, numbered, write_video
from tests.media.scenes import packed
from viewer.errors import NestviewError
from viewer.media import open_source
from viewer.media.reading import backlog, container, location
from viewer.media.reading.packets import Pace, Parcel

SOUND = np.random.default_rng(0).uniform(-0.3, 0.3, (2, 6 * 48000))
HLS = {"hls_time": "1", "hls_list_size": "0"}


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """Large enough that FFmpeg cannot hold it all in its buffer."""
    pictures = np.array(numbered(60, 128, 64))
    pictures[:, 16:] = np.random.default_rng(0).integers(0, 256, pictures[:, 16:].shape)
    return write_video(tmp_path_factory.mktemp("clip") / "a.mp4", list(pictures), sound=SOUND)


def numbers(frames):
    return [number_of(frame) for frame in frames]


@pytest.mark.parametrize("has_ranges", [True, False])
@pytest.mark.parametrize(
    ("name", "muxer"), [("a b.mp4", {}), ("a.mp4", {"movflags": "faststart"}), ("a.ts", {}), ("a.m3u8", HLS)]
)
def test_a_recording_plays_and_seeks(server, recording, warnings, name, muxer, has_ranges):
    files.remux(recording, server.folder / name, **muxer)
    server.has_ranges = has_ranges
    with open_source(server.url(name) + "?key=secret", PLAIN) as source:
        assert not source.info.is_live and source.info.name == name
        assert numbers(source.frames()) == list(range(60))
        source.seek(3.45)
        assert numbers(islice(source.frames(), 2)) == [34, 35]
        blocks = list(source.sound(3.45))
    assert blocks[0].time == pytest.approx(3.45) and blocks[0].samples.any()
    assert blocks[-1].time == pytest.approx(6, abs=0.1)
    assert not warnings()


def test_boxes_are_read_over_http(server, layout_of):
    files.add_to_sample_entry(write_video(server.folder / "a.mp4", numbered(2)), files.v2_boxes(4))
    assert layout_of(server.url("a.mp4")).stereo == "right-left"


def test_a_dropped_connection_is_taken_up_where_it_broke(server, recording):
    files.remux(recording, server.folder / "a.mp4", movflags="faststart")
    server.scripts["a.mp4"] = [lambda handler: handler.send_file(share=0.6)]
    with open_source(server.url("a.mp4"), PLAIN) as source:
        assert numbers(source.frames()) == list(range(60))


def test_a_missing_and_a_silent_address(server, monkeypatch):
    with pytest.raises(NestviewError, match="404"):
        open_source(server.url("missing.mp4"))
    monkeypatch.setattr(location, "TIMEOUT", 0.2)
    server.scripts["a.mp4"] = [lambda handler: handler.hang()] * 9
    with pytest.raises(NestviewError, match="does not answer"):
        open_source(server.url("a.mp4"))


def test_a_wait_for_data_can_be_interrupted(server, recording, monkeypatch):
    monkeypatch.setattr(location, "TIMEOUT", 100)
    files.remux(recording, server.folder / "a.mp4", movflags="faststart")
    server.scripts["a.mp4"] = [lambda handler: (handler.send_file(share=0.6), handler.hang())]
    with open_source(server.url("a.mp4"), PLAIN) as source, ThreadPoolExecutor() as pool:
        assert len(list(islice(source.frames(), 10))) == 10
        rest = pool.submit(list, source.frames())
        with pytest.raises(TimeoutError):
            rest.result(timeout=0.3)
        source.interrupt()
        assert len(rest.result(timeout=50)) < 50
        source.seek(5)
        assert number_of(next(source.frames())) == 50


def test_a_live_source_reconnects_and_keeps_one_time_line(server):
    pictures = numbered(120)
    parts = [
        write_video(
            server.folder / "part.ts",
            pictures[first:][:60],
            times=start + np.arange(60) / 10,
            sound=SOUND,
            sound_start=start,
        ).read_bytes()
        for first, start in ((0, 500), (60, 7))
    ]
    # Later answers repeat the one before, as a recording of unstated length would.
    server.scripts["live"] = [
        lambda handler, part=part: handler.send_live(part) for part in (*parts, *[parts[1]] * 3)
    ]
    with open_source(server.url("live"), PLAIN) as source:
        assert source.info.is_live and source.info.duration is None
        frames, blocks = list(source.frames()), list(source.sound())
    assert numbers(frames) == list(range(120))
    assert all(0.09 < step < 0.5 for step in np.diff([frame.time for frame in frames]))
    assert frames[60].shot != frames[59].shot
    assert blocks[-1].time == pytest.approx(frames[-1].time, abs=0.2)


def test_a_live_playlist_is_followed_as_it_grows(server, recording):
    playlist = files.remux(recording, server.folder / "a.m3u8", **HLS).read_text()
    so_far = playlist[: playlist.index("a2.ts") + 6]
    server.scripts["a.m3u8"] = [lambda handler: handler.send_live(so_far.encode())]
    with open_source(server.url("a.m3u8"), PLAIN) as source:
        assert source.info.is_live
        assert numbers(source.frames()) == list(range(60))


def test_a_local_playlist_never_reaches_the_network(server, recording, tmp_path):
    playlist = files.remux(recording, tmp_path / "a.m3u8", **HLS).read_text()
    (tmp_path / "b.m3u8").write_text(playlist.replace("\na", "\n" + server.url("a")))
    (tmp_path / "b.mp4").write_text(f"ffconcat version 1.0\nfile '{server.url('a0.ts')}'\n")
    for name in ("b.m3u8", "b.mp4"):
        with pytest.raises(NestviewError):
            open_source(tmp_path / name)
    assert not server.requests


@pytest.mark.parametrize("muxer", [{}, {"hls_flags": "single_file"}])
def test_a_playlist_fetched_through_python(server, recording, monkeypatch, muxer):
    monkeypatch.setattr(container, "needs_own_fetching", lambda location: True)
    files.remux(recording, server.folder / "a.m3u8", **HLS, **muxer)
    with open_source(server.url("a.m3u8"), PLAIN) as source:
        assert numbers(source.frames()) == list(range(60))
        source.seek(3.45)
        assert number_of(next(source.frames())) == 34


@pytest.mark.parametrize("own_fetching", [False, True])
def test_a_remote_playlist_never_reaches_the_disk(server, recording, tmp_path, monkeypatch, own_fetching):
    monkeypatch.setattr(container, "needs_own_fetching", lambda location: own_fetching)
    playlist = files.remux(recording, tmp_path / "a.m3u8", **HLS).read_text()
    (tmp_path / "b.m3u8").write_text(playlist.replace("\na", f"\nfile:{tmp_path}/a"))
    with pytest.raises(NestviewError):
        open_source(server.url("b.m3u8"))


class Broadcast:
    """Ten packets a second by a simulated clock, with a keyframe each second."""

    def __init__(self):
        self.sent = 0
        self.backlog = backlog.Backlog(SimpleNamespace(is_live=True, format="mpegts"), lambda: self.sent / 10)

    def run(self, seconds):
        for _ in range(seconds * 10):
            for kind in ("video", "audio"):
                packet = av.Packet(str(self.sent).encode())
                packet.pts, packet.duration, packet.time_base = self.sent, 1, Fraction(1, 10)
                packet.is_keyframe = self.sent % 10 == 0
                self.backlog.put(Parcel(kind, packet, None, self.sent / 10, self.sent / 10))
            self.sent += 1


def test_after_a_pause_a_live_source_is_near_the_present_with_no_gap_in_its_times():
    broadcast = Broadcast()
    video, sound = (broadcast.backlog.take(kind, Pace()) for kind in ("video", "audio"))
    broadcast.run(1)
    assert [list(islice(parcels, 10))[-1].time for parcels in (video, sound)] == [0.9, 0.9]
    broadcast.run(60)
    for parcel in (next(video), next(sound)):
        assert (broadcast.sent - int(bytes(parcel.packet))) / 10 <= backlog.MAX_DELAY + 0.1
        assert parcel.time == pytest.approx(1.0)


def test_a_slow_decoder_skips_to_where_the_live_sound_is():
    broadcast = Broadcast()
    video, sound = (broadcast.backlog.take(kind, Pace()) for kind in ("video", "audio"))
    for second in range(20):
        broadcast.run(1)
        assert list(islice(sound, 10))[0].time == pytest.approx(second)
    assert next(video).time >= 20 - backlog.MAX_DELAY - 0.1


def test_a_recording_that_is_lost_for_good_plays_what_arrived_and_says_so(server, recording):
    files.remux(recording, server.folder / "a.mp4", movflags="faststart")
    server.scripts["a.mp4"] = [lambda handler: handler.send_file(share=0.6)] + [lambda handler: None] * 20
    frames = []
    with open_source(server.url("a.mp4"), PLAIN) as source, pytest.raises(NestviewError, match="connection"):
        frames.extend(source.frames())
    assert numbers(frames)[:20] == list(range(20))


def test_a_live_source_that_opens_on_black(server):
    scene = packed("left-right", degrees=180)
    data = write_video(server.folder / "a.ts", [0 * scene] * 12 + [scene] * 50).read_bytes()
    server.scripts["live"] = [lambda handler: handler.send_live(data)] * 2
    with open_source(server.url("live")) as source:
        assert (source.info.layout.stereo, source.info.layout.degrees) == ("left-right", 180)
        assert next(source.frames()).left.plane(0).std() > 5
