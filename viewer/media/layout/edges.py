"""What an eye's edges show: whether they meet, and whether they are a panorama's poles."""

import cv2
import numpy as np
from numpy.typing import NDArray

from viewer.media.calibration.ranks import quantile
from viewer.media.thumbnails import Image

_BLACK = 0.04
_BROKEN, _WHOLE = 0.22, 0.12  # shares of a line
_SLIP = 6  # rows by which stitching may be out


def broken_share(image: Image, column: int, blur: int = 0) -> float:
    """Of the rows, those in which `column` does not follow from the one before as its neighbours do.

    Resizing may have spread a break over `blur` more columns on either side.
    """
    reach = np.array([0, 1, 2]) * (1 + blur) + blur
    strip = image.take(np.concatenate([column - 1 - reach[::-1], column + reach]), axis=1, mode="wrap")
    beside = np.maximum(_step(strip, 0, 2), _step(strip, 3, 5))
    # Counted row by row, so that a flaw in the stitching or one object at the edge does not decide.
    return float(np.mean(_step(strip, 2, 3) > 2 * beside + 0.015))


def is_broken(image: Image, column: int, share: float) -> bool:
    return max(broken_share(image, column), broken_share(image, column, 1)) > share


def wraps(eye: Image) -> bool | None:
    """Whether the picture goes on from its right edge to its left. None if the edges do not tell."""
    eye = _without_slivers(eye)
    broken = broken_share(eye, 0)
    if broken > _BROKEN:
        return False
    has_detail = np.abs(np.diff(eye[:, -1])).mean() > 0.002
    # Bare walls and symmetrical scenes are alike at both edges, but also further in.
    further = len(eye.T) // 24
    is_peculiar = _step(eye, further, -1 - further).mean() > 1.5 * _step(eye, 0, -1).mean() + 0.002
    # In foliage no row looks broken, as every step is large.
    is_smooth = _step(eye, 0, -1).mean() < 0.75 * (_step(eye, 0, 2) + _step(eye, -1, -3)).mean() + 0.004
    return True if broken < _WHOLE and has_detail and is_peculiar and is_smooth else None


def are_unrelated(eye: Image) -> bool:
    """Whether its edges show different things. Poor stitching only shifts them, or changes their light."""
    eye = _without_slivers(eye)
    sides = np.stack([eye[:, :2].mean(axis=1), eye[:, -2:].mean(axis=1)])
    left, right = (cv2.GaussianBlur(sides, (7, 1), 1.2) - cv2.blur(sides, (25, 1)))[:, None]
    likeness = cv2.matchTemplate(left, right[:, _SLIP:-_SLIP], cv2.TM_CCOEFF_NORMED).max()
    return bool(likeness < 0.45 and min(left.std(), right.std()) > 0.002 and broken_share(eye, 0) > 0.4)


def count_poles(eye: Image) -> int:
    """How many of the top and the bottom are drawn out sideways, as in an equirectangular picture."""
    soft = cv2.GaussianBlur(cv2.resize(eye, (256, 256), interpolation=cv2.INTER_AREA), (0, 0), 0.8)
    across, down = (np.abs(np.diff(soft, axis=axis)).mean(axis=1) for axis in (1, 0))
    usual = quantile(across, 0.75)
    return sum(
        bool(across[edge] <= 0.35 * usual and across[band].mean() < 1.1 * down[band].mean() + 3e-4)
        for edge, band in ((0, slice(12)), (-1, slice(-12, None)))
    )


def _step(image: Image, first: int, second: int) -> NDArray:
    return np.abs(image[:, first] - image[:, second])


def _without_slivers(image: Image) -> Image:
    """Without the thin black columns that some encoders and stitchers leave at the sides."""
    lit = np.flatnonzero(image.max(axis=0) > _BLACK)
    thin = len(lit) > 8 and 0 < len(image.T) - len(lit) <= 4
    return image[:, lit[0] + 1 : lit[-1]] if thin else image
