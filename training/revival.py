"""Restarts a level of the small network that has fallen silent.

Once a level's last ReLU gives only zeros, no gradient reaches it again, and it costs time for nothing.
"""

from collections.abc import Iterable

import torch
from torch import Tensor, nn

from training.networks import SmallNetwork

_LEAST_HEARD = 1e-3  # the share of a level's outputs that must be above zero, in some frame
_QUIET = 0.1  # of a fresh layer's weights, so that the levels around it are not thrown off


@torch.no_grad()
def silent_levels(network: SmallNetwork, frames: Iterable[dict[str, Tensor]]) -> list[nn.Module]:
    heard = set()

    def listen(level: nn.Module, _: object, output: Tensor) -> None:
        if (output > 0).float().mean() >= _LEAST_HEARD:
            heard.add(level)

    hooks = [level.register_forward_hook(listen) for level in network.down]
    for inputs in frames:
        network.heads(**inputs)
    for hook in hooks:
        hook.remove()
    return [level for level in network.down if level not in heard]


@torch.no_grad()
def revive(network: SmallNetwork, frames: Iterable[dict[str, Tensor]], seed: int) -> None:
    torch.manual_seed(seed)
    for level in silent_levels(network, frames):
        for layer in level.modules():
            if isinstance(layer, nn.Conv2d):
                layer.reset_parameters()
                for parameter in layer.parameters():
                    parameter.mul_(_QUIET)
