"""Finds the tiles of each sphere that can be seen: those that are neither empty nor hidden.

They tell each pixel at which layer to start. Both tests err only toward drawing, so the picture
stays the same. This runs for every MSI, which is why it works on bits instead of on texels.
"""

from functools import cache, lru_cache
from math import asin, ceil, pi
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.msi.geometry import FAR, NEAR
from viewer.msi.image import Bytes

HEAD_RADIUS = 0.38  # how far an eye may go from the centre, in MSI units, with culling at its best
TILE = 8  # texels a side, so that the columns of a tile are the bits of a byte
_FOOTPRINT = 0.6  # texels: a pixel reads half a texel around it, and a flat tile's edge strays a little

Tiles = NDArray[np.bool_]  # (layers, rows, columns)


class Summary(NamedTuple):
    """(layers, rows, columns) of tiles, with a bit for each column of texels; the leftmost is highest."""

    occupied: Bytes  # some opacity, in the tile's rows or in the next one above or below
    solid: Bytes  # full opacity, in the tile's rows and in `margin` more above and below


def margin_for(shape: tuple[int, ...], reach: float) -> int | None:
    """How many rows of texels apart a ray can cross two neighbouring layers, read footprint included,
    if it starts within `reach` of the centre. None where an MSI of this shape cannot be culled."""
    return _margin(shape, max(reach, HEAD_RADIUS))  # one answer for the head volume, so moving costs nothing


@lru_cache(maxsize=4)
def _margin(shape: tuple[int, ...], reach: float) -> int | None:
    layers, height, width = shape
    if height % TILE or width % TILE or layers < 2 or reach > 0.9 * NEAR:
        return None
    second = 1 / NEAR + (1 / FAR - 1 / NEAR) / (layers - 1)
    margin = ceil(_FOOTPRINT + (asin(reach / NEAR) - asin(reach * second)) * height / pi)
    return margin if margin <= TILE else None


def summarise(opacity: Bytes, margin: int) -> Summary:
    layers, height, width = opacity.shape
    some, full = np.empty((2, layers, height * width // TILE), np.uint8)
    for index, layer in enumerate(opacity):  # one at a time, a layer stays in the cache
        some[index], full[index] = np.packbits(layer), np.packbits(layer == 255)
    shape = layers, height // TILE, TILE, width // TILE
    return Summary(
        _over_rows(np.bitwise_or, some.reshape(shape), 1),
        _over_rows(np.bitwise_and, full.reshape(shape), margin),
    )


def _over_rows(combine: np.ufunc, rows: Bytes, margin: int) -> Bytes:
    """Combines each tile's rows (layers, tiles down, TILE, tiles across) and `margin` more on each side."""
    result = combine.reduce(rows, axis=2)
    for row in range(margin):
        combine(result[:, 1:], rows[:, :-1, -1 - row], out=result[:, 1:])
        combine(result[:, :-1], rows[:, 1:, row], out=result[:, :-1])
    return result


def _occupied_tiles(summary: Summary) -> Tiles:
    bits = summary.occupied
    occupied = (bits | np.roll(bits, 1, axis=2) & 0x01 | np.roll(bits, -1, axis=2) & 0x80) != 0
    occupied[-1] = True  # the last layer is opaque, whatever it holds
    return occupied


def visible_tiles(summary: Summary, margin: int) -> Tiles:
    """The occupied tiles, less those behind a part of the next nearer layer that no ray gets around."""
    bits = summary.solid[:-1]
    from_left, from_right, polar = _side_margins(*bits.shape[1:], margin)
    covers = (
        bits & (np.roll(bits, 1, axis=2) | ~from_left) & (np.roll(bits, -1, axis=2) | ~from_right)
    ) == 255
    covers[:, polar] = covers[:, polar].all(axis=2, keepdims=True)
    visible = _occupied_tiles(summary)
    visible[1:] &= ~covers
    return visible


@cache
def _side_margins(rows: int, columns: int, margin: int) -> tuple[Bytes, Bytes, NDArray[np.bool_]]:
    """For each row of tiles, the bits (rows, 1) of the left and the right neighbour that a ray can
    reach, and whether (rows,) it can get past them: texels narrow toward the poles."""
    parallax = (margin - _FOOTPRINT) * pi / (rows * TILE)
    from_pole = np.minimum(np.arange(rows), np.arange(rows)[::-1]) * pi / rows
    sine = np.sin(parallax) / np.maximum(np.sin(from_pole), 1e-9)
    texels = np.ceil(_FOOTPRINT + np.arcsin(np.minimum(sine, 1)) * columns * TILE / (2 * pi))
    reached = np.arange(TILE) < texels[:, None]
    return np.packbits(reached[:, ::-1], axis=1), np.packbits(reached, axis=1), (texels > TILE) | (sine >= 1)
