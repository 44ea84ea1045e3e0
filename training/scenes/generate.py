"""Fills a folder with photographed random scenes."""

from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np
from tqdm import tqdm

from training.folder import Shot, write_shot
from training.scenes.camera import Camera
from training.scenes.places import random_scene
from training.scenes.scene import Scene
from training.scenes.textures import Library
from viewer.msi.geometry import EYE_SEPARATION, MSI_HEIGHT, MSI_SIZE, MSI_WIDTH, direction_of

_EYE_SIZE = (4 * MSI_WIDTH, 2 * MSI_HEIGHT)  # disparity is horizontal, so that is where the rays go
_SCENES_PER_LIBRARY = 50
_REACH = 0.18  # metres on each axis, for the views beyond the viewing circle

_library = lru_cache(maxsize=1)(Library)


def scene_of(seed: int) -> Scene:
    return random_scene(np.random.default_rng([seed, 2]), _library(seed // _SCENES_PER_LIBRARY))


def photograph(seed: int) -> Shot:
    """The first view is from inside the viewing circle, and the other two from beyond it."""
    camera, rng = Camera(scene_of(seed)), np.random.default_rng([seed, 3])
    inside = (
        direction_of(rng.uniform(-np.pi, np.pi, 1), np.zeros(1)) * EYE_SEPARATION / 2 * np.sqrt(rng.random())
    )
    beyond = rng.uniform(0.02, _REACH, (2, 3)) * rng.choice([-1, 1], (2, 3))
    positions = np.concatenate([inside, beyond]).round(4)
    views = [
        cv2.resize(
            camera.view((2 * MSI_WIDTH, 2 * MSI_HEIGHT), position), MSI_SIZE, interpolation=cv2.INTER_AREA
        )
        for position in positions
    ]
    return Shot(camera.ods(_EYE_SIZE), positions, views, camera.inverse_depth(MSI_SIZE))


def generate(root: Path, first_seed: int, count: int) -> None:
    """Scenes that are already there are kept, so a stopped run goes on where it was."""
    for seed in tqdm(range(first_seed, first_seed + count), unit="scene", disable=None):
        folder = root / f"{seed:07d}"
        if not folder.exists():
            write_shot(photograph(seed), folder)
