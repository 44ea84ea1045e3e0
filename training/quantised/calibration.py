"""Watches the float network at work, to learn how far each channel ranges and how inputs go together."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from training.networks import SmallNetwork
from viewer.msi.geometry import Floats

_CLIPPED = 1e-3  # the share of a frame's pixels that may lie beyond a channel's range
_PATCHES = 3000  # of each frame


@dataclass(frozen=True)
class Extent:
    """Of each channel; it always takes in zero."""

    low: Floats
    high: Floats


class Calibration:
    """What went into and came out of each layer, over some frames."""

    def __init__(self, network: SmallNetwork, frames: Iterable[dict[str, Tensor]]) -> None:
        self._extents: dict[tuple[nn.Module, str], Tensor] = {}  # (2, channels): minus low, and high
        self._moments: dict[nn.Module, Tensor] = {}
        self._random = torch.Generator().manual_seed(0)
        hooks = [layer.register_forward_hook(self._watch) for layer in network.modules()]
        with torch.no_grad():
            for inputs in frames:
                network.heads(**inputs)
        for hook in hooks:
            hook.remove()

    def before(self, layer: nn.Module) -> Extent:
        return self._extent(layer, "before")

    def after(self, layer: nn.Module) -> Extent:
        return self._extent(layer, "after")

    def moments(self, conv: nn.Conv2d) -> Floats:
        """The mean products of the values under the kernel, in the order of its weights, and then a 1."""
        return (self._moments[conv] / self._moments[conv][-1, -1]).numpy()

    def _extent(self, layer: nn.Module, side: str) -> Extent:
        below, above = self._extents[layer, side].double().clamp(min=0).numpy()
        return Extent(-below, above)

    def _watch(self, layer: nn.Module, inputs: Any, output: Tensor) -> None:
        for side, tensor in (("before", inputs[0]), ("after", output)):
            values = tensor[0].flatten(1)
            rank = 1 + int(_CLIPPED * values.shape[1])
            ends = torch.stack([-values, values]).topk(rank).values[..., -1]
            self._extents[layer, side] = torch.maximum(ends, self._extents.get((layer, side), ends))
        if isinstance(layer, nn.Conv2d):
            patches = F.unfold(inputs[0], layer.kernel_size, stride=layer.stride)[0]
            patches = patches[:, torch.randperm(patches.shape[1], generator=self._random)[:_PATCHES]]
            patches = F.pad(patches, (0, 0, 0, 1), value=1).double()
            self._moments[layer] = self._moments.get(layer, 0) + patches @ patches.T
