"""Choosing among sound tracks, and telling what their channels are."""

import json
from dataclasses import replace

import av
import numpy as np
import pytest
from pytest import approx

from tests.media.files import PLAIN
from tests.playback.rig import Rig
from tests.subtitles.material import level_of, tone, write_tracks
from viewer.cli import main
from viewer.media import open_source
from viewer.msi.geometry import rotation_of
from viewer.playback.ambisonics import stereo_mix

ON_THE_LEFT = tone(440, 0.3, 0.3, 0, 0)
PAIR = tone(1000, 0.3, 0) + tone(2000, 0, 0.3)
TBE_ON_THE_LEFT = tone(440, 0.1466, -0.1466, 0, 0, 0.164, 0, 0, 0)
FOUR_SPEAKERS = sum(tone(200 * (index + 1), *0.3 * np.eye(4)[index]) for index in range(4))
FLAGS = ["--layout", "mono", "--degrees", "360"]


def listen(path, yaw=0, **overrides):
    """The source's info, and what two ears hear."""
    with open_source(path, replace(PLAIN, **overrides)) as source:
        samples = np.concatenate([block.samples for block in source.sound()])
    return source.info, samples @ stereo_mix(samples.shape[1], rotation_of(np.radians(yaw)))


def assert_stays_on_the_left(path, **overrides):
    assert level_of(440, listen(path, **overrides)[1]) == approx([0.3, 0], abs=0.03)
    assert level_of(440, listen(path, 180, **overrides)[1]) == approx([0, 0.3], abs=0.03)


def assert_has_the_pair(ears):
    assert [*level_of(1000, ears), *level_of(2000, ears)] == approx([0.3, 0, 0, 0.3], abs=0.03)


@pytest.mark.parametrize(
    ("name", "codec", "layout"),
    [
        ("a.mkv", "libopus", "4 channels"),
        ("a.mkv", "pcm_s16le", "4 channels"),
        ("a.mp4", "aac", "4.0"),
        ("a.mkv", "pcm_s16le", "9 channels"),
    ],
)
def test_unlabelled_channels_around_a_panorama_are_ambisonics(tmp_path, name, codec, layout):
    sound = np.pad(ON_THE_LEFT, ((0, int(layout[0]) - 4), (0, 0)))
    path = write_tracks(tmp_path / name, sounds=[(sound, codec, layout)])
    assert_stays_on_the_left(path)
    assert "--ambisonics off" in listen(path)[0].sound_notes[0]
    info, ears = listen(path, 180, ambisonics=False)
    assert not info.ambisonic and not info.sound_notes and level_of(440, ears)[0] > 0.1
    assert not listen(path, lens="flat", degrees=60)[0].ambisonic


@pytest.mark.parametrize("sound", [FOUR_SPEAKERS, np.pad(PAIR, ((0, 2), (0, 0)))], ids=["four", "padded"])
def test_loudspeakers_are_not_taken_for_ambisonics(tmp_path, sound):
    info, ears = listen(write_tracks(tmp_path / "a.mkv", sounds=[(sound, "pcm_s16le", "4 channels")]))
    assert not info.ambisonic and "--ambisonics on" in info.sound_notes[0] and ears.std(axis=0).min() > 0.03


def test_a_label_is_believed_until_the_switch_says_otherwise(tmp_path):
    path = write_tracks(tmp_path / "a.mkv", sounds=[(ON_THE_LEFT, "flac", "quad")])
    assert not listen(path)[0].ambisonic
    assert_stays_on_the_left(path, ambisonics=True)
    surround = write_tracks(
        tmp_path / "b.mkv", sounds=[(tone(440, 0.3, 0.3, 0, 0, 0, 0), "pcm_s16le", "5.1")]
    )
    assert not listen(surround)[0].ambisonic


@pytest.mark.parametrize(
    ("field", "tag"), [(TBE_ON_THE_LEFT, None), (TBE_ON_THE_LEFT, "tbe_8.2"), (ON_THE_LEFT, "ambiX_4.2")]
)
def test_facebooks_sound_is_decoded_and_keeps_its_pair(tmp_path, field, tag):
    tags = {"fb360": f'<fb360><AudioChannelConfiguration value="{tag}" /></fb360>'} if tag else {}
    sound = (np.vstack([field, PAIR]), "libopus", f"{len(field) + 2} channels", tags)
    path = write_tracks(tmp_path / "a.mkv", sounds=[sound])
    assert_stays_on_the_left(path)
    for switch in (None, False):
        info, ears = listen(path, 180, ambisonics=switch)
        assert_has_the_pair(ears)
        assert bool(info.sound_notes) == (switch is None and not tag)


def test_facebooks_three_tracks_play_as_one(tmp_path):
    halves = [(half, "aac", "4.0") for half in np.split(TBE_ON_THE_LEFT, 2)]
    path = write_tracks(tmp_path / "a.mp4", sounds=[*halves, (PAIR, "aac", "stereo")])
    assert_stays_on_the_left(path)
    assert_has_the_pair(listen(path, 180)[1])


def test_unknown_spatial_sound_gets_a_note_and_keeps_its_pair(tmp_path):
    sound = np.vstack([tone(440, *[0.1] * 12), PAIR])
    info, ears = listen(write_tracks(tmp_path / "a.mkv", sounds=[(sound, "libopus", "14 channels")]))
    assert not info.ambisonic and "not decoded" in info.sound_notes[0]
    assert_has_the_pair(ears)


@pytest.fixture
def dubbed(tmp_path):
    english = (tone(440, 0.3, 0.3), "flac", "stereo", {"language": "eng"})
    german = (tone(1000, 0.3), "flac", "mono", {"language": "ger", "title": "Kommentar"})
    return write_tracks(tmp_path / "a.mkv", sounds=[english, german])


def test_a_track_is_chosen_by_its_number(dubbed):
    for wanted, played, hertz in ((None, 1, 440), (2, 2, 1000), (3, 1, 440)):
        info, ears = listen(dubbed, sound_track=wanted)
        assert info.sound_track == played and level_of(hertz, ears) == approx([0.3, 0.3], abs=0.01)


def test_the_player_goes_on_without_a_missing_track_and_changes_track_in_place(dubbed, caplog):
    with Rig(overrides=replace(PLAIN, sound_track=3)) as rig:
        player = rig.open(dubbed)
        assert "no sound track 3" in caplog.text
        for hertz in (440, 1000):
            rig.heard.clear()
            rig.run(0.8)
            heard = np.concatenate([samples for _, samples in rig.heard[15:]])
            assert level_of(hertz, heard) == approx([0.3, 0.3], abs=0.03)
            player.override(sound_track=2)


def test_info_lists_them(dubbed, capsys):
    assert main(["info", str(dubbed), "--json", "--sound-track", "2", *FLAGS]) == 0
    listed = json.loads(capsys.readouterr().out)["sound_tracks"]
    assert [
        [each[key] for key in ("number", "language", "title", "channels", "chosen")] for each in listed
    ] == [
        [1, "eng", None, 2, False],
        [2, "ger", "Kommentar", 1, True],
    ]


def test_render_takes_the_track_or_refuses(dubbed, tmp_path, capsys):
    command = ["render", str(dubbed), *FLAGS, "--size", "16x16", "-o", str(output := tmp_path / "out.mp4")]
    assert main([*command, "--sound-track", "3"]) == 1 and not output.exists()
    assert capsys.readouterr().err.count("no sound track 3") == 1
    assert main([*command, "--sound-track", "2"]) == 0
    with av.open(str(output)) as written:
        samples = np.hstack([frame.to_ndarray() for frame in written.decode(audio=0)]).T
    assert level_of(1000, samples) == approx([0.3, 0.3], abs=0.03)
