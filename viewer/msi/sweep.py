"""The sphere sweep, plainly: both eyes reprojected onto spheres, and how well they match there."""

import numpy as np
from numpy.typing import NDArray

from viewer.msi.geometry import (
    EYE_SEPARATION,
    LEFT,
    MSI_HEIGHT,
    MSI_WIDTH,
    RIGHT,
    Floats,
    direction_of,
    erp_angles,
    ods_angles,
)
from viewer.msi.panorama import sample

# Disparity is tiny and horizontal, so matching is wide but only as tall as the MSI.
MATCH_WIDTH, MATCH_HEIGHT = 4 * MSI_WIDTH, MSI_HEIGHT
COST_WIDTH, COST_HEIGHT = MSI_WIDTH // 2, MSI_HEIGHT // 2
HYPOTHESES = 16
MAX_SHIFT = 128  # pixels for each eye; reached only near the poles
# Matching gradients ignores exposure, and the level edges that a vertical misalignment would spoil.
GRADIENT = np.array([-1, -2, -1, 0, 1, 2, 1], np.float32)


def sphere_sweep(image: NDArray, side: int, inverse_radii: Floats) -> Floats:
    """The LEFT or RIGHT eye (height, width, channels) on each sphere: (spheres, height, width, channels)."""
    directions = direction_of(*erp_angles(image.shape[1], image.shape[0]))
    return np.stack([sample(image, *ods_angles(directions / inverse, side)) for inverse in inverse_radii])


def hypothesis_inverse_radii() -> Floats:
    """(HYPOTHESES,) 1/m: two pixels of disparity apart, from one step past infinity to just inside 1 m."""
    return (np.arange(HYPOTHESES) - 1) * (2 * np.pi / MATCH_WIDTH) / (EYE_SEPARATION / 2)


def hypothesis_shifts() -> NDArray[np.int32]:
    """(2 eyes, HYPOTHESES, MATCH_HEIGHT): how many pixels to the right each eye has each sphere's points."""
    _, elevation = erp_angles(1, MATCH_HEIGHT)
    sine = EYE_SEPARATION / 2 * hypothesis_inverse_radii()[:, None] / np.cos(elevation.T)
    pixels = np.arcsin(np.clip(sine, -1, 1)) * MATCH_WIDTH / (2 * np.pi)
    disparity = np.rint(2 * np.clip(pixels, -MAX_SHIFT, MAX_SHIFT)).astype(np.int32)
    return np.stack([LEFT * (disparity - disparity // 2), RIGHT * (disparity // 2)])


def matching_costs(luma: NDArray[np.uint8]) -> Floats:
    """From both eyes (2, MATCH_HEIGHT, MATCH_WIDTH) to (HYPOTHESES, COST_HEIGHT, COST_WIDTH), 0 to 255."""
    gradient = np.sum([w * np.roll(luma, 3 - tap, axis=2) for tap, w in enumerate(GRADIENT)], axis=0)
    gradient = np.clip(gradient, -128, 127)
    columns = (np.arange(MATCH_WIDTH) + hypothesis_shifts()[..., None]) % MATCH_WIDTH
    left, right = np.take_along_axis(gradient[:, None], columns, axis=3)
    return np.abs(left - right).reshape(HYPOTHESES, COST_HEIGHT, 2, COST_WIDTH, 8).mean(axis=(2, 4))
