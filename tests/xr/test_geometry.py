"""Poses, recentring and pointing."""

import numpy as np
import pytest
import xr
from pytest import approx

from viewer.msi.geometry import angles_of, rotation_of
from viewer.msi.view import Pose
from viewer.xr.head import Head, centre_on
from viewer.xr.pointing import PANEL_METRES, PANEL_PIXELS, beam_pose, is_on_panel, meet_panel, panel_pose
from viewer.xr.poses import forward_of, placed_in, quaternion_from, relative_to, rotation_from, to_openxr

Flags = xr.ViewStateFlags
TRACKED = (Flags.ORIENTATION_VALID_BIT | Flags.POSITION_VALID_BIT | Flags.POSITION_TRACKED_BIT).value


def random_poses(seed, count=50):
    random = np.random.default_rng(seed)
    return [Pose(random.normal(size=3), rotation_from(random.normal(size=4))) for _ in range(count)]


def turned(*degrees, position=(0, 0, 0)):
    return Pose(np.array(position, float), rotation_of(*np.radians(degrees)))


def test_quaternions_are_right_handed_and_round_trip():
    assert rotation_from((0, np.sin(0.2), 0, np.cos(0.2))) == approx(rotation_of(yaw=-0.4))
    for pose in [*random_poses(0), turned(180), turned(0, 180), turned(0, 0, 180)]:
        assert rotation_from(quaternion_from(pose.rotation)) == approx(pose.rotation)
        assert np.linalg.norm(tuple(to_openxr(pose).orientation)) == approx(1)


def test_placing_undoes_relating():
    for base, pose in zip(random_poses(1), random_poses(2), strict=True):
        again = placed_in(base, relative_to(base, pose))
        assert again.position == approx(pose.position) and again.rotation == approx(pose.rotation)


def test_recentring_is_level_and_puts_the_middle_ahead():
    for head in random_poses(3):
        centre = centre_on(head, lying_down=False)
        seen = relative_to(centre, head)
        assert centre.rotation[:, 1] == approx([0, 1, 0]) and seen.position == approx(0)
        azimuth, elevation = angles_of(forward_of(seen))
        assert azimuth == approx(0) or abs(elevation) > np.radians(80)


@pytest.mark.parametrize("pitch", [-95, -90, 85, 90, 95])
def test_recentring_while_looking_straight_up_or_down_keeps_the_bodys_heading(pitch):
    assert centre_on(turned(50, pitch), lying_down=False).rotation == approx(turned(50).rotation)


def views_of(head, cant=0.0):
    eyes = [placed_in(head, turned(side * cant, position=(side * 0.03, 0, 0))) for side in (-1, 1)]
    return [xr.View(to_openxr(eye)) for eye in eyes]


def test_the_head_lies_midway_between_canted_eyes():
    head = Head()
    for pose in random_poses(4):
        head.update(views_of(pose, cant=10), TRACKED)
        assert head.pose.position == approx(pose.position, abs=1e-5)
        assert head.pose.rotation == approx(pose.rotation, abs=1e-5)
        itself, _, right = (Pose(np.array(at), turn) for at, turn in head.seen_from(pose))
        assert itself.position == approx(0, abs=1e-5) and right.position == approx([0.03, 0, 0], abs=1e-5)
        assert right.rotation == approx(turned(10).rotation, abs=1e-5)


def test_without_position_tracking_the_head_stays_and_the_eyes_turn_about_it():
    head = Head()
    head.update(views_of(turned(position=(1, 2, 3))), TRACKED)
    head.update(views_of(turned(90, position=(np.nan, 9, 9))), Flags.ORIENTATION_VALID_BIT.value)
    assert np.array([eye.position for eye in head.eyes]) == approx(
        np.array([[1, 2, 2.97], [1, 2, 3.03]]), abs=1e-5
    )


def test_the_head_is_found_once_when_its_position_is_first_measured():
    head, found = Head(), []
    for flags in [TRACKED & ~Flags.POSITION_TRACKED_BIT.value, TRACKED] * 2:
        head.update(views_of(turned()), flags)
        found.append(head.just_found)
    assert found == [False, True, False, False]


def test_the_panel_opens_ahead_and_upright_in_the_scene():
    for head, centre in zip(random_poses(5), random_poses(6), strict=True):
        panel = panel_pose(head, centre)
        pixel, metres = meet_panel(panel, head)
        assert is_on_panel(pixel) and pixel[0] == approx(PANEL_PIXELS[0] / 2) and metres < 1
        assert relative_to(centre, panel).rotation[1, 0] == approx(0)


def test_a_ray_meets_only_the_panels_front():
    panel = turned(position=(0, 0, -1))
    corner = (-PANEL_METRES[0] / 2, PANEL_METRES[1] / 2, 0)
    assert meet_panel(panel, turned(position=corner)) == (approx((0, 0)), approx(1))
    assert meet_panel(panel, turned(180)) is None
    assert meet_panel(panel, turned(180, position=(0, 0, -2))) is None


def test_the_beam_runs_along_the_ray_and_faces_the_viewer():
    for aim, viewer in zip(random_poses(7), random_poses(8), strict=True):
        for eye in (viewer.position, aim.position):
            beam = beam_pose(aim, 2.0, eye)
            assert beam.position - beam.rotation[:, 1] == approx(aim.position)
            assert np.linalg.det(beam.rotation) == approx(1)
            x, _, z = relative_to(beam, Pose(eye)).position
            assert x == approx(0) and z > -1e-9
