"""Errors in the view of one sample."""

from collections.abc import Callable, Mapping
from functools import cache

import torch
import torch.nn.functional as F
from torch import Tensor

from training.lessons.frames.render import render
from training.lessons.frames.render import sample as read_panorama
from training.lessons.frames.samples import Sample
from training.lessons.patch_loss import visibility
from training.networks.panorama import enlarge
from viewer.msi.geometry import MSI_HEIGHT, MSI_WIDTH, direction_of, erp_angles

Outputs = Mapping[str, Tensor]  # a network's, for one frame
Distance = Callable[[Tensor, Tensor], Tensor]  # of a drawn and a true patch

RAYS = 12000
_PATCH = 112  # pixels on a side


@cache
def pixel_directions(device: torch.device) -> Tensor:
    """(MSI_HEIGHT, MSI_WIDTH, 3)."""
    return torch.tensor(direction_of(*erp_angles(MSI_WIDTH, MSI_HEIGHT)), dtype=torch.float32, device=device)


def pixel_areas(directions: Tensor) -> Tensor:
    """Proportional to cos(latitude), with a mean of 1 over a panorama."""
    return directions[..., ::2].norm(dim=-1) * (torch.pi / 2)


def _telling_pixels(view: Tensor, generator: torch.Generator) -> tuple[Tensor, Tensor]:
    """Pixels, mostly near edges and texture where errors show, and weights that undo that bias."""
    grey = view.mean(dim=0)
    edges = (grey - grey.roll(1, 0)).abs() + (grey - grey.roll(1, 1)).abs()
    interest = enlarge(F.avg_pool2d(edges[None, None], 4), 4).flatten().double().cpu()
    chance = interest + 0.25 * interest.mean() + 1e-6
    chance /= chance.sum()
    draws = (torch.arange(RAYS) + torch.rand(RAYS, generator=generator, dtype=torch.float64)) / RAYS
    pixels = torch.searchsorted(chance.cumsum(0), draws).clamp(max=len(chance) - 1)
    return pixels.to(view.device), (1 / (chance[pixels] * len(chance))).to(view)


def squared_error(outputs: Outputs, sample: Sample, weighting: str, generator: torch.Generator) -> Tensor:
    """An unbiased estimate of the rendered view's mean squared error: "l2", or by "area" or "contrast"."""
    pixels, weights = _telling_pixels(sample.view, generator)
    directions = pixel_directions(pixels.device).flatten(0, 1)[pixels]
    if weighting == "area":
        weights = weights * pixel_areas(directions)
    if weighting == "contrast":
        weights = weights * visibility(sample.view.mean(dim=0, keepdim=True)).flatten()[pixels]
    colour, _ = render(outputs, sample.eyes, sample.position, directions)
    return ((colour - sample.view.flatten(1)[:, pixels]).square() * weights).mean()


def patch_error(outputs: Outputs, sample: Sample, distance: Distance, generator: torch.Generator) -> Tensor:
    top, left = (
        int(torch.randint(size - _PATCH + 1, (), generator=generator)) for size in (MSI_HEIGHT, MSI_WIDTH)
    )
    rows, columns = slice(top, top + _PATCH), slice(left, left + _PATCH)
    directions = pixel_directions(sample.view.device)[rows, columns].flatten(0, 1)
    colour, _ = render(outputs, sample.eyes, sample.position, directions)
    return distance(colour.view(3, _PATCH, _PATCH), sample.view[:, rows, columns])


def transform_inverse_error(
    outputs: Outputs, jolted: Outputs, sample: Sample, generator: torch.Generator
) -> Tensor:
    """The mean squared difference in one view between a frame's MSI and that of the frame turned a little."""
    assert sample.jolt is not None
    pixels, weights = _telling_pixels(sample.view, generator)
    directions = pixel_directions(pixels.device).flatten(0, 1)[pixels]
    x, y, z = (pixel_directions(pixels.device).flatten(0, 1) @ sample.jolt.T).T
    angles = torch.atan2(x, -z), y.clamp(-1, 1).asin()
    # Both sides are textured at one size, so that resampling alone makes little difference.
    eyes = F.avg_pool2d(sample.eyes / 255, 2)
    turned_eyes = torch.stack([read_panorama(eye, *angles) for eye in sample.eyes]).view_as(eyes)
    plain, _ = render(outputs, eyes, sample.position, directions)
    turned, _ = render(jolted, turned_eyes, sample.position @ sample.jolt, directions @ sample.jolt)
    return ((plain - turned).square() * weights).mean()
