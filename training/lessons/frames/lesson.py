"""Marks a whole frame's layers by the view that they give."""

from collections.abc import Sequence
from pathlib import Path

import torch
from torch import Tensor

from training.checkpoint import Recipe
from training.folder import has_whole_views
from training.lessons.frames import losses
from training.lessons.frames.render import render
from training.lessons.frames.samples import Sample, Samples
from training.lessons.patch_loss import ERROR_FLOOR, with_detail
from training.lessons.perceptual import PerceptualDistance
from training.networks import FirstNetwork, PaperNetwork
from training.networks.first import as_layers
from viewer.errors import NestviewError


class FrameLesson:
    def __init__(
        self,
        recipe: Recipe,
        network: PaperNetwork | FirstNetwork,
        scenes: Sequence[Path],
        device: torch.device,
    ) -> None:
        usable = [scene for scene in scenes if has_whole_views(scene)]
        if not usable:
            raise NestviewError(
                f"this network needs ODS scenes with whole views, and {scenes[0].parent} has none;"
                " make some with: python -m training scenes FOLDER --views 3"
            )
        self.samples = Samples(usable, recipe.architecture, recipe.seed, recipe.transform_inverse > 0)
        self._recipe, self._network, self._device = recipe, network, device
        self._on_patches: losses.Distance | None = with_detail if recipe.loss == "detail" else None
        if recipe.loss == "perceptual":
            self._on_patches = PerceptualDistance(device)

    def losses(self, sample: Sample, rays: torch.Generator) -> dict[str, Tensor]:
        """The "loss", and the terms that it is made of."""
        sample = sample.to(self._device)
        outputs = self._layers(sample.inputs)
        if self._on_patches:
            error = losses.patch_error(outputs, sample, self._on_patches, rays)
        else:
            error = losses.squared_error(outputs, sample, self._recipe.loss, rays)
        terms = {"view": error}
        if sample.jolted_inputs:
            jolted = self._layers(sample.jolted_inputs)
            terms["transform_inverse"] = losses.transform_inverse_error(outputs, jolted, sample, rays)
            error = error + self._recipe.transform_inverse * terms["transform_inverse"]
        return {"loss": (error + ERROR_FLOOR).log(), **terms}

    @torch.no_grad()
    def picture(self, sample: Sample) -> Tensor:
        """The true view, the rendered one and its depth, one above the other."""
        sample = sample.to(self._device)
        directions = losses.pixel_directions(self._device).flatten(0, 1)
        layers = self._layers(sample.inputs)
        drawn = [render(layers, sample.eyes, sample.position, part) for part in directions.split(losses.RAYS)]
        colour, depth = (torch.cat(each, dim=-1) for each in zip(*drawn, strict=True))
        parts = [sample.view, colour.view_as(sample.view), depth.expand(3, -1).reshape(sample.view.shape)]
        return torch.cat(parts, dim=1).clamp(0, 1)

    def _layers(self, inputs: dict[str, Tensor]) -> dict[str, Tensor]:
        outputs = {name: batch.squeeze(0) for name, batch in self._network(**inputs).items()}
        return as_layers(outputs) if "surfaces" in outputs else outputs
