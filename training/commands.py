"""The training system's command line."""

import argparse
import json
import math
import os
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import cv2
import torch

from training.checkpoint import FILE_NAME, Checkpoint, Recipe
from training.networks import Architecture
from training.pairs.folder import find_pairs
from viewer.cli.parser import Parser
from viewer.errors import NestviewError
from viewer.files import check_writable, write_bytes
from viewer.msi.geometry import MSI_HEIGHT
from viewer.resources import find_model

_PAPER, _LEGACY = ("paper", "graph"), ("small", "first")
_TAKEN_BY = {  # the networks that take each option, where not all do
    **dict.fromkeys(("layers", "width", "crop", "transform_range", "depth_weight"), _PAPER),
    **dict.fromkeys(("background", "loss", "transform_inverse"), _PAPER + _LEGACY),
    **dict.fromkeys(("depth_steps", "third_from"), _LEGACY + _PAPER),
    "subdivision": ("graph",),
    "difference_gain": ("paper",),
    **dict.fromkeys(("refine_from", "hard", "too_near"), ("stereo",)),
}


class _Parser(Parser):
    speaker = "training"


def _at_least(least: float, kind: type = int) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not least <= kind(text) < math.inf:
            raise argparse.ArgumentTypeError(f"{text} is out of range: the least is {least}")
        return kind(text)

    return number


def _crop(text: str) -> int:
    if not text.isdecimal() or int(text) not in (0, *range(64, MSI_HEIGHT + 1, 8)):
        raise argparse.ArgumentTypeError(f"{text} is not 0 or a multiple of 8 from 64 to {MSI_HEIGHT}")
    return int(text)


def _use_threads(count: int) -> None:
    torch.set_num_threads(count)
    cv2.setNumThreads(count)


def _scenes(args: argparse.Namespace) -> None:
    from training.scenes.generate import generate

    _use_threads(1)
    generate(args.folder, args.seed, args.count, args.views, args.low_resolution)


def _pairs(args: argparse.Namespace) -> None:
    from training.pairs.generate import generate

    _use_threads(1)
    generate(args.folder, args.seed, args.count, args.assets, args.hard)


def _train(args: argparse.Namespace) -> None:
    from training.train import train

    _use_threads(args.threads)
    train(args.scenes, args.run, _recipe(args), args.workers, args.until, args.start_from)


def _recipe(args: argparse.Namespace) -> Recipe:
    """What is not given is as the run was begun, since defaults change from release to release."""
    fresh = Recipe(Architecture("stereo" if find_pairs(args.scenes) else "small"))
    begun = Checkpoint.load(args.run).recipe if (args.run / FILE_NAME).exists() else fresh

    def given(kind: type) -> dict[str, Any]:
        return {field.name: getattr(args, field.name) for field in fields(kind) if field.name in args}

    architecture = replace(begun.architecture, **given(Architecture))
    if (begun.architecture.network, architecture.network) == ("first", "small"):
        architecture = replace(architecture, network="first")
    _refuse_unused(architecture.network, given(Architecture) | given(Recipe))
    return replace(begun, architecture=architecture, **given(Recipe))


def _refuse_unused(network: str, given: dict[str, Any]) -> None:
    """The older networks have always let an option pass at its default, so they still do."""
    defaults = vars(Architecture()) | vars(Recipe())
    for name, value in given.items():
        takers = _TAKEN_BY.get(name, (network,))
        if network not in takers and (network == "stereo" or value != defaults[name]):
            flag = f"--{'no-' if value is False else ''}{name.replace('_', '-')}"
            raise NestviewError(
                f"the {network} network has no use for {flag}; leave it out, or add --network {takers[0]}"
            )


def _export(args: argparse.Namespace) -> None:
    from training.export import for_the_cpu, paper_yardstick, to_onnx

    check_writable(args.output, overwrite=args.force)
    checkpoint = args.run and Checkpoint.load(args.run)
    if args.int8:
        model = for_the_cpu(checkpoint, args.int8)
    else:
        model = to_onnx(checkpoint.network()) if checkpoint else paper_yardstick()
    write_bytes(args.output, model.SerializeToString(), overwrite=args.force)


def _evaluate(args: argparse.Namespace) -> None:
    from training.measure.evaluate import evaluate

    if args.model and args.baseline:
        raise NestviewError("a baseline has no model; give --model or --baseline, not both")
    print(json.dumps(evaluate(args.baseline or args.model, args.scenes, args.clips), indent=1))


def _table(args: argparse.Namespace) -> None:
    from training.measure.table import rows, table

    _use_threads(args.threads)
    print(table(args.scenes, args.held_out, args.runs, rows(args.steps, args.width, args.crop), args.clips))


def _demo(args: argparse.Namespace) -> None:
    from training.scenes.demo import film

    _use_threads(1)
    film(args.output, overwrite=args.force)


def _animation(args: argparse.Namespace) -> None:
    from training.illustrations import animation, illustrate

    illustrate(args.output, animation, args.model, overwrite=args.force)


def _diagram(args: argparse.Namespace) -> None:
    from training.illustrations import diagram, illustrate

    illustrate(args.output, diagram, args.model, overwrite=args.force)


def parser() -> argparse.ArgumentParser:
    main = _Parser(prog="python -m training", description="Make scenes, and train nestview's models on them.")
    commands = main.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Callable[..., None], job: str, *aliases: str) -> Callable[..., object]:
        formatter = argparse.ArgumentDefaultsHelpFormatter
        sub = commands.add_parser(
            name, aliases=aliases, help=job, description=job, formatter_class=formatter, allow_abbrev=False
        )
        sub.set_defaults(command=run)
        return sub.add_argument

    switch = argparse.BooleanOptionalAction
    width = _at_least(1 / 64, float)
    spare_cores = max(1, ((os.cpu_count() or 2) - 1) // int(os.environ.get("LOCAL_WORLD_SIZE", 1)))
    pairs = command("pairs", _pairs, "ray-trace rectified pairs with true disparity, for the stereo network")
    pairs("folder", type=Path)
    pairs("--count", type=_at_least(1), default=720, help="how many")
    pairs("--seed", type=_at_least(0), default=0, help="of the first pair; the others follow on")
    pairs("--assets", action=switch, default=True, help="add modelled people, furniture and photographs")
    pairs("--hard", action="store_true", help="bare rooms, hands, thin things and lenses far apart")

    scenes = command("scenes", _scenes, "ray-trace whole panoramas, for the paper's networks and `evaluate`")
    scenes("folder", type=Path)
    scenes("--count", type=_at_least(1), default=450, help="how many")
    scenes("--seed", type=_at_least(0), default=0, help="of the first scene; the others follow on")
    scenes("--views", type=_at_least(0), default=3, help="whole true views of each")
    scenes("--low-resolution", action="store_true", help="quicker, and all that the paper's networks need")

    train = command("train", _train, "train a network, or go on from the run's last checkpoint")
    train("scenes", type=Path, help="a folder of pairs for the stereo network, or else of scenes")
    train("run", type=Path, help="a folder for the checkpoint and TensorBoard's log")

    def option(flag: str, default: object, job: str, **settings: Any) -> None:
        train(
            flag, default=argparse.SUPPRESS, help=f"{job} (default: {default}, or the run's own)", **settings
        )

    losses, weight = ["detail", "contrast", "l2", "area", "perceptual"], _at_least(0, float)
    option(
        "--network",
        "stereo for pairs, else small",
        "which one",
        choices=["stereo", "small", "paper", "graph"],
    )
    option("--layers", Architecture.layers, "of the paper's networks", type=_at_least(4))
    option("--width", 1, "of the paper's networks, as a share of its channels", type=width)
    option("--subdivision", Architecture.subdivision, "of the graph", type=int, choices=range(2, 8))
    option("--crop", 0, "the side of the square that those see each step; 0 for all", type=_crop)
    option("--latitude", True, "give the network each row's latitude", action=switch)
    option("--background", True, "give hidden regions a colour of their own", action=switch)
    option("--loss", Recipe.loss, "on the rendered view", choices=losses)
    option("--depth-weight", 0, "of true depth, for the paper's networks", type=weight, metavar="WEIGHT")
    option("--difference-gain", 1, "speeds the U-Net's learning of disparity", type=_at_least(1, float))
    option("--transform-inverse", 0, "the paper uses 10", type=weight, metavar="WEIGHT")
    option("--transform-range", 1, "times that loss's 1.7 degrees and 1 cm", type=weight, metavar="FACTOR")
    option("--steps", Recipe.steps, "in all; each process takes one sample a step", type=_at_least(1))
    option(
        "--depth-steps", Recipe.depth_steps, "the small network's first, on depth alone", type=_at_least(0)
    )
    option("--third-from", Recipe.third_from, "when the small network's third stage joins", type=_at_least(0))
    option(
        "--refine-from", Recipe.refine_from, "when the stereo network's refinement joins", type=_at_least(0)
    )
    option("--hard", False, "add motion blur, and let plain sky have any depth", action="store_true")
    option("--too-near", 0, "added to that of a pixel that is far too near", type=weight, metavar="WEIGHT")
    option("--rate", Recipe.rate, "the peak learning rate", type=weight)
    option("--seed", Recipe.seed, "of the weights and the samples", type=_at_least(0))
    train("--start-from", type=Path, metavar="RUN", help="begin with that run's weights, not random ones")
    train("--until", type=_at_least(1), metavar="STEP", help="stop there, to go on later")
    train("--workers", type=_at_least(0), default=0, help="extra processes that prepare samples")

    export = command("export", _export, "write a run's network as ONNX, to play with --model")
    export("run", type=Path, nargs="?", help="with none, the untrained U-Net that `bench` times")
    export("--int8", type=Path, metavar="SCENES", help="a faster model for the CPU alone, fitted on these")

    evaluate = command("evaluate", _evaluate, "measure an ONNX model's views and its steadiness")
    evaluate("scenes", type=Path, help="a folder of scenes that it was not trained on")
    evaluate("--baseline", choices=["ordinary", "sphere", "sgbm", "true-depth"], help="in place of a model")

    table = command("table", _table, "compare the paper's variants and the baselines", "ablate")
    table("scenes", type=Path, help="to train on")
    table("held_out", type=Path, help="to measure on")
    table("runs", type=Path, help="a folder for the runs, which resume")
    table("--steps", type=_at_least(2), default=1000, help="of each run")
    table("--width", type=width, default=0.25, help="of the paper's networks, as a share of its channels")
    table("--crop", type=_crop, default=96, help="the side of the square that those see each step; 0 for all")

    demo = command("demo", _demo, "film the demo clip")
    animation = command("animation", _animation, "draw the README's animation, as WebP")
    diagram = command("diagram", _diagram, "draw the way of a frame for the architecture page, as WebP")
    for add in (evaluate, animation, diagram):
        add("--model", type=find_model, help="an ONNX file, or paper; with none, what the player would use")
    for add in (train, table):
        add("--threads", type=_at_least(1), default=spare_cores, help="for each process")
    for add in (evaluate, table):
        add("--clips", type=_at_least(1), default=5, help="panning clips to measure steadiness on")
    for add in (export, demo, animation, diagram):
        add("-o", "--output", type=Path, required=True, metavar="FILE")
        add("--force", action="store_true", help="replace FILE if it exists")
    return main
