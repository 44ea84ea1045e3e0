"""Sound: its timing against the picture, and ambisonics."""

import numpy as np
import pytest

from tests.media import files
from tests.media.files import PLAIN, numbered, write_video
from viewer.media import SOUND_RATE, open_source
from viewer.media.metadata.mp4 import V1_UUID


def beep(at, seconds=4, rate=48000, channels=2):
    time = np.arange(seconds * rate) / rate
    return np.tile(0.5 * np.sin(2 * np.pi * 1000 * time) * ((time >= at) & (time < at + 0.2)), (channels, 1))


def joined(blocks, start):
    blocks = list(blocks)
    ends = start + np.cumsum([len(block.samples) for block in blocks]) / SOUND_RATE
    assert [block.time for block in blocks] == pytest.approx([start, *ends[:-1]])
    return np.concatenate([block.samples for block in blocks])


def onset(samples):
    return np.argmax(np.abs(samples[:, 0]) > 0.15) / SOUND_RATE


@pytest.mark.parametrize(
    ("name", "codec", "layout", "rate", "sound_start"),
    [
        ("a.mp4", "aac", "stereo", 48000, 3.0),
        ("a.ts", "aac", "mono", 44100, 2.5),
        ("a.mkv", "libopus", "stereo", 48000, 3.7),
        ("a.mov", "pcm_s16le", "5.1", 32000, 3.0),
    ],
)
def test_sound_keeps_time_with_the_picture_from_any_start(tmp_path, name, codec, layout, rate, sound_start):
    sound = beep(5.5 - sound_start, rate=rate, channels={"mono": 1, "stereo": 2, "5.1": 6}[layout])
    path = write_video(
        tmp_path / name,
        numbered(40),
        times=3 + np.arange(40) / 10,
        sound=sound,
        sound_format=(codec, layout, rate),
        sound_start=sound_start,
    )
    with open_source(path, PLAIN) as source:
        assert source.info.has_sound and not source.info.ambisonic
        for start in (0, 2.3, 1.05):
            samples = joined(source.sound(start), start)
            assert (samples.shape[1], samples.dtype) == (2, np.float32)
            assert start + onset(samples) == pytest.approx(2.5, abs=0.005)


def test_a_silent_clip_and_an_interrupted_sound(tmp_path):
    with open_source(write_video(tmp_path / "a.mp4", numbered(3)), PLAIN) as source:
        assert not source.info.has_sound and not list(source.sound())
    with open_source(write_video(tmp_path / "b.mp4", numbered(3), sound=beep(0, 1)), PLAIN) as source:
        blocks = source.sound()
        next(blocks)
        source.interrupt()
        assert not list(blocks)
        assert next(source.sound()).time == 0


def ambisonic_clip(tmp_path, levels, layout, positions, name="a.mp4"):
    codec, entry = ("aac", b"mp4a") if name.endswith("mp4") else ("pcm_s16le", b"lpcm")
    rate = 48000 if codec == "aac" else 96000  # which takes the long form of the sample entry
    sound = beep(0, 1, rate, len(levels)) * np.array(levels)[:, None]
    path = write_video(tmp_path / name, numbered(10), sound=sound, sound_format=(codec, layout, rate))
    return files.add_to_sample_entry(path, files.ambisonic_box(positions), entry, track=1)


def levels_of(path):
    with open_source(path, PLAIN) as source:
        assert source.info.ambisonic
        samples = joined(source.sound(), 0)
    return samples[:, 0] @ samples / (samples[:, 0] @ samples[:, 0])


def test_ambisonic_channels_come_in_acn_order(tmp_path):
    path = ambisonic_clip(tmp_path, [1, 0.2, 0.4, 0.6], "4.0", [0, 2, 3, 1])
    assert levels_of(path) == pytest.approx([1, 0.4, 0.6, 0.2], abs=0.08)  # AAC is not exact


def test_a_head_locked_pair_follows_them(tmp_path):
    path = ambisonic_clip(tmp_path, [0.3, 0.5, 1, 0.2, 0.4, 0.6], "5.1", [2, 3, 4, 5, 0, 1], "a.mov")
    assert levels_of(path) == pytest.approx([1, 0.2, 0.4, 0.6, 0.3, 0.5], abs=0.03)


def test_opus_says_for_itself_that_it_is_ambisonic(tmp_path):
    sound = beep(0, 1, channels=4) * np.array([[1], [0.2], [0.4], [0.6]])
    opus = ("libopus", "ambisonic 1", 48000, {"mapping_family": "2"})
    path = write_video(tmp_path / "a.mkv", numbered(10), sound=sound, sound_format=opus)
    assert levels_of(path) == pytest.approx([1, 0.2, 0.4, 0.6], abs=0.05)


def test_the_sound_turns_with_the_initial_view(tmp_path):
    from_the_right = ambisonic_clip(tmp_path, [1, -1, 0, 0], "4.0", [0, 1, 2, 3])
    xml = files.v1_xml(InitialViewHeadingDegrees=90).encode()
    path = files.add_box(from_the_right, files.box(b"uuid", V1_UUID, xml))
    assert levels_of(path) == pytest.approx([1, 0, 0, 1], abs=0.03)
