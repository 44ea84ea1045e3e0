"""From one sheet of depth to two surfaces, and to what lies behind the front one. Nothing here is learned.

A sheet that stretches over what was hidden is hard to beat where that is plain, or where depth is cluttered.
So it is torn only at large, sure edges. Tensors are (batch, channels, rows, columns) of a strip of the chart.
"""

import torch
import torch.nn.functional as F
from torch import Tensor

from training.networks.small import CELL, PIXELS_PER_INVERSE, blur, column_numbers, doubled, grown, shifted

_GAP = (0.35, 0.5)  # 1/m: between these, an edge starts to tear
_SCALES, _FALL = 5, 0.12  # what lies behind is spread over so many halvings, each counting for this much less


def ramp(x: Tensor, zero: float, one: float) -> Tensor:
    return ((x - zero) * (1 / (one - zero))).clamp(0, 1)


def _repeated(x: Tensor) -> Tensor:
    return F.interpolate(x, scale_factor=2)


def _spread(values: Tensor, weights: Tensor) -> Tensor:
    """At half the size, the weighted mean of the nearest values that have weight."""
    levels = [F.avg_pool2d(torch.cat([values * weights, weights], dim=1), 2)]
    for _ in range(_SCALES - 1):
        levels.append(F.avg_pool2d(levels[-1], 2))
    sums = blur(levels.pop())
    while levels:
        sums = blur(levels.pop()) + doubled(sums) * _FALL
    return sums[:, :-1] / sums[:, -1:]


def two_surfaces(depth: Tensor, torn: Tensor, colour: Tensor, stretch: Tensor) -> dict[str, Tensor]:
    """The model's outputs. `torn` is each cell's chance of an edge."""
    small, large = 0.5 * _GAP[0], _GAP[0]
    most, least, mean = F.max_pool2d(depth, 2), -F.max_pool2d(-depth, 2), F.avg_pool2d(depth, 2)
    near, far = grown(most), -grown(-least)
    tear = ramp(torn, 0.3, 0.6) * ramp(near - far, *_GAP)
    lifted, lowered = mean + tear * (near - mean), mean + tear * (far - mean)
    around, beside = grown(lifted), grown(tear)
    shows_far = ramp(around - least, small, large) * beside
    weights = shows_far * ramp(most - lowered, 0.08, 0.03) * (around - least) + 1e-7
    columns = column_numbers(mean)
    x, y = columns + 0 * mean, column_numbers(mean.transpose(2, 3))[:, None] + 0 * mean
    behind, edge_x, edge_y = _spread(torch.cat([least, x, y], dim=1), weights).split(1, dim=1)
    under = doubled(behind)
    hollow = (1 - shows_far) * ramp(mean - under, small, large)

    share, torn_fine = (depth - _repeated(far)) / _repeated(near - far + 1e-3), _repeated(tear)
    front = depth + torn_fine * ramp(share, 0.8, 0.5) * (_repeated(near) - depth)
    back = depth + torn_fine * ramp(share, 0.05, 0.25) * (_repeated(far) - depth)
    back = back + _repeated(hollow) * (torch.minimum(_repeated(under), back) - back)
    matte = ramp((depth - back + 0.01) / (front - back + 0.01), 0.15, 0.5)

    cells_back, per_inverse = -F.max_pool2d(-back, 2), stretch * (PIXELS_PER_INVERSE / CELL)
    reach = per_inverse * (F.max_pool2d(lifted, (1, 5), 1, (0, 2)) - cells_back)
    left, right = (
        ramp(shifted(most, at) - cells_back, small, large) * torch.maximum(beside, hollow)
        for at in (columns - reach, columns + reach)
    )
    is_seen = ramp(mean - cells_back, 0.08, 0.03)
    on_left, on_right = (1.001 - F.max_pool2d(each * is_seen, (1, 3), 1, (0, 1)) for each in (left, right))
    seen = shifted(colour[:, :3], columns + per_inverse * mean) * on_left
    seen = (seen + shifted(colour[:, 3:], columns - per_inverse * mean) * on_right) / (on_left + on_right)
    background = _spread(seen, weights * (on_left + on_right))

    x, y = F.avg_pool2d(x, 2), F.avg_pool2d(y, 2)
    rows, width = (int(size) for size in x.shape[2:])
    across, down = 2 * (edge_x - x), 2 * (edge_y - y)
    source = ((y + down) * 0.5).clamp(0, rows - 1).floor() * width + ((x + across) * 0.5).clamp(0, width - 1)
    there = torch.cat([blur(F.avg_pool2d(seen.mean(dim=1, keepdim=True), 2)), F.avg_pool2d(most, 2)], dim=1)
    level, there_depth = (
        shifted(there.flatten(2)[:, :, None], source.flatten(2)[:, :, None] - 0.5)
        .view_as(there)
        .split(1, dim=1)
    )
    offsets = (torch.cat([across, down], dim=1) * 4 + 128) / 255
    return {
        "depths": torch.cat([front, back], dim=1),
        "matte": matte,
        "sight": torch.cat([torch.minimum(left, right), 0.5 + 0.5 * (right - left)], dim=1),
        "background": background,
        "grain": torch.cat([offsets, level, blur(ramp(there_depth - behind, 0.15, 0.05))], dim=1),
    }
