"""The losses on each stage of the stereo network, against the true disparity."""

from collections.abc import Sequence
from pathlib import Path

import torch
import torch.nn.functional as F
from torch import Tensor

from training.checkpoint import Recipe
from training.lessons.devices import has_bfloat16
from training.lessons.pairs.samples import CROP, JUMP, Samples
from training.networks.stereo import StereoNetwork
from training.networks.stereo.aggregation import Bounds
from training.networks.stereo.steps import Estimate, pooled
from viewer.msi.cost_volume import HYPOTHESES

_RIGHT_WITHIN = 2.0  # pixels: what the confidence is the chance of
_FAR_TOO_NEAR = 3  # hypotheses
_SPANS = (2, 8)  # pixels over which errors should not vary, or straight lines wobble
_BANDS = (16, 8)  # rows of blocks that the two refinements learn from each step, as they cost the most
_WEIGHTS = {"bounds": 0.4, "hypotheses": 0.1, "selection": 1.0, "middle": 1.0, "fine": 1.0}


class _TooNear:
    """However plain it is, a pixel that is far too near covers others when the head moves."""

    def __init__(self, weight: float, steps: Tensor) -> None:
        self._weight, self._limit = weight, _FAR_TOO_NEAR * steps.amin(dim=2, keepdim=True)

    def mean_cost(self, errors: Tensor, weight: Tensor) -> Tensor:
        return (_robust(errors) * (weight + self._weight * (errors > self._limit))).mean()


class PairLesson:
    def __init__(
        self, recipe: Recipe, network: StereoNetwork, pairs: Sequence[Path], device: torch.device
    ) -> None:
        self.samples = Samples(pairs, recipe.seed, recipe.hard)
        self._recipe, self._network, self._device = recipe, network, device

    def losses(self, sample: dict[str, Tensor], generator: torch.Generator, step: int) -> dict[str, Tensor]:
        """The "loss", and the terms that it is made of."""
        network, batch = self._network, {name: each.to(self._device) for name, each in sample.items()}
        truth, weight, steps = batch["disparity"], batch["weight"], batch["geometry"][:, :1]
        half, too_near = (_halved(truth), pooled(weight)), _TooNear(self._recipe.too_near, steps)
        with torch.autocast("cpu", enabled=has_bfloat16(self._device)):
            bounds = network.aggregation(batch["costs"], batch["colour"], batch["geometry"])
            estimate = network.selection(bounds, batch["luma"], batch["colour"])
            terms = _bound_errors(bounds, *half, steps, too_near)
            terms["selection"] = _error(estimate, *half, too_near)
            if step >= self._recipe.refine_from:
                pictures = [batch["fine_luma"], batch["fine_chroma"], truth, weight]
                estimate, pictures = _band(estimate, pictures, CROP.rows, _BANDS[0], generator)
                estimate = network.refined(estimate, *pictures[:2])
                terms["middle"] = _error(estimate, _halved(pictures[2]), pooled(pictures[3]), too_near)
                estimate, pictures = _band(estimate, pictures, *_BANDS, generator)
                estimate = network.enlarged(estimate, *pictures[:2])
                terms["fine"] = _error(estimate, pictures[2], pictures[3], too_near)
        return {"loss": torch.stack([_WEIGHTS[name] * each for name, each in terms.items()]).sum()} | terms

    @torch.no_grad()
    def picture(self, sample: dict[str, Tensor]) -> Tensor:
        """An eye, its true disparity and the network's, side by side."""
        batch = {name: each.to(self._device) for name, each in sample.items()}
        network, fine, truth = (
            self._network,
            (batch["fine_luma"], batch["fine_chroma"]),
            batch["disparity"][0, 0],
        )
        estimate = network(*(batch[name] for name in ("costs", "luma", "colour", "geometry")))
        made = network.enlarged(network.refined(estimate, *fine), *fine).disparity[0, 0]
        parts = [fine[0][0, 0, :, ::2] / 255, truth / (truth.max() + 1), made / (truth.max() + 1)]
        return torch.cat(parts, dim=1).clamp(0, 1)[None]


def _band(
    estimate: Estimate, pictures: list[Tensor], blocks: int, kept: int, generator: torch.Generator
) -> tuple[Estimate, list[Tensor]]:
    """The same `kept` rows of blocks of each, out of `blocks`."""
    first = int(torch.randint(blocks - kept + 1, (1,), generator=generator))

    def rows(x: Tensor) -> Tensor:
        return x.detach().narrow(2, first * x.shape[2] // blocks, kept * x.shape[2] // blocks)

    return Estimate(*map(rows, estimate)), [rows(each) for each in pictures]


def _halved(truth: Tensor) -> Tensor:
    """A pixel on an edge takes one side, and in a tie the nearer."""
    a, b, c, d = (truth[..., row::2, column::2] for row in (0, 1) for column in (0, 1))
    near, far, mean = (
        a.maximum(b).maximum(c.maximum(d)),
        a.minimum(b).minimum(c.minimum(d)),
        (a + b + c + d) / 4,
    )
    return mean.where(near - far < JUMP, near.where(mean > far * 0.6 + near * 0.4, far))


def _robust(errors: Tensor) -> Tensor:
    """Concave, so that at an edge either side costs less than what lies between them."""
    size = errors.abs()
    return size.log1p() + 0.03 * size


def _error(estimate: Estimate, truth: Tensor, weight: Tensor, too_near: _TooNear) -> Tensor:
    errors = estimate.disparity - truth
    with torch.no_grad():
        is_right = pooled((errors.abs() < _RIGHT_WITHIN).float())
        # Sideways and downward, a surface is smooth between two pixels if both are nearly right.
        smooth = weight * (errors.abs() < 2 * _RIGHT_WITHIN)
    unevenness = []
    for span in _SPANS:
        for axis in (2, 3):
            (first, second), (own, other) = (
                [each.narrow(axis, start, each.shape[axis] - span) for start in (0, span)]
                for each in (errors, smooth)
            )
            unevenness.append(((first - second).abs() * own.minimum(other)).mean())
    doubt = F.binary_cross_entropy_with_logits(estimate.confidence, is_right)
    return too_near.mean_cost(errors, weight) + 0.4 * torch.stack(unevenness).mean() + 0.1 * doubt


def _bound_errors(
    bounds: Bounds, truth: Tensor, weight: Tensor, steps: Tensor, too_near: _TooNear
) -> dict[str, Tensor]:
    with torch.no_grad():
        near, far = (sign * F.max_pool2d(sign * truth, 6, 4, 1) for sign in (1, -1))
        weight = F.avg_pool2d(weight, 4)
        # The hypotheses of two of a block's pixels, each shared between its two neighbours.
        hypothesis = (torch.cat([truth[..., 1::4, 1::4], truth[..., 2::4, 2::4]], dim=1) / steps).clamp(
            0, HYPOTHESES - 3.001
        )
        below, past = hypothesis.long(), hypothesis.frac()
    chances = bounds.logits.log_softmax(dim=1)
    surprise = -chances.gather(1, below) * (1 - past) - chances.gather(1, below + 1) * past
    return {
        "bounds": too_near.mean_cost(bounds.disparities - torch.cat([near, far], dim=1), weight),
        "hypotheses": (surprise * weight).mean(),
    }
