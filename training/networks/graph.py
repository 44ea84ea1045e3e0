"""The paper's graph variant: Pixel2Mesh's residual graph convolutions, on a subdivided icosahedron.

Features are (batch, vertices, channels). A vertex's neighbours are gathered from a dense table, so the
exported model needs no sparse matrices.
"""

import torch
import torch.nn.functional as F
from numpy.typing import NDArray
from torch import Tensor, nn

from training.networks.icosphere import Taps, graph_of
from training.networks.layers import as_shares, channel_count, msi_arrays, start_evenly

_CHANNELS, _BLOCKS = 192, 6  # Pixel2Mesh's: with the first and the last, 14 convolutions


def _rows(x: Tensor, indices: NDArray) -> Tensor:
    return x.index_select(1, torch.from_numpy(indices).to(x.device, torch.int32))


def _resampled(x: Tensor, taps: Taps) -> Tensor:
    parts = [
        _rows(x, indices.copy()) * x.new_tensor(weights)[:, None]
        for indices, weights in zip(taps.indices.T, taps.weights.T, strict=True)
    ]
    return sum(parts[1:], parts[0])


class _GraphConv(nn.Module):
    """One matrix for the vertex itself, and one for the mean of its neighbours."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.own, self.around = nn.Linear(inputs, outputs), nn.Linear(inputs, outputs, bias=False)

    def forward(self, x: Tensor, neighbours: list[Tensor]) -> Tensor:
        sent = self.around(x) * (1 / len(neighbours))
        return sum((sent.index_select(1, each) for each in neighbours), self.own(x))


class GraphNetwork(nn.Module):
    def __init__(
        self, layers: int, latitude: bool, hidden_below: float, width: float, subdivision: int
    ) -> None:
        super().__init__()
        self.layers, self.latitude, self.hidden_below = layers, latitude, hidden_below
        self.subdivision, channels = subdivision, max(round(_CHANNELS * width), 1)
        self.first = _GraphConv(6 * layers + latitude, channels)
        self.convs = nn.ModuleList(_GraphConv(channels, channels) for _ in range(2 * _BLOCKS))
        self.head = _GraphConv(channels, channel_count(layers))
        start_evenly(self.head.own, layers)

    def forward(self, sweep: Tensor, top: int = 0) -> dict[str, Tensor]:
        """A sweep may be a window of the panorama, from its left edge and from the row `top`."""
        batch, _, height, width = (int(size) for size in sweep.shape)
        graph = graph_of(self.subdivision, top, height, width)
        neighbours = [
            torch.tensor(each, dtype=torch.int32, device=sweep.device) for each in graph.neighbours.T
        ]
        x = _resampled(sweep.flatten(2).transpose(1, 2).contiguous(), graph.from_pixels) * 2 - 1
        if self.latitude:
            x = torch.cat([x, x.new_tensor(abs(graph.heights))[:, None].expand(batch, -1, 1)], dim=2)
        x = F.relu(self.first(x, neighbours))
        for first, second in zip(self.convs[::2], self.convs[1::2], strict=True):
            x = x + F.relu(second(F.relu(first(x, neighbours)), neighbours))
        shares = _resampled(as_shares(self.head(x, neighbours)), graph.to_pixels)
        return msi_arrays(shares.transpose(1, 2).reshape(batch, -1, height, width), sweep, self.hidden_below)
