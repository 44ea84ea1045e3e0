"""The shaders draw what the NumPy renderer draws."""

from dataclasses import replace

import numpy as np
import pytest

from tests.render.scenes import noise_frame, noise_msi, psnr, smooth_noise
from viewer.msi import reference
from viewer.msi.colour import ColourSpace
from viewer.msi.frame import Calibration, Eye, Picture, StereoFrame
from viewer.msi.geometry import rotation_of
from viewer.msi.image import MSI
from viewer.msi.panorama import Coverage
from viewer.msi.view import FieldOfView, Pose, View
from viewer.render import Style

SIZE = (96, 96)
POSE = Pose(np.array([0.2, -0.1, 0.15]), rotation_of(2.9, 0.3, 0.2))
PANORAMA = View(POSE, "erp")
FRAME, LAYERS = noise_frame(64, 32), noise_msi()


def agreement(offscreen, frame=FRAME, msi=LAYERS, view=PANORAMA, culling=True):
    drawn = offscreen.render(frame, msi, view, SIZE, Style(culling=culling))
    return psnr(drawn, reference.render(frame, msi, view, SIZE))


@pytest.mark.parametrize(
    "view",
    [
        View(POSE, fov=FieldOfView(-0.9, 0.6, 0.8, -0.5)),
        View(Pose(rotation=rotation_of(np.pi))),
        View(Pose(rotation=rotation_of(0, np.pi / 2)), fov=FieldOfView(-0.06, 0.06, 0.06, -0.06)),
        View(Pose(POSE.position, rotation_of(1, -1.5))),
        View(Pose(np.array([0.0, 0.1, -0.96]), rotation_of(1.4))),
        PANORAMA,
        View(POSE, "ods", eye_separation=0.3),
    ],
    ids=["asymmetric", "seam", "zenith", "nadir", "almost touching", "erp", "ods"],
)
@pytest.mark.parametrize("culling", [True, False])
def test_views(offscreen, view, culling):
    drawn = offscreen.render(FRAME, LAYERS, view, SIZE, Style(culling=culling))
    expected = reference.render(FRAME, LAYERS, view, SIZE)
    assert psnr(drawn, expected) > 50
    assert np.abs(drawn - expected * 255).max() < 4  # not one pixel of a crack, a seam or a NaN


@pytest.mark.parametrize(
    ("style", "options"),
    [
        (Style("layers", (1, 3), culling=False), {"layers": range(1, 4)}),
        (Style(filter=False), {"filter_strength": 0}),
        (Style(filter_strength=4), {"filter_strength": 4}),
        (Style("depth"), {"show": "depth"}),
        (Style("blend"), {"show": "blend"}),
        (Style("layers", (1, 3)), {"layers": range(1, 4)}),
    ],
)
def test_styles(offscreen, style, options):
    speckle = np.random.default_rng(0).integers(0, 200, LAYERS.opacity.shape, np.uint8)
    msi = replace(LAYERS, opacity=speckle, guide=speckle[0])  # something for the filter to do
    expected = reference.render(FRAME, msi, PANORAMA, SIZE, **options)
    assert psnr(offscreen.render(FRAME, msi, PANORAMA, SIZE, style), expected) > 50
    assert psnr(reference.render(FRAME, msi, PANORAMA, SIZE), expected) < 46


@pytest.mark.parametrize(
    "change",
    [
        {"calibration": Calibration(np.float32([[[0.1, -0.05]]]), (1.2, 0.8))},
        {"calibration": Calibration(np.random.default_rng(0).normal(0, 0.05, (3, 8, 2)).astype(np.float32))},
        {"coverage": Coverage(-1.4, 1.9, 1.0, -1.3)},
        {"coverage": Coverage(2.0, 5.0)},
        {"orientation": rotation_of(0.8, 0.5, 0.3)},
        {"eye_separation": 0.128},
        {"right": FRAME.left},
    ],
    ids=["even offset", "uneven offset", "cropped", "across the seam", "orientation", "wide capture", "mono"],
)
def test_frames(offscreen, change):
    assert agreement(offscreen, replace(FRAME, **change)) > 48


@pytest.mark.parametrize(
    "space",
    [
        ColourSpace("bt709"),
        ColourSpace("bt601", full_range=True, bits=12),
        ColourSpace("bt2020", bits=10, wide_gamut=True),
        ColourSpace("bt2020", bits=10, transfer="pq", wide_gamut=True),
        ColourSpace("bt2020", bits=10, transfer="hlg", wide_gamut=True),
    ],
    ids=str,
)
def test_colour_spaces_in_padded_side_by_side_planes(offscreen, space):
    def plane(seed, height, width, spread):
        codes = (128 + (smooth_noise(seed, height, width + 7, 1) - 128.0) * spread) * 2 ** (space.bits - 8)
        return codes.astype(np.uint8 if space.bits == 8 else np.uint16)[:, :width]

    picture = Picture((plane(1, 63, 126, 1), plane(2, 32, 63, 0.3), plane(3, 32, 63, 0.3)), space)
    frame = StereoFrame(Eye(picture, (0, 0, 0.5, 1)), Eye(picture, (0.5, 0, 1, 1)))
    assert agreement(offscreen, frame) > 45


def test_interleaved_and_upside_down_planes(offscreen):
    codes = smooth_noise(1, 64, 128)
    picture = Picture((codes[..., 0].copy()[::-1], codes[..., 1], codes[..., 2]), ColourSpace())
    assert agreement(offscreen, StereoFrame(Eye(picture), FRAME.right)) > 45


@pytest.mark.parametrize(
    "msi",
    [MSI.flat(), noise_msi(1), noise_msi(3, 50, 27), replace(LAYERS, blend=LAYERS.blend[:1])],
    ids=["flat", "one layer", "odd size", "one blend"],
)
def test_msi_shapes(offscreen, msi):
    assert agreement(offscreen, msi=msi) > 50


def test_many_faint_layers_gather_no_rounding(offscreen):
    """In 8 bits, each of these layers would round to no change at all."""
    white, grey = np.full((8, 16, 3), 255, np.uint8), np.full((8, 16, 3), 200, np.uint8)
    blend = np.full((32, 8, 16), 255, np.uint8)
    blend[-1] = 0
    msi = MSI(np.full_like(blend, 2), blend, blend[-1:], white, blend[0])
    assert agreement(offscreen, StereoFrame.from_rgb(white, grey), msi, culling=False) > 50
