"""Fills a folder with pairs."""

from pathlib import Path

import numpy as np
from tqdm import tqdm

from training.pairs.assets import require_assets
from training.pairs.folder import DISPARITY_CODES, Pair, write_pair
from training.pairs.staging import staged, staged_hard
from viewer.msi.geometry import LEFT, RIGHT

SIZE = (1280, 704)


def photograph(seed: int, with_assets: bool = True, hard: bool = False) -> Pair:
    camera, chart, scale = (staged_hard if hard else staged)(seed, with_assets)
    eyes, disparities = zip(*(camera.eye(chart, SIZE, side, scale) for side in (LEFT, RIGHT)), strict=True)
    codes = np.clip(np.stack(disparities) * DISPARITY_CODES + 0.5, 0, 65535).astype(np.uint16)
    return Pair(np.stack(eyes), codes, chart.rig, (float(chart.north), float(chart.south)))


def generate(root: Path, first_seed: int, count: int, with_assets: bool, hard: bool = False) -> None:
    """Pairs that are already there are kept, so a stopped run goes on where it was."""
    if with_assets:
        require_assets()
    for seed in tqdm(range(first_seed, first_seed + count), unit="pair", disable=None):
        folder = root / f"{seed:07d}"
        if not folder.exists():
            write_pair(photograph(seed, with_assets, hard), folder)
