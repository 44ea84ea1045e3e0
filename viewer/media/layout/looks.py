"""What a picture shows of its own layout: do the halves match, do the edges meet, is it a panorama at all?"""

from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from viewer.media.calibration.matching import Matches, match_eyes
from viewer.media.layout.packing import Layout, split_eyes
from viewer.media.thumbnails import Image, luma, shrink
from viewer.msi.frame import Eye, Picture, StereoFrame

_SIZE = 512  # of the copy that is examined, whatever the picture's shape
_HALF = (256, 128)  # width and height at which halves are compared
_TILE, _REACH = 32, (10, 3)  # pixels: a tile is sought this far across and down
_TEXTURED = 0.0012  # the least detail that is not noise, of luma from 0 to 1
_ALIKE = 0.6  # correlation at which two tiles show the same thing
_STEREO = 0.35  # the share of tiles that must be alike
_BLACK = 0.04


class Look:
    """One picture under examination. It keeps what it has worked out."""

    def __init__(self, picture: Picture, right_picture: Picture | None = None) -> None:
        self.picture = picture
        self.right_picture = right_picture
        self._matches: dict[tuple, Matches] = {}

    def matches(self, layout: Layout) -> Matches:
        key = layout.stereo, layout.lenses, layout.rig
        if key not in self._matches:
            self._matches[key] = match_eyes(layout.frame_of(self.picture, self.right_picture))
        return self._matches[key]

    @cached_property
    def _small(self) -> Image:
        return luma(Eye(self.picture), _SIZE, _SIZE)

    @cached_property
    def detail(self) -> float:
        """The share of the picture that has something to go by: next to none in black, or in a title."""
        return float(np.mean(_tiles(_detail(self._small)).std(axis=(2, 3)) > _TEXTURED))

    @cached_property
    def packing(self) -> str:
        """One of top-bottom, left-right and mono. It does not tell which eye is which."""
        if _share_alike(*np.vsplit(self._small, 2)) > _STEREO:
            return "top-bottom"
        if _share_alike(*np.hsplit(self._small, 2)) > _STEREO and not self._is_symmetrical_room():
            return "left-right"
        return "mono"

    def _is_symmetrical_room(self) -> bool:
        """Whether the halves are alike only because the scene is the same after half a turn."""
        height, width = self.picture.planes[0].shape
        if width > 3 * height or _join(self._small, _SIZE // 2) is False:
            return False
        disparity = match_eyes(StereoFrame(*split_eyes(self.picture, "left-right"))).disparity
        return len(disparity) > 0 and bool(np.mean(np.abs(disparity) < np.radians(0.15)) > 0.8)

    def wraps(self, stereo: str) -> bool | None:
        """Whether the picture goes on from its right edge to its left. None if the edges are too plain."""
        verdicts = {_join(_without_bars(self._eye(stereo, index)), 0) for index in (0, 1)}
        return True if True in verdicts else False if False in verdicts else None

    def has_poles(self, stereo: str) -> bool:
        """Whether the top and bottom rows are drawn out sideways, as in an equirectangular picture."""
        eye = self._eye(stereo)
        steps = np.abs(np.diff(eye, axis=1)).mean(axis=1)
        return bool(max(steps[0], steps[-1]) < 0.3 * np.quantile(steps, 0.75))

    def other_projection(self, stereo: str) -> str | None:
        """The name of a projection that is plainly not equirectangular."""
        eye = self._eye(stereo)
        if _is_circle(eye) or all(map(_is_circle, np.hsplit(eye, 2))):
            return "fisheye"
        # Two strips of three faces, which have nothing in common where they touch.
        has_strips = any(_join(image, len(image.T) // 2) is False for image in (eye, eye.T))
        return "cube map" if has_strips and not self.wraps(stereo) and not self.has_poles(stereo) else None

    def _eye(self, stereo: str, index: int = 0) -> Image:
        if stereo in ("mono", "separate"):
            return self._small
        return np.split(self._small, 2, axis=0 if "top" in stereo else 1)[index]


def _detail(image: Image) -> Image:
    """Corners and spots alone: the horizon and upright lines run through both halves of a mono picture."""
    image = cv2.GaussianBlur(image, (0, 0), 0.9)
    image = image - cv2.blur(image, (9, 1))
    return image - cv2.blur(image, (1, 9))


def _tiles(image: NDArray) -> NDArray:
    """(rows, columns, _TILE, _TILE)"""
    return image.reshape(len(image) // _TILE, _TILE, -1, _TILE).swapaxes(1, 2)


def _share_alike(first: Image, second: Image) -> float:
    """Of the textured tiles in `first`, the share that `second` shows nearby."""
    tiles = _tiles(_detail(shrink(first, *_HALF)))
    across, down = _REACH
    around = np.pad(_detail(shrink(second, *_HALF)), ((down, down), (across, across)), mode="wrap")
    scores = []
    for row, column in np.argwhere(tiles.std(axis=(2, 3)) > _TEXTURED):
        area = around[row * _TILE :, column * _TILE :][: _TILE + 2 * down, : _TILE + 2 * across]
        scores.append(cv2.matchTemplate(area, tiles[row, column], cv2.TM_CCOEFF_NORMED).max())
    return float(np.mean(np.array(scores) > _ALIKE)) if len(scores) >= 2 else 0.0


def _without_bars(image: Image) -> Image:
    """Without the thin black columns that some encoders and stitchers leave at the sides."""
    lit = np.flatnonzero(image.max(axis=0) > _BLACK)
    thin = len(lit) and 0 < len(image.T) - len(lit) <= 4
    return image[:, lit[0] + 1 : lit[-1]] if thin else image


def _join(image: Image, column: int) -> bool | None:
    """Whether `column` follows from the one before as columns do from their neighbours. None if unclear."""
    image = np.roll(image, 8 - column, axis=1)

    def step(first: int, second: int) -> NDArray:
        return np.abs(image[:, first] - image[:, second])

    across = step(7, 8)
    beside = np.maximum(step(5, 7), step(8, 10))
    # Counted row by row, so that a flaw in the stitching or one object at the edge does not decide.
    broken = np.mean(across > 2 * beside + 0.015)
    if broken > 0.22:
        return False
    has_detail = np.abs(np.diff(image[:, 7])).mean() > 0.002
    return True if broken < 0.12 and has_detail else None


def _is_circle(image: Image) -> bool:
    """Whether a round picture nearly fills a black frame."""
    y, x = (np.linspace(-1, 1, size) for size in image.shape)
    radius = np.hypot(x, y[:, None])
    lit = image > _BLACK
    outside, rim = lit[radius > 1.08], lit[(radius > 0.6) & (radius < 0.85)]
    return bool(outside.mean() < 0.03 and rim.mean() > 0.8)
