import multiprocessing
import os
import sys
from dataclasses import replace

import cv2
import numpy as np
import pytest

from tests.inference.material import frame_inside, mottle, painted_sphere
from viewer.inference import inputs, pack
from viewer.inference.parallel import both
from viewer.inference.shrink import colour_of, luma_of, shrink, shrink_codes
from viewer.msi import surfaces, sweep
from viewer.msi.colour import ColourSpace
from viewer.msi.frame import Calibration, Eye, Picture, StereoFrame
from viewer.msi.geometry import LEFT, RIGHT, erp_angles, inverse_radii
from viewer.msi.panorama import Coverage, sample
from viewer.msi.sampling import sample_extended


def shrink_luma(frame, side, size):
    return luma_of(shrink_codes(frame, side, 0, size), frame, side)


@pytest.mark.parametrize("size", [(4096, 2048), (1921, 541), (300, 1500), (100, 50)])
def test_shrinking_is_close_to_an_area_filter(size):
    plane = cv2.resize(mottle(0, (160, 80))[..., 0], size, interpolation=cv2.INTER_CUBIC)
    exact = cv2.resize(cv2.resize(plane, (3200, 1600)), (320, 160), interpolation=cv2.INTER_AREA)
    assert np.abs(shrink(plane, (320, 160)).astype(int) - exact).mean() < 1


def test_shrinking_does_not_alias_fine_stripes():
    stripes = np.broadcast_to(np.arange(4096) % 2 * 255, (2048, 4096)).astype(np.uint8)
    for plane in (stripes, stripes.T.copy()):
        assert np.ptp(shrink(plane, (320, 160))) <= 2


@pytest.mark.parametrize("coverage", [Coverage(), Coverage(-1.5, 1.5, 1.2, -0.9)])
@pytest.mark.parametrize("space", [ColourSpace(), ColourSpace("bt2020", False, 10, "hlg", True)])
def test_shrunk_eyes_are_what_an_ideal_camera_would_see(coverage, space):
    smooth = cv2.resize(mottle(1, (80, 40))[..., 0], (640, 320), interpolation=cv2.INTER_CUBIC)
    kind, unit = (np.uint8, 1) if space.bits == 8 else (np.uint16, 4)
    grey = np.full((160, 320), 128 * unit, kind)
    picture = Picture((smooth.astype(kind) * unit, grey, grey), space)
    offset = np.random.default_rng(0).normal(0, 0.02, (1, 4, 2)).astype(np.float32)
    frame = StereoFrame(
        Eye(picture), Eye(picture), coverage=coverage, calibration=Calibration(offset, (0.9, 1.1))
    )
    tensors = inputs.surface_inputs(frame)
    for eye, side in enumerate((LEFT, RIGHT)):
        true = sample_extended(frame, side, *erp_angles(320, 160)).transpose(2, 0, 1)
        codes = [shrink_codes(frame, side, plane, (320, 160)) for plane in range(3)]
        for colour in (colour_of(codes, frame, side), tensors["colour"][0, 3 * eye : 3 * eye + 3]):
            assert np.abs(colour - true).mean() < 0.006
        grey = sample_extended(frame, side, *erp_angles(640, 320))[..., 1]
        for luma in (shrink_luma(frame, side, (640, 320)), tensors["luma"][0, eye]):
            assert np.abs(luma / 255 - grey).mean() < 0.006


def test_matching_costs_equal_the_plain_ones_and_are_least_at_the_true_depth():
    frame = frame_inside(1 / sweep.hypothesis_inverse_radii()[7])
    luma = np.stack([shrink_luma(frame, side, (2560, 320)) for side in (LEFT, RIGHT)])
    costs = inputs.surface_inputs(frame)["costs"][0]
    assert np.abs(costs - sweep.matching_costs(luma)).max() <= 1  # two roundings
    assert (costs[:, 20:-20].mean(axis=2).argmin(axis=0) == 7).all()


def test_sphere_sweeps_equal_the_plain_ones_and_agree_at_the_true_depth():
    eyes = painted_sphere(1 / inverse_radii(4)[1], mottle(0, (320, 160))).astype(np.float32) / 255
    swept = inputs.sphere_sweeps(eyes, 4)
    plain = np.stack(
        [
            sweep.sphere_sweep(eye, side, inverse_radii(4))
            for eye, side in zip(eyes, (LEFT, RIGHT), strict=True)
        ]
    )
    assert np.abs(swept - plain.transpose(0, 1, 4, 2, 3)).max() < 0.01
    assert np.abs(swept[0] - swept[1]).mean(axis=(1, 2, 3)).argmin() == 1


@pytest.fixture
def random_surfaces():
    values = np.random.default_rng(0).random((5, 320, 640), np.float32)
    values[:2] = values[:2] * 40 - 4  # the network may overshoot the nearest and the farthest sphere
    return values


LUMA = np.stack([mottle(seed, (640, 320))[..., 0] for seed in (0, 1)])
BACKGROUND = np.zeros((1, 3, 2, 4), np.float32)


def packed(random_surfaces):
    return pack.pack_surfaces({"surfaces": random_surfaces[None], "background": BACKGROUND}, LUMA)


@pytest.mark.parametrize("squeeze", [1, 0.2])
def test_unfolding_equals_the_plain_one(random_surfaces, squeeze):
    random_surfaces[:2] = 12 + (random_surfaces[:2] - 12) * squeeze
    msi = packed(random_surfaces)
    for fast, plain in zip((msi.opacity, msi.blend, msi.fill), surfaces.unfold(random_surfaces), strict=True):
        assert fast.flags.c_contiguous and np.abs(fast.astype(int) - plain).max() <= 1
    assert (msi.opacity[-1] == 255).all()


@pytest.mark.filterwarnings("error")
def test_the_guide_equals_the_plain_one(random_surfaces):
    random_surfaces[:2] = np.rint(random_surfaces[:2] * surfaces.STEPS_PER_LAYER) / surfaces.STEPS_PER_LAYER
    assert (
        np.abs(packed(random_surfaces).guide.astype(int) - surfaces.guide_of(random_surfaces, LUMA)).max()
        <= 2
    )


def test_half_size_outputs_are_enlarged_and_interleaved():
    random = np.random.default_rng(0)
    places = random.uniform(-4, 36, (1, 2, 160, 320)).astype(np.float32)
    shares = random.integers(0, 256, (1, 12, 160, 320), np.uint8)
    enlarged = [sample(plane, *erp_angles(640, 320)) for plane in places[0]]
    blocks = shares.reshape(3, 2, 2, 160, 320).transpose(0, 3, 1, 4, 2).reshape(3, 320, 640)
    whole = np.concatenate([enlarged, blocks / 255], dtype=np.float32)[None]
    made = pack.Surfaces.of({"places": places, "shares": shares})
    difference = np.abs(np.int16(made) - pack.Surfaces.of({"surfaces": whole}))
    assert difference.max() <= 1 and difference.mean() < 1e-4


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
def test_work_is_still_shared_after_a_fork():
    assert both(os.getpid, os.getpid) == (os.getpid(),) * 2
    with multiprocessing.get_context("fork").Pool(1) as pool:
        first, second = pool.apply_async(both, (os.getpid, os.getpid)).get(60)
    assert first == second != os.getpid()


def test_mono_is_told_from_stereo():
    frame = frame_inside(2)
    assert frame.is_stereo and not replace(frame, right=frame.left).is_stereo
