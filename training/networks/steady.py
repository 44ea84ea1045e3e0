"""The whole of the shipped model: the small network, held still from frame to frame, and then layered."""

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from training.networks.layering import ramp, two_surfaces
from training.networks.small import SmallNetwork, blur, column_numbers, grown
from viewer.inference.model import CELLS
from viewer.msi.geometry import MSI_WIDTH
from viewer.msi.surfaces import NEAREST

HISTORY_SHAPE = (1, 8, *CELLS)  # a cell's four depths, its chance of an edge, and its colour

_KEPT = 0.87  # of the last answer, where nothing changed
_NOTICED = 0.1  # summed over both eyes' channels: at this much change, half as much is kept


def _joined(depth: Tensor, wraps: Tensor) -> Tensor:
    """The chart's two ends show the same part of a panorama. Each gives way to the other toward its edge."""
    overlap = int(depth.shape[3]) - MSI_WIDTH
    left, middle, right = depth.split([overlap, MSI_WIDTH - overlap, overlap], dim=3)
    share = ramp(column_numbers(left), overlap * 0.25, overlap * 0.75)
    difference = (right - left) * wraps
    return torch.cat([left + difference * (1 - share), middle, right - difference * share], dim=3)


class SteadyNetwork(nn.Module):
    def __init__(self, network: SmallNetwork) -> None:
        super().__init__()
        self.network = network

    def forward(
        self,
        costs: Tensor,
        luma: Tensor,
        colour: Tensor,
        rise: Tensor,
        stretch: Tensor,
        wraps: Tensor,
        history: Tensor,
    ) -> dict[str, Tensor]:
        depth, torn, _ = self.network(costs, luma, colour, rise, stretch)
        answer = torch.cat(
            [F.pixel_unshuffle(_joined(depth, wraps).clamp(0, NEAREST), 2), torn.sigmoid()], dim=1
        )
        old_answer, old_look = history.split([5, 3], dim=1)
        look = colour[:, :3] + colour[:, 3:] + 2  # never near zero, so an empty history matches nothing
        change = F.avg_pool2d(torch.maximum(look - old_look, old_look - look), 2).sum(dim=1, keepdim=True)
        kept = _KEPT * ramp(grown(blur(change)), 1.5 * _NOTICED, 0.5 * _NOTICED)
        answer = answer + (old_answer - answer) * F.interpolate(kept, scale_factor=2)
        depth, torn = F.pixel_shuffle(answer[:, :4], 2), answer[:, 4:] * float(self.network.background)
        return two_surfaces(depth, torn, colour, stretch) | {"next_history": torch.cat([answer, look], dim=1)}
