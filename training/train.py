"""The training loop, for one process or for many under torchrun. Each takes one sample a step."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import torch
import torch.distributed as dist
from torch import Tensor, nn
from torch.utils.tensorboard import SummaryWriter
from tqdm import tqdm

from training import legacy
from training.checkpoint import FILE_NAME, Checkpoint, Recipe
from training.folder import find_scenes
from training.lessons.frames.lesson import FrameLesson
from training.lessons.pairs.lesson import PairLesson
from training.networks import StereoNetwork
from training.optimizer import Optimizer
from training.pairs.folder import find_pairs
from viewer.errors import NestviewError

_WARM_UP = 100  # steps
_COOL_DOWN = 0.75  # the share of the steps over which the rate falls to zero
_SAVE_EVERY, _LOG_EVERY, _PICTURE_EVERY = 200, 20, 1000


def learning_rate(recipe: Recipe, step: int) -> float:
    """Flat in the middle, so that a run can be lengthened by resuming it with more steps."""
    warm_up = min(_WARM_UP, recipe.steps / 10)
    return recipe.rate * min(1, (step + 1) / warm_up, (recipe.steps - step) / (recipe.steps * _COOL_DOWN))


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


def _weights_of(start: Path, recipe: Recipe) -> dict[str, Any]:
    earlier = Checkpoint.load(start)
    if earlier.recipe.architecture != recipe.architecture:
        raise NestviewError(
            f"{start} holds {earlier.recipe.architecture}; give those options, or another run"
        )
    return earlier.weights


def _backward(loss: Tensor, network: nn.Module) -> None:
    """Leaves the same gradients in every process: the sum of each one's, at unit length."""
    parameters = list(network.parameters())
    gradients = torch.autograd.grad(loss, parameters, materialize_grads=True)
    flat = torch.cat([gradient.flatten() for gradient in gradients]).nan_to_num(0, 0, 0)
    flat /= flat.norm() + 1e-12  # one odd scene then cannot throw the run off
    if dist.is_initialized():
        dist.all_reduce(flat)
    for parameter, gradient in zip(parameters, flat.split([p.numel() for p in parameters]), strict=True):
        parameter.grad = gradient.view(parameter.shape)


def _lesson(recipe: Recipe, network: nn.Module, scenes: list[Path], device: torch.device) -> Any:
    if isinstance(network, StereoNetwork):
        return PairLesson(recipe, network, scenes, device)
    if isinstance(network, legacy.Network):
        return legacy.lesson(recipe, network, scenes, device)
    return FrameLesson(recipe, network, scenes, device)


def _as_it_is(sample: object) -> object:
    return sample


def train(
    scenes: Path,
    run: Path,
    recipe: Recipe,
    workers: int = 0,
    until: int | None = None,
    start: Path | None = None,
) -> None:
    """Goes on from the checkpoint in `run`, or else from the weights of `start`. `until` stops it early."""
    folders = find_pairs(scenes) if recipe.architecture.network == "stereo" else find_scenes(scenes)
    if not folders:
        raise NestviewError(f"{scenes} holds no pairs; make some with: python -m training pairs {scenes}")
    device, rank, processes = _join_processes()
    torch.manual_seed(recipe.seed)
    torch.set_flush_denormal(True)
    network = recipe.architecture.build().to(device)
    optimizer, lesson, first = Optimizer(network), _lesson(recipe, network, folders, device), 0
    if checkpoint := _resume(run, recipe):
        network.load_state_dict(checkpoint.weights)
        optimizer.load_state_dict(checkpoint.optimizer)
        first = checkpoint.step
    elif start:
        network.load_state_dict(_weights_of(start, recipe))
    last = min(recipe.steps, until or recipe.steps)
    numbers = range(first * processes + rank, last * processes, processes)
    loader = torch.utils.data.DataLoader(
        lesson.samples, batch_size=None, collate_fn=_as_it_is, sampler=numbers, num_workers=workers
    )
    board = SummaryWriter(str(run), purge_step=first + 1) if rank == 0 else None
    progress = tqdm(loader, initial=first, total=last, unit="step", disable=True if rank else None)
    recent: dict[str, list[float]] = {}
    for step, (number, sample) in enumerate(zip(numbers, progress, strict=True), first):
        terms = lesson.losses(sample, torch.Generator().manual_seed(recipe.seed * 1_000_003 + number), step)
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
            board.add_image("truth, view and depth", lesson.picture(sample), done)
        if done % _SAVE_EVERY == 0 or done == last:
            Checkpoint(recipe, done, network.state_dict(), optimizer.state_dict()).save(run)
            board.flush()
    if board:
        board.close()
    if dist.is_initialized():
        dist.destroy_process_group()
