"""Turns scene folders into whole frames, through the player's own preparation of a frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor

from training.folder import Shot, read_shot
from training.lessons.devices import moved
from training.lessons.faults import with_faults
from training.lessons.order import scene_and_chance
from training.networks import Architecture
from viewer.inference.inputs import as_floats, layer_inputs, place_inputs
from viewer.inference.shrink import shrink
from viewer.msi.colour import LUMA_WEIGHTS, ColourSpace
from viewer.msi.frame import Eye, Picture, StereoFrame
from viewer.msi.geometry import (
    MSI_HEIGHT,
    MSI_SIZE,
    MSI_WIDTH,
    angles_of,
    direction_of,
    erp_angles,
    rotation_of,
)
from viewer.msi.surfaces import Bytes

_TEXTURE_SIZE = (2 * MSI_WIDTH, 2 * MSI_HEIGHT)
_JOLT = np.radians(1.7)  # the paper's range for the transform-inverse loss


@dataclass(frozen=True)
class Sample:
    inputs: dict[str, Tensor]  # the network's, each with a batch of one
    eyes: Tensor  # (2, 3, height, width), clean, in bytes
    position: Tensor  # (3,) metres
    view: Tensor  # (3, MSI_HEIGHT, MSI_WIDTH): the truth from there
    jolt: Tensor | None = None  # (3, 3), from the axes of `jolted_inputs` to those of the rest
    jolted_inputs: dict[str, Tensor] | None = None

    def to(self, device: torch.device) -> "Sample":
        return moved(self, device)


@dataclass(frozen=True)
class _Pair:
    """Only luma is needed at full size, which keeps the augmentation cheap."""

    luma: Bytes  # (2, height, width)
    colour: Bytes  # (2, 2 * MSI_HEIGHT, 2 * MSI_WIDTH, 3)

    def inputs(self, architecture: Architecture) -> dict[str, Tensor]:
        eyes = []
        for luma, colour in zip(self.luma, self.colour, strict=True):
            _, red, blue = cv2.split(cv2.cvtColor(shrink(colour, MSI_SIZE), cv2.COLOR_RGB2YCrCb))
            eyes.append(Eye(Picture((luma, blue, red), ColourSpace("bt601", full_range=True))))
        frame = StereoFrame(eyes[0], eyes[1])
        arrays = (
            place_inputs(frame)
            if architecture.network == "first"
            else layer_inputs(frame, architecture.layers)
        )
        return {name: torch.from_numpy(array) for name, array in as_floats(arrays).items()}


def _turned(image: NDArray, rotation: NDArray) -> NDArray:
    height, width = image.shape[:2]
    azimuth, elevation = angles_of((direction_of(*erp_angles(width, height)) @ rotation.T).astype(np.float32))
    x, y = (azimuth / (2 * np.pi) + 0.5) * width - 0.5, (0.5 - elevation / np.pi) * height - 0.5
    return cv2.remap(image, x, np.clip(y, 0, height - 1), cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)


def _mirrored(shot: Shot) -> Shot:
    """In a mirror the eyes trade places."""
    ods = np.roll(cv2.flip(shot.stereo, 1), len(shot.stereo) // 2, axis=0).astype(np.uint8, copy=False)
    return Shot(ods, shot.positions * (-1, 1, 1), [view[:, ::-1] for view in shot.views], None)


def _random_palette(rng: Generator) -> NDArray:
    """(3, 3). Channels are seldom shuffled, so that a blue sky stays a cue."""
    channels = np.eye(3)[rng.permutation(3)] if rng.random() < 0.3 else np.eye(3)
    greyness, brightness = rng.uniform(0, 0.7), 1 - 0.75 * rng.random() ** 3
    return (channels * (1 - greyness) + greyness / 3) * brightness * rng.uniform(0.88, 1, (3, 1))


def make_sample(
    shot: Shot, architecture: Architecture, rng: Generator | None = None, jolted: bool = False
) -> Sample:
    """Of the shot's first view. With no `rng` there is no augmentation."""
    palette, columns = np.eye(3), 0
    if rng is not None:
        shot = _mirrored(shot) if rng.random() < 0.5 else shot
        palette, columns = _random_palette(rng), int(rng.integers(MSI_WIDTH))

    def panned(image: NDArray) -> NDArray:
        return np.roll(image, round(columns * image.shape[1] / MSI_WIDTH), axis=1)

    def at_msi_size(image: NDArray) -> NDArray:
        return panned(cv2.resize(image, MSI_SIZE, interpolation=cv2.INTER_AREA))

    eyes = np.split(shot.stereo, 2)
    clean = _Pair(
        np.stack([panned(cv2.transform(eye, np.array([LUMA_WEIGHTS]) @ palette)) for eye in eyes]),
        np.stack([panned(cv2.transform(shrink(eye, _TEXTURE_SIZE), palette)) for eye in eyes]),
    )
    seen = clean if rng is None else _Pair(with_faults(clean.luma, rng), clean.colour)
    # As soft as the view, so that only what the MSI decides is left in the difference.
    textures = np.stack([cv2.GaussianBlur(eye, (3, 3), 0.5) for eye in clean.colour])
    sample = Sample(
        seen.inputs(architecture),
        torch.from_numpy(textures).permute(0, 3, 1, 2).contiguous(),
        torch.tensor(rotation_of(columns / MSI_WIDTH * 2 * np.pi) @ shot.positions[0], dtype=torch.float32),
        torch.from_numpy(cv2.transform(at_msi_size(shot.views[0]), palette)).permute(2, 0, 1) / 255,
    )
    if not jolted or rng is None:
        return sample
    jolt = rotation_of(*rng.uniform(-_JOLT, _JOLT, 3))
    turned = _Pair(*(np.stack([_turned(eye, jolt) for eye in part]) for part in (seen.luma, seen.colour)))
    return replace(
        sample, jolt=torch.tensor(jolt, dtype=torch.float32), jolted_inputs=turned.inputs(architecture)
    )


@dataclass(frozen=True)
class Samples(torch.utils.data.Dataset):
    scenes: Sequence[Path]
    architecture: Architecture
    seed: int
    jolted: bool

    def __getitem__(self, number: int) -> Sample:
        scene, rng = scene_and_chance(self.scenes, self.seed, number)
        shot = read_shot(scene)
        # The first view is the nearest to the camera, and teaches the least.
        view = 0 if rng.random() < 0.1 or len(shot.views) == 1 else int(rng.integers(1, len(shot.views)))
        shot = replace(shot, positions=shot.positions[view:], views=shot.views[view:])
        return make_sample(shot, self.architecture, rng, self.jolted)
