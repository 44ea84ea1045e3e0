"""The training loop, for one process or for many under torchrun. Each takes one whole frame a step."""

import os
from dataclasses import replace
from pathlib import Path

import torch
import torch.distributed as dist
from torch import Tensor
from torch.utils.tensorboard import SummaryWriter
from tqdm import tqdm

from training import losses
from training.checkpoint import FILE_NAME, Checkpoint, Recipe
from training.folder import find_scenes
from training.networks import Network, SmallNetwork
from training.optimizer import Optimizer
from training.perceptual import PerceptualDistance
from training.render import render
from training.revival import revive
from training.samples import Sample, Samples
from viewer.errors import NestviewError

_WARM_UP = 100  # steps
_COOL_DOWN = 0.75  # the share of the steps over which the rate falls to zero
_SAVE_EVERY, _LOG_EVERY, _PICTURE_EVERY = 200, 20, 1000
_REVIVE_EVERY = 1000  # steps
_DEPTH_WEIGHT = 6.0
_ERROR_FLOOR = 1e-4  # keeps nearly perfect views from dominating the logarithm


def learning_rate(recipe: Recipe, step: int) -> float:
    """Flat in the middle, so that a run can be lengthened by resuming it with more steps."""
    warm_up = min(_WARM_UP, recipe.steps / 10)
    return recipe.rate * min(1, (step + 1) / warm_up, (recipe.steps - step) / (recipe.steps * _COOL_DOWN))


def outputs_of(network: Network, inputs: dict[str, Tensor]) -> dict[str, Tensor]:
    return {name: batch.squeeze(0) for name, batch in network(**inputs).items()}


class _Objective:
    def __init__(self, recipe: Recipe, network: Network, device: torch.device) -> None:
        self._recipe, self._network = recipe, network
        self._perceptual = PerceptualDistance(device) if recipe.loss == "perceptual" else None

    def __call__(self, sample: Sample, step: int, rays: torch.Generator) -> dict[str, Tensor]:
        """The "loss", and the terms that it is made of."""
        outputs = outputs_of(self._network, sample.inputs)
        terms = {"loss": sample.view.new_zeros(())}
        if "surfaces" in outputs and sample.inverse_depth is not None:
            terms["depth"] = losses.depth_error(outputs, sample.inverse_depth)
            terms["edges"] = losses.edge_error(outputs, sample.inverse_depth, sample.inputs["colour"])
            if step < self._recipe.depth_steps:
                return terms | {"loss": _DEPTH_WEIGHT * (terms["depth"] + terms["edges"])}
            # The lesson about edges fades, so that the views have the last word.
            fading = (1 - step / self._recipe.steps) ** 2
            terms["loss"] = _DEPTH_WEIGHT * (terms["depth"] + fading * terms["edges"])
        if self._perceptual:
            error = terms["perceptual"] = losses.perceptual_error(outputs, sample, self._perceptual, rays)
        else:
            error = terms["view"] = losses.squared_error(outputs, sample, self._recipe.loss, rays)
        if sample.jolted_inputs:
            jolted = outputs_of(self._network, sample.jolted_inputs)
            terms["transform_inverse"] = losses.transform_inverse_error(outputs, jolted, sample, rays)
            error = error + self._recipe.transform_inverse * terms["transform_inverse"]
        # Like PSNR, the logarithm lets a plain room count as much as a forest.
        return terms | {"loss": terms["loss"] + (error + _ERROR_FLOOR).log()}


def _join_processes() -> tuple[torch.device, int, int]:
    """This process's device and rank, and how many there are."""
    device = torch.device("cpu")
    if torch.cuda.is_available():
        device = torch.device("cuda", int(os.environ.get("LOCAL_RANK", 0)))
        torch.cuda.set_device(device)
    if "RANK" not in os.environ:
        return device, 0, 1
    dist.init_process_group("nccl" if device.type == "cuda" else "gloo")
    return device, dist.get_rank(), dist.get_world_size()


def _resume(run: Path, recipe: Recipe) -> Checkpoint | None:
    """What the first process finds counts for all, as other machines may not see its folder."""
    found: list[Checkpoint | None] = [None]
    if (not dist.is_initialized() or dist.get_rank() == 0) and (run / FILE_NAME).exists():
        found[0] = Checkpoint.load(run)
    if dist.is_initialized():
        dist.broadcast_object_list(found)
    if found[0] and replace(found[0].recipe, steps=recipe.steps) != recipe:
        raise NestviewError(
            f"{run} was begun as {found[0].recipe}; repeat those options, or use a new folder"
        )
    return found[0]


def _backward(loss: Tensor, network: Network) -> None:
    """Leaves the same gradients in every process: the sum of each one's, at unit length."""
    parameters = list(network.parameters())
    gradients = torch.autograd.grad(loss, parameters, materialize_grads=True)
    flat = torch.cat([gradient.flatten() for gradient in gradients]).nan_to_num(0, 0, 0)
    flat /= flat.norm() + 1e-12  # one odd scene then cannot throw the run off
    if dist.is_initialized():
        dist.all_reduce(flat)
    for parameter, gradient in zip(parameters, flat.split([p.numel() for p in parameters]), strict=True):
        parameter.grad = gradient.view(parameter.shape)


@torch.no_grad()
def _picture(network: Network, sample: Sample) -> Tensor:
    """The true view, the rendered one and its depth, one above the other."""
    directions = losses.pixel_directions(sample.view.device).flatten(0, 1)
    colour, depth = render(outputs_of(network, sample.inputs), sample.eyes, sample.position, directions)
    parts = [sample.view, colour.view_as(sample.view), depth.expand(3, -1).reshape(sample.view.shape)]
    return torch.cat(parts, dim=1).clamp(0, 1)


def train(scenes: Path, run: Path, recipe: Recipe, workers: int = 0, until: int | None = None) -> None:
    """Goes on from the checkpoint in `run`, if there is one. `until` stops it at an earlier step."""
    samples = Samples(find_scenes(scenes), recipe.architecture, recipe.seed, recipe.transform_inverse > 0)
    device, rank, processes = _join_processes()
    torch.manual_seed(recipe.seed)
    torch.set_flush_denormal(True)
    network = recipe.architecture.build().to(device)
    optimizer, objective, first = Optimizer(network), _Objective(recipe, network, device), 0
    if checkpoint := _resume(run, recipe):
        network.load_state_dict(checkpoint.weights)
        optimizer.load_state_dict(checkpoint.optimizer)
        first = checkpoint.step
    last = min(recipe.steps, until or recipe.steps)
    numbers = range(first * processes + rank, last * processes, processes)
    loader = torch.utils.data.DataLoader(samples, batch_size=None, sampler=numbers, num_workers=workers)
    board = SummaryWriter(str(run), purge_step=first + 1) if rank == 0 else None
    progress = tqdm(loader, initial=first, total=last, unit="step", disable=True if rank else None)
    recent: dict[str, list[float]] = {}
    for step, (number, sample) in enumerate(zip(numbers, progress, strict=True), first):
        sample = sample.to(device)
        if isinstance(network, SmallNetwork) and step and step % _REVIVE_EVERY == 0:
            # Every process listens to the same samples, so that their weights stay alike.
            revive(network, (samples[step + n].to(device).inputs for n in range(4)), recipe.seed + step)
        terms = objective(sample, step, torch.Generator().manual_seed(recipe.seed * 1_000_003 + number))
        _backward(terms["loss"], network)
        optimizer.step(learning_rate(recipe, step))
        if board is None:
            continue
        for name, value in terms.items():
            recent.setdefault(name, []).append(value.item())
        done = step + 1
        if done % _LOG_EVERY == 0 or done == last:
            means = {name: sum(values) / len(values) for name, values in recent.items()}
            progress.set_postfix(means)
            for name, mean in means.items():
                board.add_scalar(name, mean, done)
            recent.clear()
        if done % _PICTURE_EVERY == 0 or done == last:
            board.add_image("truth, view and depth", _picture(network, sample), done)
        if done % _SAVE_EVERY == 0 or done == last:
            Checkpoint(recipe, done, network.state_dict(), optimizer.state_dict()).save(run)
            board.flush()
    if board:
        board.close()
    if dist.is_initialized():
        dist.destroy_process_group()
