"""Tells whether two parts of a picture show the same scene, as a stereo pair does."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from viewer.media.thumbnails import Image, shrink

_HALF = (256, 128)  # width and height at which halves are compared
_TILE, _REACH = 32, (10, 3)  # pixels: a tile is sought this far across and down
_CONVERGENCE = 32  # pixels by which a whole flat picture may be shifted
_TEXTURED = 0.0012  # the least detail that is not noise, of luma from 0 to 1
_ALIKE = 0.6  # correlation at which two tiles show the same thing
_BLANK = 0.01  # the contrast of a coarse picture that shows nothing


class Likeness(NamedTuple):
    share: float  # of the textured tiles in one half, those that the other shows nearby
    tiles: int  # that are textured, of 32
    change: float  # between the halves' broad shapes

    @property
    def is_pair(self) -> bool:
        return self.share > 0.35 and self.change < 0.6  # a grid matches itself, whatever else is there

    @property
    def is_plainly_pair(self) -> bool:
        return self.is_pair and self.share > 0.5 and self.tiles >= 8

    @property
    def is_plainly_no_pair(self) -> bool:
        return self.tiles >= 2 and self.change > (0.2 if self.share < 0.2 else 0.8) and self.share < 0.6


def likeness(first: Image, second: Image, may_shift: bool) -> Likeness:
    """A flat pair may be shifted as a whole. So may a row of windows, to look like one."""
    halves = [shrink(half, *_HALF) for half in (first, second)]
    # The busier half is sought in the other.
    (busy, broad), (other, other_broad) = sorted(
        ((_detail(half), half) for half in halves), key=lambda pair: -_textured(pair[0]).sum()
    )

    def shifted(by: int) -> Likeness:
        change = change_between(shrink(broad, 32, 16), shrink(np.roll(other_broad, -by, axis=1), 32, 16))
        return Likeness(_share_alike(busy, np.roll(other, -by, axis=1)), int(_textured(busy).sum()), change)

    unshifted = shifted(0)
    if may_shift and not unshifted.is_plainly_pair and (shift := _bulk_shift(busy, other)):
        return max(unshifted, shifted(shift))
    return unshifted


def detail_of(image: Image) -> float:
    """The share of a picture that has something to go by: next to none in black, or in a title."""
    return float(_textured(_detail(image)).mean())


def change_between(first: Image, second: Image) -> float:
    """Of two coarse pictures: 0 for the same scene at any exposure, and about 1 for unrelated ones."""
    # Nearly every panorama is light above and dark below, so that says nothing about which one it is.
    first, second = (image - image.mean(axis=1, keepdims=True) for image in (first, second))
    contrasts = float(first.std()), float(second.std())
    if max(contrasts) < 2 * _BLANK:
        return 0.0
    if min(contrasts) < _BLANK / 2:
        return 1.0
    return 1 - float((first * second).mean()) / (contrasts[0] * contrasts[1])


def _detail(image: Image) -> Image:
    """Corners and spots alone: the horizon and upright lines run through both halves of a mono picture."""
    detail: Image = cv2.GaussianBlur(image, (0, 0), 0.9)
    for line in ((9, 1), (1, 9)):
        cv2.subtract(detail, cv2.blur(detail, line), detail)
    return detail


def _tiles(image: NDArray) -> NDArray:
    """(rows, columns, _TILE, _TILE)"""
    return image.reshape(len(image) // _TILE, _TILE, -1, _TILE).swapaxes(1, 2)


def _textured(detail: Image) -> NDArray[np.bool_]:
    energy = cv2.resize(detail * detail, None, fx=1 / _TILE, fy=1 / _TILE, interpolation=cv2.INTER_AREA)
    return energy > _TEXTURED**2


def _bulk_shift(first: Image, second: Image) -> int:
    """How much further right `second` lies as a whole, if that is plain and beyond the tiles' reach."""
    scores = cv2.matchTemplate(second, first[:, _CONVERGENCE:-_CONVERGENCE], cv2.TM_CCOEFF_NORMED)[0]
    shift = int(scores.argmax()) - _CONVERGENCE
    return shift if scores.max() > 0.3 and abs(shift) > _REACH[0] / 2 else 0


def _share_alike(first: Image, second: Image) -> float:
    tiles, (across, down) = _tiles(first), _REACH
    around = np.pad(second, ((down, down), (across, across)), mode="wrap")
    scores = []
    for row, column in np.argwhere(_textured(first)):
        area = around[row * _TILE :, column * _TILE :][: _TILE + 2 * down, : _TILE + 2 * across]
        scores.append(cv2.matchTemplate(area, tiles[row, column], cv2.TM_CCOEFF_NORMED).max())
    return float(np.mean(np.array(scores) > _ALIKE)) if len(scores) >= 2 else 0.0
