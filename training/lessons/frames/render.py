"""A differentiable renderer of plain layers, for any set of rays. Its twin is viewer.msi.reference."""

from collections.abc import Mapping

import torch
from torch import Tensor

from viewer.msi.geometry import EYE_SEPARATION, LEFT, RIGHT, inverse_radii


def _corners(azimuth: Tensor, elevation: Tensor, width: int, height: int) -> tuple[Tensor, ...]:
    """The top left texel's column and row, and how far past it the angles lie."""
    x = (azimuth / (2 * torch.pi) + 0.5) * width - 0.5
    y = ((0.5 - elevation / torch.pi) * height - 0.5).clamp(0, height - 1)
    column, row = x.floor(), y.floor()
    return (column - width * (column / width).floor()).long(), row.long(), x - column, y - row


def _taps(azimuth: Tensor, elevation: Tensor, width: int, height: int) -> tuple[Tensor, Tensor]:
    """The four texels (4, n) of each bilinear read, and their weights."""
    column, row, across, down = _corners(azimuth, elevation, width, height)
    columns = torch.stack([column, torch.where(column == width - 1, 0, column + 1)])
    rows = torch.stack([row, (row + 1).clamp(max=height - 1)])
    weights = torch.stack([1 - down, down])[:, None] * torch.stack([1 - across, across])
    return (rows[:, None] * width + columns).flatten(0, 1), weights.flatten(0, 1)


def sample(image: Tensor, azimuth: Tensor, elevation: Tensor) -> Tensor:
    """Reads (channels, height, width) at angles (n,), giving (channels, n). Bytes come out as 0 to 1."""
    _, height, width = image.shape
    texels, weights = _taps(azimuth, elevation, width, height)
    if image.dtype == torch.uint8:
        weights = weights / 255
    read = (channel.index_select(0, texels.flatten()).view_as(texels) for channel in image.flatten(1))
    return torch.stack([(values * weights).sum(dim=0) for values in read])


def render(
    outputs: Mapping[str, Tensor], eyes: Tensor, position: Tensor, directions: Tensor
) -> tuple[Tensor, Tensor]:
    """Colour (3, rays) and inverse depth (rays,) along unit `directions` (rays, 3) from `position` (3,).

    `outputs` is a network's, for one frame; `eyes` is (2, 3, height, width).
    """
    count, height, width = outputs["opacity"].shape
    inverse = directions.new_tensor(inverse_radii(count))
    along = (directions @ position)[:, None]
    distance = (along**2 + inverse**-2 - position @ position).sqrt() - along  # (rays, layers)
    x, y, z = (position[axis] + distance * directions[:, axis, None] for axis in range(3))
    level = (x * x + z * z).sqrt()
    azimuth, elevation = torch.atan2(x, -z), torch.atan2(y, level)
    azimuth, elevation, level, y = (values.flatten() for values in (azimuth, elevation, level, y))
    texels, weights = _taps(azimuth, elevation, width, height)
    in_layers = texels + torch.arange(count, device=texels.device).repeat(len(directions)) * (height * width)
    opacity, blend, fill = (
        (field.take(in_layers if len(field) == count else texels) * weights).sum(dim=0)
        for field in (outputs[name] for name in ("opacity", "blend", "fill"))
    )

    radius = EYE_SEPARATION / 2
    shift = (radius / level.clamp(min=radius)).asin()
    seen_at = torch.atan2(y, (level**2 - radius**2).clamp(min=0).sqrt())
    left, right = (
        sample(eyes[0], azimuth + LEFT * shift, seen_at),
        sample(eyes[1], azimuth + RIGHT * shift, seen_at),
    )
    colour = torch.lerp(
        torch.lerp(right, left, blend), sample(outputs["background"], azimuth, elevation), fill
    )

    # Just short of opaque, so that the product's gradient needs no division by zero.
    clear = (1 - opacity * 0.99999).view_as(distance)
    reaching = torch.cat([clear.new_ones(len(clear), 1), clear[:, :-1].cumprod(dim=1)], dim=1)
    share = opacity.view_as(distance) * reaching
    return (colour.view(3, *share.shape) * share).sum(dim=2), share @ inverse
