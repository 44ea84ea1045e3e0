import numpy as np
import pytest

from tests.playback.rig import BEEP_PERIOD, FPS, Rig, ScriptedSource, write_beeping_clip
from viewer.media import SOUND_RATE
from viewer.msi.geometry import rotation_of


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return write_beeping_clip(tmp_path_factory.mktemp("sound") / "beeps.mp4", 4)


def sync_errors(rig):
    """Real seconds between each beep's being heard and its frame's being shown, since the last call."""
    moments = np.concatenate([at + np.arange(len(block)) / SOUND_RATE for at, block in rig.heard])
    loud = moments[np.concatenate([block[:, 0] for _, block in rig.heard]) > 0.3]
    onsets = loud[1:][np.diff(loud) > 0.04]
    seen = np.array(rig.seen)
    shown_at = seen[1:, 0][np.diff(seen[:, 1] // BEEP_PERIOD) != 0]
    rig.heard.clear()
    rig.seen.clear()
    return np.array([np.abs(shown_at - onset).min() for onset in onsets if onset < seen[-1, 0] - 0.05])


def test_sound_and_picture_stay_together_through_pause_seek_and_loop(clip):
    with Rig(drift=0.02) as rig:  # left alone, the picture would be 40 ms late within two seconds
        player = rig.open(clip)
        rig.run(3.3)
        errors = [sync_errors(rig)]
        player.paused = True
        rig.run(0.5)
        assert not np.any([block for _, block in rig.heard[1:]])
        player.paused = False
        player.loop = True
        rig.run(2.6)
        errors.append(sync_errors(rig))
        player.seek(1.3)
        rig.run(1.8)
        errors.append(sync_errors(rig))
    assert all(len(each) >= 2 and each.max() < 0.04 for each in errors), errors


# At a quarter of the speed, stretching smears a beep by about 40 ms at each end.
@pytest.mark.parametrize(("speed", "tolerance"), [(0.25, 0.1), (0.5, 0.04), (2, 0.04)])
def test_another_speed_keeps_the_sync_and_the_pitch(clip, speed, tolerance):
    with Rig() as rig:
        player = rig.open(clip)
        rig.run(0.3)
        player.speed = speed
        rig.run(1.4 / speed)
        assert player.position == pytest.approx(1.58, abs=0.06)
        samples = np.concatenate([block[:, 0] for _, block in rig.heard])
        pitch = np.abs(np.fft.rfft(samples)).argmax() * SOUND_RATE / len(samples)
        errors = sync_errors(rig)
    assert pitch == pytest.approx(1000, abs=30)
    assert len(errors) >= 2 and errors.max() < tolerance, errors


def test_with_no_device_it_plays_at_the_right_pace(clip):
    with Rig(device=False) as rig:
        rig.open(clip)
        assert rig.run(1.01).frame.time == pytest.approx(1, abs=1.1 / FPS)


@pytest.mark.parametrize(("sound_seconds", "end"), [(0.3, 1), (1.5, 1.5)])
def test_a_clip_lasts_as_long_as_its_longer_track(sound_seconds, end):
    source = ScriptedSource(1, channels=(0.5, 0.5))
    source.sound_seconds = sound_seconds
    with Rig({"a": source}) as rig:
        player = rig.open("a")
        rig.run(end - 0.05)
        assert not player.paused
        rig.run(0.3)
        assert player.paused
        heard = sum(np.count_nonzero(block[:, 0]) for _, block in rig.heard)
        assert heard / SOUND_RATE == pytest.approx(sound_seconds, abs=0.011)


def test_volume_and_mute_glide_to_their_level():
    with Rig({"a": ScriptedSource(channels=(0.8, 0.4))}) as rig:
        listener = rig.open("a").listener
        for listener.volume, listener.muted, level in ((1, False, 1), (0.5, False, 0.125), (1, True, 0)):
            rig.run(0.05)
            assert rig.heard[-1][1][-1] == pytest.approx([0.8 * level, 0.4 * level])
        assert np.abs(np.diff(np.concatenate([block[:, 0] for _, block in rig.heard[2:]]))).max() < 0.01


@pytest.mark.parametrize(
    ("channels", "head", "louder"),
    [
        ((0.5, 0.5, 0, 0), {}, "left"),
        ((0.5, 0.5, 0, 0), {"yaw": np.pi}, "right"),
        ((0.5, 0, 0, 0.5), {}, "neither"),
        ((0.5, 0, 0, 0.5), {"yaw": np.pi / 2}, "left"),
        ((0.5, 0, 0.5, 0), {"roll": np.pi / 2}, "left"),
        ((0, 0, 0, 0, 0, 0.5), {"yaw": np.pi}, "right"),
        ((0, 0.5), {"yaw": np.pi}, "right"),
    ],
)
def test_ambisonics_turns_with_the_head_and_stereo_does_not(channels, head, louder):
    with Rig({"a": ScriptedSource(channels=channels)}) as rig:
        rig.open("a").set_head(rotation_of(**head))
        rig.run(0.05)
        left, right = rig.heard[-1][1][-1]
    assert left - right == pytest.approx({"left": 0.5, "right": -0.5, "neither": 0}[louder], abs=0.02)


def test_sound_that_comes_back_after_a_gap_is_in_step(clip):
    with Rig() as rig:
        rig.open(clip)
        rig.run(0.3)
        fill, rig._fill = rig._fill, None
        rig.run(1.4)
        rig._fill = fill
        rig.heard.clear()
        rig.run(1.6)
        errors = sync_errors(rig)
    assert len(errors) >= 2 and errors.max() < 0.04, errors
