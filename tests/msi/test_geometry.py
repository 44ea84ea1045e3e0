import numpy as np
import pytest

from tests.projections import hit_sphere, ods_angles
from viewer.msi.colour import ColourSpace, to_display
from viewer.msi.frame import Eye, Picture
from viewer.msi.geometry import (
    LEFT,
    RIGHT,
    angles_of,
    direction_of,
    erp_angles,
    inverse_radii,
    ods_origins,
    rotation_of,
)
from viewer.msi.panorama import sample


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def test_spheres_run_from_1_to_100_metres_evenly_in_inverse_distance():
    inverse = inverse_radii()
    assert (len(inverse), inverse[0], inverse[-1]) == (32, 1, 0.01)
    assert np.ptp(np.diff(inverse)) < 1e-12


def test_the_middle_is_forward_and_the_right_half_is_to_the_right():
    directions = direction_of(*erp_angles(6, 3))
    assert directions[1, 2] + directions[1, 3] == pytest.approx([0, 0, -np.sqrt(3)])
    assert directions[1, 4] == pytest.approx([1, 0, 0])
    assert directions[0, 0, 1] > 0


def test_angles_undo_directions(rng):
    azimuth, elevation = rng.uniform(-3.14, 3.14, 500), rng.uniform(-1.57, 1.57, 500)
    assert np.allclose(angles_of(direction_of(azimuth, elevation) * 3), (azimuth, elevation))


@pytest.mark.parametrize("side", [LEFT, RIGHT])
def test_an_eye_s_ray_passes_through_the_point_that_it_sees(rng, side):
    points = direction_of(rng.uniform(-3, 3, 500), rng.uniform(-1.4, 1.4, 500)) * rng.uniform(
        0.5, 50, (500, 1)
    )
    azimuth, elevation = ods_angles(points, side)
    offsets = points - ods_origins(azimuth, side)
    assert np.allclose(
        offsets / np.linalg.norm(offsets, axis=1, keepdims=True), direction_of(azimuth, elevation)
    )


def test_the_left_eye_is_on_the_left_and_sees_near_things_farther_right():
    assert ods_origins(np.zeros(1), LEFT)[0] == pytest.approx([-0.032, 0, 0])
    assert ods_angles(np.array([0, 0, -1.0]), LEFT)[0] == pytest.approx(np.arcsin(0.032))


def test_the_poles_have_finite_angles():
    assert np.isfinite(ods_angles(np.array([[0, 1.0, 0], [0.01, -1, 0]]), LEFT)).all()


def test_rays_meet_the_sphere_ahead_of_them(rng):
    origins, directions = rng.uniform(-0.5, 0.5, (500, 3)), direction_of(*rng.uniform(-3, 3, (2, 500)))
    points = hit_sphere(origins, directions, 1.0)
    assert np.allclose(np.linalg.norm(points, axis=1), 1)
    assert np.allclose(np.cross(points - origins, directions), 0)
    assert (np.sum((points - origins) * directions, axis=1) > 0).all()


def test_yaw_turns_right_pitch_up_and_roll_leans_right(rng):
    for yaw, pitch, roll in rng.uniform(-1.5, 1.5, (50, 3)):
        assert np.allclose(angles_of(rotation_of(yaw, pitch, roll) @ [0, 0, -1]), (yaw, pitch))
    assert (rotation_of(roll=0.3) @ [0, 1, 0])[0] > 0


def test_sampling_hits_pixel_centres_and_wraps_behind_the_viewer(rng):
    image = rng.random((4, 8, 3))
    assert np.allclose(sample(image, *erp_angles(8, 4)), image, atol=1e-6)
    behind = sample(image, np.array([[np.pi]]), erp_angles(8, 4)[1])
    assert np.allclose(behind[:, 0], (image[:, 0] + image[:, -1]) / 2, atol=1e-6)


def test_a_row_that_two_eyes_share_goes_to_neither():
    picture = Picture.from_rgb(np.zeros((5, 4, 3), np.uint8))
    assert Eye(picture, (0, 0, 1, 0.5)).pixel_box(0) == (0, 0, 4, 2)
    assert Eye(picture, (0, 0.5, 1, 1)).pixel_box(0) == (0, 3, 4, 5)


@pytest.mark.parametrize(
    "space, codes",
    [
        (ColourSpace("bt709"), (63, 102, 240)),
        (ColourSpace("bt601"), (81, 90, 240)),
        (ColourSpace("bt601", full_range=True), (76, 85, 255)),
        (ColourSpace("bt2020", bits=10), (294, 387, 960)),
    ],
)
def test_each_standard_s_codes_for_red_show_red(space, codes):
    assert to_display(np.array(codes, float), space) == pytest.approx([1, 0, 0], abs=0.006)


def test_hdr_reference_white_looks_the_same_in_pq_and_hlg():
    def shown(transfer, signal):
        space = ColourSpace("bt2020", True, 10, transfer, wide_gamut=True)
        return to_display(np.array([signal * 1023, 512, 512]), space)

    assert shown("pq", 0.58) == pytest.approx(shown("hlg", 0.75), abs=0.005)
    assert 0.85 < shown("pq", 0.58)[0] < shown("pq", 0.75)[0] < 1
