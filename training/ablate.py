"""Trains the small network for the same few steps with one thing changed at a time, and compares."""

import json
from dataclasses import replace
from pathlib import Path

from training.checkpoint import Checkpoint, Recipe
from training.evaluate import evaluate
from training.export import to_onnx
from training.networks import Architecture
from training.train import train
from viewer.files import write_bytes

_COLUMNS = {"psnr": ".2f", "sphere_psnr": ".2f", "ssim": ".3f", "f2f_depth": ".3f", "f2f_colour": ".3f"}


def ablate(scenes: Path, held_out: Path, runs: Path, steps: int, clips: int) -> str:
    """A Markdown table. Finished rows are kept in `runs`, so a stopped ablation goes on."""
    base = Recipe(steps=steps, depth_steps=steps // 3)
    rows = (  # title, run, recipe, filter
        ("L2 with detail, as shipped", "detail", base, True),
        ("Contrast-weighted L2", "contrast", replace(base, loss="contrast"), True),
        ("L2", "l2", replace(base, loss="l2"), True),
        ("Area-weighted L2", "area", replace(base, loss="area"), True),
        ("Perceptual", "perceptual", replace(base, loss="perceptual"), True),
        ("With transform-inverse", "transform-inverse", replace(base, transform_inverse=10), True),
        (
            "No latitude channel",
            "no-latitude",
            replace(base, architecture=Architecture(latitude=False)),
            True,
        ),
        ("No background fill", "no-fill", replace(base, architecture=Architecture(background=False)), True),
        ("No filter", "detail", base, False),
    )
    table = [[f"{steps} steps each", *_COLUMNS], ["---"] * (1 + len(_COLUMNS))]
    for title, name, recipe, use_filter in rows:
        run = runs / f"{name}-{steps}"
        model, record = run / "model.onnx", run / f"scores-{held_out.name}-{clips}-{use_filter}.json"
        if not model.exists():
            train(scenes, run, recipe)
            write_bytes(model, to_onnx(Checkpoint.load(run).network()).SerializeToString())
        if not record.exists():
            write_bytes(record, json.dumps(evaluate(model, held_out, clips, use_filter)).encode())
        scores = json.loads(record.read_bytes())
        table.append([title, *(format(scores[column], form) for column, form in _COLUMNS.items())])
    return "\n".join(f"| {' | '.join(row)} |" for row in table)
