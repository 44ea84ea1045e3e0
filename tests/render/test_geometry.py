"""Pictures whose right answer is known without the NumPy renderer."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pytest

from tests.render.scenes import noise_frame, psnr, surface_msi
from viewer.media import open_source
from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import inverse_radii, rotation_of
from viewer.msi.image import MSI
from viewer.msi.view import FieldOfView, Pose, View
from viewer.render import Style

AT_ONE_METRE = surface_msi(np.ones((32, 64)))


def stripe_at_one_metre():
    """A white meridian straight ahead, as each eye sees it near the horizon."""
    azimuth = (np.arange(1024) + 0.5 - 512) * 2 * np.pi / 1024
    eyes = (np.exp(-(((azimuth - shift) / 0.02) ** 2)) * 255 for shift in (0.032, -0.032))
    return StereoFrame.from_rgb(*(np.tile(eye.astype(np.uint8)[None, :, None], (64, 1, 3)) for eye in eyes))


def centre_of(row):
    """From -1 at the left edge to 1 at the right."""
    return np.average((np.arange(len(row)) + 0.5) / len(row) * 2 - 1, weights=row[:, 0])


@pytest.mark.parametrize("world_scale", [1, 2])
def test_moving_right_shifts_the_scene_left_by_the_right_amount(offscreen, world_scale):
    frame = replace(stripe_at_one_metre(), eye_separation=0.064 * world_scale)
    picture = offscreen.render(frame, AT_ONE_METRE, View(Pose(np.array([0.2, 0, 0]))), (200, 200), Style())
    assert centre_of(picture[100]) == pytest.approx(-0.2 / world_scale, abs=0.002)


@pytest.mark.parametrize("ipd", [0.064, 0.32])
def test_ods_has_the_left_eye_on_top_and_follows_the_ipd(offscreen, ipd):
    view = View(projection="ods", eye_separation=ipd)
    picture = offscreen.render(stripe_at_one_metre(), AT_ONE_METRE, view, (512, 128), Style())
    assert centre_of(picture[32]) * np.pi == pytest.approx(np.arcsin(ipd / 2), abs=0.002)
    assert centre_of(picture[96]) * np.pi == pytest.approx(-np.arcsin(ipd / 2), abs=0.002)


@pytest.mark.parametrize("layer", [0, 10, 31])
def test_depth_is_linear_in_inverse_distance(offscreen, layer):
    inverse = inverse_radii()[layer]
    surfaces = surface_msi(np.full((32, 64), inverse))
    for msi in (surfaces, replace(surfaces)):
        picture = offscreen.render(noise_frame(), msi, View(), (8, 8), Style("depth"))
        assert np.abs(picture - inverse * 255).max() <= 1


@pytest.mark.parametrize("pitch", [np.pi / 2, -np.pi / 2])
def test_the_poles_do_not_pinch(offscreen, pitch):
    """Every meridian has its own colour, so where they met in a point, neighbours would be opposites."""
    azimuth = (np.arange(256) + 0.5 - 128) * 2 * np.pi / 256
    eyes = (128 + 120 * np.sin(azimuth + 1 - shift) for shift in (np.pi / 2, -np.pi / 2))
    frame = StereoFrame.from_rgb(*(np.tile(eye.astype(np.uint8)[None, :, None], (64, 1, 3)) for eye in eyes))
    view = View(Pose(rotation=rotation_of(0, pitch)), fov=FieldOfView(-0.04, 0.04, 0.04, -0.04))
    picture = offscreen.render(frame, AT_ONE_METRE, view, (65, 65), Style()).astype(int)
    assert np.ptp(picture) > 200
    assert max(np.abs(np.diff(picture, axis=axis)).max() for axis in (0, 1)) < 12


def test_the_filter_snaps_the_opacity_of_layers_to_the_videos_edge(offscreen):
    image = np.zeros((64, 1024, 3), np.uint8)
    image[:, 515:] = 255  # three pixels to the right of the opacity's edge, whose texels are 16 wide
    frame = StereoFrame.from_rgb(image, image)
    opacity = np.zeros((32, 32, 64), np.uint8)
    opacity[-2, :, 32:] = 255
    msi = replace(MSI.flat(), opacity=opacity, guide=opacity[-2])
    view = View(fov=FieldOfView(-0.1, 0.1, 0.1, -0.1))

    def blurred_columns(style):
        row = offscreen.render(frame, msi, view, (100, 4), style)[2, :, 0]
        return np.count_nonzero((row > row.min()) & (row < row.max()))

    assert blurred_columns(Style("depth")) * 3 < blurred_columns(Style("depth", filter=False))


def test_a_small_view_of_a_large_frame_does_not_alias(offscreen):
    image = np.random.default_rng(0).integers(0, 256, (512, 1024, 1), np.uint8).repeat(3, axis=2)
    frame = StereoFrame.from_rgb(image, image)
    picture = offscreen.render(frame, MSI.flat(), View(projection="erp"), (100, 50), Style())
    assert picture.std() < 12  # single bilinear reads would give about 50


def test_orientation_in_the_test_room(offscreen, shared):
    with open_source(shared / "footage" / "testRoom1_1080Stereo.mp4") as source:
        frame = next(source.frames())

    def marked(yaw, channel):
        """The pixels of a strong colour in the middle of a view, and how much of their box they fill."""
        view = View(Pose(rotation=rotation_of(np.radians(yaw))), fov=FieldOfView(-0.5, 0.5, 0.5, -0.5))
        picture = offscreen.render(frame, MSI.flat(), view, (200, 200), Style()).astype(int)
        mask = np.uint8(2 * picture[..., channel] - picture.sum(axis=2) > 40)
        *_, width, height, area = max(cv2.connectedComponentsWithStats(mask)[2][1:], key=lambda row: row[4])
        assert area > 100
        return area / (width * height)

    assert marked(0, 2) < 0.87  # a blue ball ahead
    assert marked(90, 0) < 0.87  # a red ball to the right
    assert marked(-90, 0) > 0.9  # a red square to the left


def test_true_depth_gives_the_true_view_only_with_the_eyes_in_order(offscreen, shared):
    case = shared / "truth" / "classroom-0"
    photo, truth = (cv2.imread(str(case / name))[..., ::-1] for name in ("ods_360_TB.jpg", "view_0.png"))
    inverse = cv2.imread(str(case / "inverse_depth.png"), cv2.IMREAD_GRAYSCALE) / 255 / 0.8
    msi = surface_msi(cv2.resize(inverse, (640, 320), interpolation=cv2.INTER_AREA))
    view = View(Pose(np.array(json.loads((case / "positions.json").read_text())[0])), "erp")
    frame = StereoFrame.from_rgb(photo[:1024], photo[1024:])
    swapped = StereoFrame(frame.right, frame.left)
    right, wrong = (
        psnr(offscreen.render(f, msi, view, (640, 320), Style()), truth) for f in (frame, swapped)
    )
    assert right > 31
    assert right > wrong + 2
