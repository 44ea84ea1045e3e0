"""Measures of a rendered panorama (height, width[, 3]) with values from 0 to 1."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from skimage.filters import gaussian
from skimage.metrics import structural_similarity

from training.lessons.perceptual import PerceptualDistance
from viewer.msi.geometry import erp_angles

_LOW_PASS = 11  # pixels: the paper's sigma
_ENSEMBLE = 8


def psnr(made: NDArray, true: NDArray) -> float:
    return float(-10 * np.log10(np.mean((made - true) ** 2)))


def sphere_psnr(made: NDArray, true: NDArray) -> float:
    """Weights each pixel by its area on the sphere."""
    area = np.cos(erp_angles(1, len(true))[1][:, 0])
    return float(-10 * np.log10(np.average(np.mean((made - true) ** 2, axis=(1, 2)), weights=area)))


def ssim(made: NDArray, true: NDArray) -> float:
    options = {"gaussian_weights": True, "use_sample_covariance": False}
    return float(structural_similarity(made, true, channel_axis=2, data_range=1, **options))


@torch.no_grad()
def ensembled(distance: PerceptualDistance, made: NDArray, true: NDArray) -> float:
    """The mean over random shifts, flips and scales, which are the same for every pair."""
    one, other = (torch.tensor(each, dtype=torch.float32).permute(2, 0, 1) for each in (made, true))
    generator = torch.Generator().manual_seed(0)
    return float(np.mean([distance.transformed(one, other, generator).item() for _ in range(_ENSEMBLE)]))


def change_per_frame(frames: Sequence[NDArray]) -> float:
    return float(np.abs(np.diff(frames, axis=0)).mean())


def frame_to_frame(frames: Sequence[NDArray]) -> float:
    """The paper's measure of flicker: the change between low-passed frames."""
    colour_axis = 2 if frames[0].ndim == 3 else None
    return change_per_frame([gaussian(frame, _LOW_PASS, channel_axis=colour_axis) for frame in frames])
