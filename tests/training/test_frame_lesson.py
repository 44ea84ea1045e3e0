import cv2
import numpy as np
import pytest
import torch

from tests.inference.material import mottle
from training import metrics
from training.folder import Shot
from training.lessons.frames import losses
from training.lessons.frames.render import render
from training.lessons.frames.samples import make_sample
from training.lessons.perceptual import PerceptualDistance
from training.networks import Architecture
from training.networks.first import as_layers, place_of
from training.networks.panorama import wrap
from viewer.msi import reference
from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import direction_of, erp_angles
from viewer.msi.image import MSI
from viewer.msi.surfaces import to_bytes
from viewer.msi.view import Pose, View


def tensor(array):
    return torch.tensor(np.asarray(array), dtype=torch.float32)


def test_the_renderer_agrees_with_the_numpy_one():
    rng = np.random.default_rng(0)
    compact = np.stack([cv2.resize(rng.random((8, 16)), (64, 32)) for _ in range(5)])
    compact[:2] = np.sort(compact[:2], axis=0) * 31
    eyes, background = np.stack([mottle(0, (640, 320)), mottle(1, (640, 320))]), mottle(2, (80, 40))
    eyes = np.stack([cv2.GaussianBlur(eye, (0, 0), 3) for eye in eyes])  # the player's reads are cubic
    outputs = as_layers(
        {"surfaces": tensor(compact), "background": tensor(background / 255).permute(2, 0, 1)}
    )
    layers = (to_bytes(outputs[name].numpy()) for name in ("opacity", "blend", "fill"))
    msi = MSI(*layers, background, np.zeros((32, 64), np.uint8))
    position, directions = np.array([0.15, -0.1, 0.12]), direction_of(*erp_angles(96, 48))
    made = render(
        outputs, torch.tensor(eyes).permute(0, 3, 1, 2), tensor(position), tensor(directions).flatten(0, 1)
    )
    for show, values in zip(("colour", "depth"), (made[0].T, made[1]), strict=True):
        view = View(Pose(position), "erp")
        true = reference.render(StereoFrame.from_rgb(*eyes), msi, view, (96, 48), show, filter_strength=0)
        assert metrics.psnr(values.view(48, 96, -1).numpy()[5:-5], true[5:-5]) > 50


def test_wrapping_has_the_right_gradient():
    x = torch.rand(1, 2, 3, 5, dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(lambda x: wrap(x, 2), x)


@pytest.fixture(scope="module")
def sample(shot):
    moved = Shot(shot.stereo, shot.positions[1:], shot.views[1:], shot.inverse_depth)
    return make_sample(moved, Architecture("first"))


@pytest.fixture(scope="module")
def depth(shot):
    return tensor(cv2.resize(shot.inverse_depth, (640, 320)))


def answer(inverse_depth):
    place, half = place_of(inverse_depth), torch.full_like(inverse_depth, 0.5)
    surfaces = torch.stack([place, place, half, half * 0, half])
    return as_layers({"surfaces": surfaces, "background": torch.zeros(3, 1, 1)})


def rays():
    return torch.Generator().manual_seed(0)


@pytest.mark.parametrize("weighting, exact", [("l2", metrics.psnr), ("area", metrics.sphere_psnr)])
def test_a_few_rays_estimate_the_whole_view_s_error(sample, depth, weighting, exact):
    outputs = answer(depth * 0.5)
    rows = losses.pixel_directions(torch.device("cpu")).flatten(0, 1).chunk(20)
    colour = torch.cat([render(outputs, sample.eyes, sample.position, each)[0] for each in rows], dim=1)
    made, true = (picture.view(3, 320, 640).permute(1, 2, 0).numpy() for picture in (colour, sample.view))
    estimate = -10 * losses.squared_error(outputs, sample, weighting, rays()).log10()
    assert estimate == pytest.approx(exact(made, true), abs=0.3)


def test_the_view_s_gradient_pulls_depth_toward_the_truth(sample, depth):
    for wrong in (-0.05, 0.05):
        offset = torch.tensor(wrong, requires_grad=True)
        losses.squared_error(answer(depth + offset), sample, "contrast", rays()).backward()
        assert offset.grad * wrong > 0


def test_the_perceptual_loss_prefers_true_depth(sample, depth):
    distance = PerceptualDistance(torch.device("cpu"))
    true, far = (losses.patch_error(answer(depth * k), sample, distance, rays()) for k in (1, 0))
    assert distance(sample.view[:, :64, :64], sample.view[:, :64, :64]) < 1e-6 < true < far


def test_the_transform_inverse_loss_is_least_when_both_answers_agree(shot):
    moved = Shot(shot.stereo, shot.positions[1:], shot.views[1:], None)
    sample = make_sample(moved, Architecture("first"), np.random.default_rng(0), jolted=True)
    near, far = (answer(torch.full((320, 640), inverse)) for inverse in (0.6, 0.3))
    same, different = (losses.transform_inverse_error(near, other, sample, rays()) for other in (near, far))
    assert same < different / 10


def test_errors_at_the_poles_count_less_on_the_sphere():
    true, at_pole, at_horizon = np.zeros((3, 32, 64, 3))
    at_pole[0], at_horizon[16] = 0.1, 0.1
    assert metrics.psnr(at_pole, true) == pytest.approx(metrics.psnr(at_horizon, true))
    assert metrics.sphere_psnr(at_pole, true) > metrics.sphere_psnr(at_horizon, true) + 10


def test_flicker_counts_in_the_frame_to_frame_measure_and_grain_does_not():
    grain = np.random.default_rng(0).normal(0, 0.1, (3, 64, 128))
    assert metrics.frame_to_frame([np.full((64, 128), level) for level in (0, 0.1, 0)]) == pytest.approx(0.1)
    assert metrics.frame_to_frame(list(grain)) < 0.01
