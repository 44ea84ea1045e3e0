"""The plain renderer: one ray a pixel through every sphere. It defines what the shaders must draw."""

from typing import Literal

import numpy as np

from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import (
    EYE_SEPARATION,
    LEFT,
    NEAR,
    RIGHT,
    Floats,
    angles_of,
    direction_of,
    hit_sphere,
    inverse_radii,
    ods_angles,
    ods_origins,
)
from viewer.msi.image import MSI, Bytes
from viewer.msi.panorama import WHOLE_SPHERE, panorama_position, sample
from viewer.msi.sampling import sample_eye
from viewer.msi.view import View

LUMA_WEIGHTS = (0.299, 0.587, 0.114)
FILTER_SIGMA = 0.15  # at strength 1, a texel whose guide is this far off keeps 1/e of its weight
FILTER_FLOOR = 0.01  # where no texel's guide matches, the filter is bilinear


def render(
    frame: StereoFrame,
    msi: MSI,
    view: View,
    size: tuple[int, int],
    show: Literal["colour", "depth", "blend"] = "colour",
    layers: range | None = None,
    filter_strength: float = 1.0,
) -> Floats:
    """(height, width, 3) from 0 to 1, top row first. `layers` picks some, to be drawn over black."""
    width, height = size
    if view.projection == "ods":
        eyes = [(LEFT, height - height // 2), (RIGHT, height // 2)]
    else:
        eyes = [(LEFT, height)]
    parts = []
    for side, rows in eyes:
        across, down = (np.arange(width) + 0.5) / width, (np.arange(rows) + 0.5) / rows
        origins, directions = rays(frame, view, side, across[None, :], down[:, None])
        picture = np.zeros((rows, width, 3))
        inverse = inverse_radii(len(msi.opacity))
        for layer in reversed(range(len(inverse)) if layers is None else layers):
            if layer < len(inverse) - 1 and not msi.opacity[layer].any():
                continue
            points = hit_sphere(origins, directions, 1 / inverse[layer])
            colour, opacity, blend = _shade(frame, msi, layer, points, filter_strength)
            grey = {"depth": min(inverse[layer] * NEAR / frame.world_scale, 1), "blend": blend}
            picture += (grey.get(show, colour) - picture) * opacity
        parts.append(picture)
    return np.concatenate(parts)


def rays(frame: StereoFrame, view: View, side: int, across: Floats, down: Floats) -> tuple[Floats, Floats]:
    """Origins and unit directions (..., 3), in the MSI's axes and units, at fractions of a picture.

    `side` is the eye of an ODS view, whose own half of the picture the fractions refer to.
    """
    origins: Floats = np.zeros(3)
    if view.projection == "perspective":
        left, right, up, below = np.tan([view.fov.left, view.fov.right, view.fov.up, view.fov.down])
        x, y = np.broadcast_arrays(left + (right - left) * across, up + (below - up) * down)
        directions = np.stack([x, y, -np.ones_like(x)], axis=-1) / np.sqrt(x**2 + y**2 + 1)[..., None]
    else:
        azimuth = (across - 0.5) * 2 * np.pi
        directions = direction_of(azimuth, (0.5 - down) * np.pi)
        if view.projection == "ods":
            origins = ods_origins(azimuth, side, view.eye_separation)
    origins = (origins @ view.pose.rotation.T + view.pose.position) / frame.world_scale
    return origins @ frame.orientation, directions @ view.pose.rotation.T @ frame.orientation


def _shade(
    frame: StereoFrame, msi: MSI, layer: int, points: Floats, filter_strength: float
) -> tuple[Floats, Floats, Floats]:
    """Colour (..., 3), opacity (..., 1) and the left eye's share (..., 1) at points of a layer."""
    angles = angles_of(points)
    blend, fill = (
        sample(part[layer % len(part)], *angles)[..., None] / 255 for part in (msi.blend, msi.fill)
    )
    seen = _seen(frame, points, blend)
    colour = seen + (sample(msi.background, *angles) / 255 - seen) * fill
    if layer == len(msi.opacity) - 1:
        return colour, np.ones_like(blend), blend
    opacity = _upsample(msi.opacity[layer], msi.guide, *angles, seen @ LUMA_WEIGHTS, filter_strength)
    return colour, opacity[..., None], blend


def _seen(frame: StereoFrame, points: Floats, blend: Floats) -> Floats:
    """What the two eyes see of points, mixed.

    No ray reaches the small disc at each pole that lies inside the viewing circle. Drawing its rim
    inward would pinch, so each line across the disc fades from one of its ends to the other.
    """
    x, z = points[..., 0], points[..., 2]
    half_chord = np.sqrt(np.maximum((EYE_SEPARATION / 2) ** 2 - z**2, 1e-12))
    unseen = np.hypot(x, z) < EYE_SEPARATION / 2
    colours = []
    for side in (LEFT, RIGHT):
        at = points.copy()
        at[..., 0] = np.where(unseen, -side * half_chord, x)
        colours.append(sample_eye(frame, side, *ods_angles(at, side)))
    left_share = np.where(unseen[..., None], (0.5 - 0.5 * x / half_chord)[..., None], blend)
    return colours[1] + (colours[0] - colours[1]) * left_share


def _upsample(
    opacity: Bytes, guide: Bytes, azimuth: Floats, elevation: Floats, luma: Floats, strength: float
) -> Floats:
    """Joint bilateral upsampling: of the four nearest texels, those that look like the pixel count most."""
    height, width = opacity.shape
    across, down = panorama_position(azimuth, elevation, WHOLE_SPHERE)
    x, y = across * width - 0.5, down * height - 0.5
    total, weights = np.zeros_like(luma), np.zeros_like(luma)
    for row in (np.floor(y), np.floor(y) + 1):
        for column in (np.floor(x), np.floor(x) + 1):
            texel = np.clip(row, 0, height - 1).astype(int), column.astype(int) % width
            likeness = np.exp(-strength * ((guide[texel] / 255 - luma) / FILTER_SIGMA) ** 2)
            weight = (1 - np.abs(x - column)) * (1 - np.abs(y - row)) * (likeness + FILTER_FLOOR)
            total += weight * opacity[texel] / 255
            weights += weight
    return total / weights
