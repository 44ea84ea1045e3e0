"""Samples for the stereo network: a crop of a pair, at a random scale, through the player's own matching."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor

from training.lessons.order import scene_and_chance
from training.lessons.pairs import augmentation
from training.pairs.folder import DISPARITY_CODES, read_pair
from viewer.inference.tensors import Grid, Rectified, network_inputs
from viewer.msi.chart import Chart
from viewer.msi.cost_volume import HYPOTHESES
from viewer.msi.surfaces import Bytes

CROP = Grid(rows=40, columns=64, is_fine=True)
PAIRS_A_STEP = 2
JUMP = 1.5  # pixels: a larger step in true disparity is an edge
_BARE = 0.3  # of the mean weight: what disparity counts for where the picture shows nothing of it
_OPEN_SKY = 0.03  # likewise, where there is only sky around
_SKY, _SKYLINE = 0.25, np.ones((13, 13), np.uint8)  # its greatest disparity, and how far around, in pixels
_AROUND = np.ones((3, 3), np.uint8)


@dataclass(frozen=True)
class _Decoded:
    luma: Bytes  # (2 eyes, rows, columns)
    chroma: Bytes  # (2 eyes, rows / 2, columns / 2, 2)
    codes: NDArray[np.uint16]  # as the luma
    chart: Chart


@lru_cache(maxsize=1500)  # about 6 MB each: decoding a pair would take a third of a step
def _decoded(folder: Path) -> _Decoded:
    pair = read_pair(folder)
    colours = [cv2.cvtColor(eye, cv2.COLOR_RGB2YCrCb) for eye in pair.eyes]
    chroma = [
        cv2.resize(eye, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)[..., :0:-1] for eye in colours
    ]
    # An outline's pixels are part thing and part background, and must move with the thing.
    nearest = np.stack([cv2.dilate(eye, _AROUND) for eye in pair.codes])
    codes = np.where(nearest - pair.codes > JUMP * DISPARITY_CODES, nearest, pair.codes)
    chart = Chart(pair.rig, north=pair.elevations[0], south=pair.elevations[1])
    return _Decoded(np.stack([eye[..., 0] for eye in colours]), np.stack(chroma), codes, chart)


def make_sample(folder: Path, rng: Generator, hard: bool = False) -> dict[str, Tensor]:
    """The network's inputs, with the true `disparity` and each pixel's `weight` at the finest size.

    In `hard` ones near things may move, and only what a viewer could notice counts.
    """
    pair, size = _decoded(folder), CROP.luma_size
    _, rows, columns = pair.luma.shape
    # Even sides and corners keep the chroma in step.
    width = min(int(size[0] * rng.uniform(0.75, 1.25)), columns) // 2 * 2
    height = min(int(size[1] * rng.uniform(1.35, 2.2)), rows) // 2 * 2
    top, left = (int(rng.integers(spare // 2 + 1)) * 2 for spare in (rows - height, columns - width))
    # Real cameras put infinity where they like.
    offset = int(rng.choice([-2, 2, 2, 4, 8, 16])) * (rng.random() < 0.2)
    starts = left, int(np.clip(left + offset, 0, (columns - width) // 2 * 2))

    def cut(planes: NDArray, scale: int, to: tuple[int, int], method: int) -> NDArray:
        parts = (
            eye[top // scale :, x // scale :][: height // scale, : width // scale]
            for eye, x in zip(planes, starts, strict=True)
        )
        return np.stack([cv2.resize(part, to, interpolation=method) for part in parts])

    luma, chroma = (
        cut(pair.luma, 1, size, cv2.INTER_LINEAR),
        cut(pair.chroma, 2, CROP.chroma_size, cv2.INTER_AREA),
    )
    codes = cut(pair.codes, 1, CROP.depth_size, cv2.INTER_NEAREST_EXACT)
    truth = (codes / np.float32(DISPARITY_CODES) + np.float32(starts[1] - left)) * np.float32(size[0] / width)
    north, south = pair.chart.coordinates(np.zeros(1), np.array([top, top + height]) / rows)[1]
    chart = Chart(pair.chart.rig, north=north, south=south)
    luma, chroma = augmentation.recoloured(luma, chroma, rng)
    if hard and rng.random() < 0.12:
        luma = augmentation.with_motion_blur(luma, truth, rng)
    weight = (_contrast(luma) + (_bare_weights(codes) if hard else _BARE)) / chart.secants(size[1]) ** 2
    if rng.random() < 0.04:
        luma = augmentation.with_words(luma, rng)
    if rng.random() < 0.1:
        box = rng.uniform((-0.2, 0.7, -0.2, 0.7), (0.3, 1.2, 0.3, 1.2)).clip(0, 1)
        luma, chroma, truth = (augmentation.cropped(each, box) for each in (luma, chroma, truth))
        weight = weight * (augmentation.within(box, weight.shape[1:]) if hard else 1)
    luma, chroma = augmentation.filmed(luma, chroma, rng)
    greatest = np.percentile((truth / chart.secants(size[1]))[:, ::8, ::8], 99.5)
    spacing = int(
        np.clip(np.ceil(greatest * rng.uniform(1, 1.35) / (HYPOTHESES - 3)), rng.choice([2, 2, 3, 4]), 16)
    )
    eyes = [Rectified(y, np.moveaxis(hue, -1, 0)) for y, hue in zip(luma, chroma, strict=True)]
    arrays = network_inputs(eyes, chart, CROP, spacing)
    truth = np.minimum(truth, chart.secants(size[1]) * spacing * HYPOTHESES)
    arrays |= {
        name: np.stack([a[0], a[1, :, ::-1]])[:, None]
        for name, a in (("disparity", truth), ("weight", weight))
    }
    return {name: torch.from_numpy(array) for name, array in arrays.items()}


def _bare_weights(codes: NDArray) -> NDArray:
    """Open sky looks the same at any depth. If it counts, a plain ceiling is taken for one, and sinks."""
    is_sky = np.stack([cv2.dilate(eye, _SKYLINE) for eye in codes]) < _SKY * DISPARITY_CODES
    return np.where(is_sky, np.float32(_OPEN_SKY), np.float32(_BARE))


def _contrast(luma: Bytes) -> NDArray:
    """A misplaced pixel shows as far as the picture has contrast there."""
    pixels = (cv2.resize(eye, CROP.depth_size, interpolation=cv2.INTER_AREA) for eye in luma)
    contrast = np.stack([cv2.morphologyEx(eye, cv2.MORPH_GRADIENT, _AROUND) for eye in pixels]).astype(
        np.float32
    )
    return np.minimum(contrast / (contrast.mean() + 2), 6)


@dataclass(frozen=True)
class Samples(torch.utils.data.Dataset):
    pairs: Sequence[Path]
    seed: int
    hard: bool = False

    def __getitem__(self, number: int) -> dict[str, Tensor]:
        """First the left eyes, then the right ones."""
        numbers = range(PAIRS_A_STEP * number, PAIRS_A_STEP * (number + 1))
        samples = [make_sample(*scene_and_chance(self.pairs, self.seed, each), self.hard) for each in numbers]
        return {
            name: torch.stack([s[name] for s in samples], dim=1).flatten(0, 1).float() for name in samples[0]
        }
