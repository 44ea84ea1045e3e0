"""The whole of the shipped model: the stereo network, held still from frame to frame."""

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from training.networks.stereo import StereoNetwork
from training.networks.stereo.steps import dilate, pooled, ramp
from viewer.inference.tensors import Grid

LIVE_GRID, FINE_GRID = Grid(72, 144, is_fine=False), Grid(80, 176, is_fine=True)

_KEPT = 0.94  # of the last answer, where nothing has changed
_NOTICED = 6.0  # levels of luma: at this much change, half as much is kept
_RING, _CAP = (0.36, 0.3), (0.26, 0.18)  # cosines of latitude, over which each sets in
_NEVER = 512.0  # is added to what is remembered of the picture, so that an empty history matches nothing


def history_shape(grid: Grid) -> tuple[int, ...]:
    """The last disparities, confidences and brightnesses, in planes of the blocks' size."""
    return 2, (64 if grid.is_fine else 16) + 1 + 4, grid.rows, grid.columns


def _mixed(new: Tensor, old: Tensor, kept: Tensor) -> Tensor:
    """`kept` may be coarser. Its rows are not repeated but broadcast, which is quicker."""
    times, columns = int(new.shape[2]) // int(kept.shape[2]), int(new.shape[3])
    wide = (F.interpolate(kept, scale_factor=(1, times)) if times > 1 else kept).view(2, -1, 1, columns)
    return new + ((old.reshape(new.shape) - new).view(2, -1, times, columns) * wide).view_as(new)


def _with_level_poles(disparity: Tensor, geometry: Tensor) -> Tensor:
    """Around each pole of ODS, where disparity runs out of range, the mean depth of the ring beside it."""
    rows = F.interpolate(geometry[:, 1:], size=(int(disparity.shape[2]), 1), mode="bilinear")
    elevation, cosine = rows.split(1, dim=1)
    north = ramp(elevation, 0, 0.01)
    halves, cap = torch.cat([north, 1 - north], dim=1), ramp(cosine, *_CAP)
    rings = halves * ramp(cosine, *_RING) * (1 - cap) + 1e-6
    weighted = disparity.mean(dim=3, keepdim=True) * cosine * rings
    means = weighted.mean(dim=2, keepdim=True) / rings.mean(dim=2, keepdim=True)
    return disparity * (1 - cap) + (means * halves).sum(dim=1, keepdim=True) / cosine * cap


class SteadyStereo(nn.Module):
    def __init__(self, network: StereoNetwork) -> None:
        super().__init__()
        self.network = network

    def forward(
        self, history: Tensor, costs: Tensor, luma: Tensor, colour: Tensor, geometry: Tensor, *fine: Tensor
    ) -> dict[str, Tensor]:
        estimate = self.network(costs, luma, colour, geometry)
        if fine:
            estimate = self.network.enlarged(self.network.refined(estimate, *fine), *fine)
        confidence = F.avg_pool2d(estimate.confidence.sigmoid(), 4 if fine else 2)
        cells = colour[:, :4].mean(dim=1, keepdim=True) + _NEVER
        *old, old_cells = history.split([int(history.shape[1]) - 5, 1, 4], dim=1)
        # What is remembered fades as the answer does, so that slow movement adds up until it is noticed.
        change = cells - old_cells.reshape(cells.shape)
        kept = _KEPT * ramp(dilate(torch.maximum(change, change * -1)), 1.5 * _NOTICED, 0.5 * _NOTICED)
        parts = (
            _mixed(_with_level_poles(estimate.disparity, geometry), old[0], kept),
            _mixed(confidence, old[1], pooled(kept)),
            cells - change * kept,
        )
        remembered = torch.cat([part.view(2, -1, *costs.shape[2:]) for part in parts], dim=1)
        return {"disparity": parts[0], "confidence": parts[1], "next_history": remembered}
