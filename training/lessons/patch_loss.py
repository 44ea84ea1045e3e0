"""Errors between patches of drawn and true views, (patches, height, width) from 0 to 1."""

import torch
import torch.nn.functional as F
from torch import Tensor

ERROR_FLOOR = 1e-4  # under a logarithm, it keeps nearly perfect views from dominating
_DETAIL_WEIGHT = 4.0


def _mean_around(patches: Tensor, side: int) -> Tensor:
    return F.avg_pool2d(patches, side, 1, side // 2, count_include_pad=False)


def with_detail(made: Tensor, true: Tensor) -> Tensor:
    """L2, which blur pleases, and the error in the local strength of fine features, which it does not."""
    both = torch.stack([made, true])
    strength = (F.avg_pool2d((both - _mean_around(both, 3)).square(), 8) + 1e-6).sqrt()
    return (made - true).square().mean() + _DETAIL_WEIGHT * (strength[0] - strength[1]).square().mean()


def visibility(true: Tensor) -> Tensor:
    """An error counts more where the picture has little contrast to hide it, as in SSIM."""
    variance = _mean_around(true * true, 5) - _mean_around(true, 5).square()
    return 0.5 + 0.005 / (2 * variance + 0.03**2)
