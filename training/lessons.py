"""What each network is shown in a step, and how it is marked."""

from collections.abc import Sequence
from pathlib import Path

import torch
from torch import Tensor

from training.checkpoint import Recipe
from training.depth_loss import depth_errors
from training.networks import Network, SmallNetwork
from training.networks.small import Estimate
from training.strips import Strip, Strips

_DEPTH_WEIGHTS = {"depth": 1.0, "evenness": 1.0, "bounds": 0.5, "torn": 0.02}
_DEPTH_FLOOR = 0.06  # under a logarithm, so that one hopeless scene does not drown the others


class StripLesson:
    """The small network's: true depth, and then also patches of true views."""

    def __init__(
        self, recipe: Recipe, network: SmallNetwork, scenes: Sequence[Path], device: torch.device
    ) -> None:
        self.samples = Strips(scenes, recipe.seed, recipe.depth_steps)
        self._recipe, self._network, self._device = recipe, network, device

    def losses(self, strips: list[Strip], step: int, generator: torch.Generator) -> dict[str, Tensor]:
        """The "loss", and the terms that it is made of."""
        strips = [strip.to(self._device) for strip in strips]
        inputs, estimate = self._estimate(strips)
        truth, contrast = (
            torch.stack(each)[:, None] for each in zip(*((s.depth, s.contrast) for s in strips), strict=True)
        )
        terms = depth_errors(estimate, truth, contrast, inputs["stretch"])
        loss = (sum(_DEPTH_WEIGHTS[name] * term for name, term in terms.items()) + _DEPTH_FLOOR).log().mean()
        return {"loss": loss} | {name: term.mean() for name, term in terms.items()}

    @torch.no_grad()
    def picture(self, strips: list[Strip]) -> Tensor:
        """An eye, its true depth and the network's, side by side."""
        strip = strips[0].to(self._device)
        inputs, estimate = self._estimate([strip])
        parts = [inputs["luma"][0, 0, :, ::4] / 255, strip.depth[::2, ::2] / 2, estimate.depth[0, 0] / 2]
        return torch.cat(parts, dim=1).clamp(0, 1)[None]

    def _estimate(self, strips: list[Strip]) -> tuple[dict[str, Tensor], Estimate]:
        inputs = {name: torch.cat([strip.inputs[name] for strip in strips]) for name in strips[0].inputs}
        return inputs, self._network(**inputs)


def lesson_for(recipe: Recipe, network: Network, scenes: Sequence[Path], device: torch.device) -> StripLesson:
    assert isinstance(network, SmallNetwork)
    return StripLesson(recipe, network, scenes, device)
