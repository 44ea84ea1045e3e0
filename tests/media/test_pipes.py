"""Standard input and named pipes."""

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from itertools import islice

import numpy as np
import pytest

from tests.conftest import ROOT
from tests.media import files
from tests.media.files import PLAIN, number_of, numbered, write_photo, write_video
from viewer.errors import NestviewError
from viewer.media import SOUND_RATE, open_source
from viewer.media.reading import spool
from viewer.playback.history import History, Remembered

SOUND = np.random.default_rng(0).uniform(-0.3, 0.3, (2, 8 * SOUND_RATE))
STREAMABLE = {
    "a.ts": {},
    "a.mkv": {},
    "a.mp4": {"movflags": "faststart"},
    "fragments.mp4": {"movflags": "frag_keyframe+empty_moov+delay_moov"},
}


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("clip") / "a.mp4", numbered(80), sound=SOUND)


@pytest.fixture
def pipe(tmp_path, monkeypatch):
    """Gives a named pipe. Its writer stops at `share` of the data until `pipe.go_on` is set."""
    if not hasattr(os, "mkfifo"):
        pytest.skip("needs a named pipe in the file system")
    monkeypatch.setattr(spool, "GRACE", 0.05)
    os.mkfifo(path := tmp_path / "pipe")

    def start(data, share=1.0):
        def write():
            with suppress(BrokenPipeError), open(path, "wb") as file:
                file.write(data[: int(share * len(data))])
                file.flush()
                if share < 1:
                    start.go_on.wait(60)
                    file.write(data[int(share * len(data)) :])

        threading.Thread(target=write, daemon=True).start()
        return path

    start.go_on = threading.Event()
    yield start
    start.go_on.set()


def numbers(frames):
    return [number_of(frame) for frame in frames]


@pytest.mark.parametrize("name", STREAMABLE)
def test_a_stream_plays_and_seeks_before_its_end_has_come(tmp_path, clip, pipe, warnings, name):
    data = files.remux(clip, tmp_path / name, **STREAMABLE[name]).read_bytes()
    with open_source(pipe(data, 0.9)) as source:
        assert not source.info.is_live and source.info.duration in (None, pytest.approx(8, abs=0.1))
        assert numbers(islice(source.frames(), 5)) == [0, 1, 2, 3, 4]
        source.seek(2.55)
        assert numbers(islice(source.frames(), 2)) == [25, 26]
        assert next(source.sound(2.0)).time == pytest.approx(2.0)
        pipe.go_on.set()
        assert numbers(source.frames()) == list(range(27, 80))
        source.seek(1.05)
        assert numbers(islice(source.frames(), 1)) == [10]
        assert sum(len(block.samples) for block in source.sound()) == pytest.approx(8 * SOUND_RATE, abs=3000)
    assert not warnings()


def test_an_mp4_with_its_index_last_is_awaited_and_keeps_its_tags(tmp_path, pipe):
    path = write_video(tmp_path / "a.mp4", numbered(20))
    data = files.add_to_sample_entry(path, files.v2_boxes(4)).read_bytes()  # a mode that FFmpeg drops
    threading.Timer(0.3, pipe.go_on.set).start()
    with open_source(pipe(data, 0.5)) as source:
        assert (source.info.duration, source.info.layout.stereo) == (2, "right-left")


def test_a_pipe_opens_again_while_in_use_and_afresh_afterwards(tmp_path, clip, pipe):
    with open_source(path := pipe(clip.read_bytes()), PLAIN), open_source(path, PLAIN) as again:
        assert numbers(again.frames()) == list(range(80))
    with open_source(
        pipe(write_photo(tmp_path / "a.png", numbered(8)[7].copy()).read_bytes()), PLAIN
    ) as photo:
        assert photo.info.is_photo and numbers(photo.frames()) == [7]


def test_a_long_stream_takes_bounded_room(tmp_path, pipe, monkeypatch):
    for name, size in {"PIECE": 50_000, "AHEAD": 200_000, "KEPT": 0}.items():
        monkeypatch.setattr(spool, name, size)
    data = np.random.default_rng(0).bytes(3_000_000)
    kept = spool.Spool("it", lambda: (data[at : at + 7000] for at in range(0, len(data), 7000)))
    kept.wait_until_playable()
    assert not kept.read(300_000, 1)
    reader = kept.open()
    assert b"".join(iter(lambda: reader.read(32768), b"")) == data
    assert len(kept._pieces) <= 10
    with pytest.raises(NestviewError, match="it is too long to go back in; save it"):
        kept.open()
    kept.close()


@pytest.mark.parametrize(("data", "cause"), [(b"", "is empty"), (b"hello\n" * 99, "is not a video")])
def test_what_is_no_video_gets_one_line(pipe, data, cause):
    with pytest.raises(NestviewError, match=f"^pipe {cause}"):
        open_source(pipe(data))


def test_a_stream_that_breaks_off_plays_as_far_as_it_goes(tmp_path, clip, pipe, warnings):
    data = files.remux(clip, tmp_path / "a.mkv").read_bytes()
    with open_source(pipe(data[: len(data) // 2]), PLAIN) as source:
        assert 25 < len(list(source.frames())) < 50
    assert len(warnings()) == 1 and "is cut short" in warnings()[0]


@pytest.mark.parametrize("is_remote", [False, True])
def test_a_piped_playlist_reaches_nothing(tmp_path, clip, pipe, server, is_remote):
    part = files.remux(clip, tmp_path / "a.ts")
    address = server.url("a.ts") if is_remote else f"file:{part}"
    with pytest.raises(NestviewError):
        open_source(
            pipe(f"#EXTM3U\n#EXT-X-TARGETDURATION:8\n#EXTINF:8,\n{address}\n#EXT-X-ENDLIST\n".encode())
        )
    assert not server.requests


def test_no_position_is_remembered_for_a_pipe(tmp_path):
    history = History(tmp_path / "history.json")
    history.remember("-", Remembered(30.0))
    assert history.recall("-") == Remembered()


def test_standard_input(clip):
    command = [sys.executable, "main.py", "info", "--json", "-"]
    done = subprocess.run(command, cwd=ROOT, input=clip.read_bytes(), capture_output=True, check=True)
    report = json.loads(done.stdout)
    assert (report["name"], report["kind"], report["duration"]) == ("standard input", "video", 8)
