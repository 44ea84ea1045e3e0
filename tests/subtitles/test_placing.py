"""How near the words seem, and how they follow the gaze."""

import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import direction_of, erp_angles, rotation_of
from viewer.msi.view import Pose
from viewer.playback.subtitles.depth import RESTING, SubtitleDepth, nearest_behind

FRAME = StereoFrame.from_rgb(*np.zeros((2, 4, 8, 3), np.uint8))
PATCH = (-0.3, 0.3, -0.05, 0.05)


def scene(ahead=0.01, behind=0.01):
    """All that the depth asks of an MSI: a far sphere, with a thing ahead and one behind."""
    nearness = np.full((20, 40), 0.01, np.float32)
    nearness[9:11, 19:21], nearness[9:11, 0] = ahead, behind
    return SimpleNamespace(nearness=lambda: nearness)


def test_no_point_of_a_scene_is_ever_covered_by_words_that_lie_beyond_it():
    rng, directions, covered = np.random.default_rng(0), direction_of(*erp_angles(160, 80)), 0
    for _ in range(150):
        nearness = np.where(rng.random((20, 40)) < 0.05, rng.uniform(0.3, 2.5, (20, 40)), 0.02)
        turned, facing = (rotation_of(*rng.uniform(-np.pi, np.pi, 3)) for _ in range(2))
        frame = replace(FRAME, orientation=turned, eye_separation=rng.uniform(0.03, 0.2))
        pose = Pose(rng.uniform(-0.1, 0.1, 3) * frame.world_scale, facing)
        points = directions / nearness.repeat(4, 0).repeat(4, 1)[..., None] * frame.world_scale
        x, y, back = ((points.reshape(-1, 3) @ turned.T - pose.position) @ facing).T
        behind = (np.abs(x) < -0.3 * back) & (np.abs(y) < -0.05 * back)
        truth = np.max(-1 / back[behind], initial=0)
        assert nearest_behind(nearness.astype(np.float32), frame, pose, PATCH) >= truth
        covered += truth * frame.world_scale > 0.3
    assert covered > 50


def test_words_rest_at_two_metres_and_come_no_nearer_than_they_must():
    def first(msi, ipd_factor=1.0, frame=FRAME):
        return SubtitleDepth().update("a", PATCH, Pose(), frame, msi, ipd_factor, 0.0)

    assert first(scene(behind=2.5)) == first(None, frame=replace(FRAME, right=FRAME.left)) == RESTING
    assert 1.5 < first(scene(1.5)) < 1.95
    assert 4.5 < first(scene(1.5), ipd_factor=3) < 5.7
    assert 0.75 < first(scene(1.5), frame=replace(FRAME, eye_separation=0.128)) < 1
    assert first(None) > 1  # until there is an MSI


def test_words_give_way_at_once_to_a_cut_or_a_turn_and_go_back_slowly():
    depth, near, turned = SubtitleDepth(), scene(1.0, behind=2.0), Pose(rotation=rotation_of(np.pi))
    later = replace(FRAME, shot=1)
    assert depth.update("a", PATCH, Pose(), FRAME, scene(), 1, 0.0) == RESTING
    assert depth.update("a", PATCH, Pose(), later, near, 1, 0.01) > 1
    assert depth.update("a", PATCH, turned, later, near, 1, 0.02) > 2
    assert depth.update("a", PATCH, turned, later, scene(), 1, 0.3) > 1.8
    assert depth.update("b", PATCH, turned, later, scene(), 1, 0.31) == RESTING


def test_an_unchanged_scene_is_looked_at_once():
    depth, msi, looks = SubtitleDepth(), scene(1.0), []
    counted = SimpleNamespace(nearness=lambda: looks.append(1) or msi.nearness())
    for index in range(80):
        depth.update("a", PATCH, Pose(np.array([index / 1e4, 0, 0])), FRAME, counted, 1, index / 80)
    assert len(looks) == 1


@pytest.mark.skipif(sys.platform == "darwin", reason="there is no headset on macOS")
class TestFollowing:
    @pytest.fixture
    def follower(self):
        from viewer.xr.gaze import Follower

        return Follower()

    def test_small_movements_leave_the_words_where_they_are(self, follower):
        assert not any(follower.follow(rotation_of(0.1, -0.1, 0.5), 1 / 80) for _ in range(80))

    def test_they_ease_after_a_turn_the_short_way_round_and_never_overshoot(self, follower):
        follower.jump_to(rotation_of(np.radians(170)))
        yaws = [170.0]
        while follower.follow(rotation_of(np.radians(190)), 1 / 80):
            yaws.append(np.degrees(follower.yaw) % 360)
        steps = np.diff(yaws)
        assert 40 < len(steps) < 120 and yaws[-1] == approx(189.5, abs=0.1)
        assert 0 < steps[0] < 0.1 and steps.min() > 0 and steps.max() < 0.7

    def test_they_stay_in_sight_however_fast_the_head_turns(self, follower):
        follower.follow(rotation_of(2.0), 1 / 80)
        assert np.degrees(2.0 - follower.yaw) < 25

    @pytest.mark.parametrize("pitch", [-90, -30, 0, 90])
    def test_the_heading_holds_up_to_the_poles(self, follower, pitch):
        follower.jump_to(rotation_of(1.0, np.radians(pitch)))
        assert (follower.yaw, follower.pitch) == approx((1.0, np.radians(pitch)))
