"""Follows corners and edges from one small picture into another, to a fraction of a pixel."""

from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from viewer.media.thumbnails import Image
from viewer.msi.geometry import Floats

WINDOW = 9  # pixels

_CELL = 10  # pixels: the best point of each cell is tracked
_REACH = 24  # pixels of a half-size copy, by which the pictures may be shifted as a whole
_MIN_STRENGTH = 2e-6  # the mean squared gradient across, of luma from 0 to 1: below it there is only noise
_EDGE = 0.05  # what an edge is worth, beside a corner as strong
_STEPS = 5
_MIN_LIKENESS = 0.9  # correlation of the two windows
_DY, _DX = np.indices((WINDOW, WINDOW), np.float32).reshape(2, 1, -1) - WINDOW // 2


class Tracks(NamedTuple):
    here: Floats  # (count, 2) pixels in the left picture
    there: Floats  # and in the right
    sureness: Floats  # (count, 2, 2): the inverse of the covariance of `there`
    brightness: Floats  # (count, 2): the mean of each picture's window


def track(left: Image, right: Image, margin: int) -> Tracks:
    """No point is taken from `margin` columns at either end of `left`."""
    # Thin lines alias in a small copy, and would not look the same half a pixel further on.
    left, right = (cv2.GaussianBlur(image, (5, 5), 0.8) for image in (left, right))
    slopes = [cv2.Scharr(left, cv2.CV_32F, dx, 1 - dx, scale=1 / 32) for dx in (1, 0)]
    here = _features(slopes[0], slopes[1], margin)
    if not len(here):
        return Tracks(here, here, np.zeros((0, 2, 2)), here)
    # Dense flow on a small copy is steadier on repeating patterns than tracking each point from afar.
    flow = _rough_flow(*(_even_contrast(cv2.pyrDown(image)) for image in (left, right)))
    guess = here + 2 * flow[here[:, 1].astype(int) // 2, here[:, 0].astype(int) // 2]
    return _refine(left, right, slopes, here, guess)


def _refine(left: Image, right: Image, slopes: list[Image], here: Floats, there: Floats) -> Tracks:
    """Lucas and Kanade's steps. OpenCV's own drops edges, which are all that a bare room has."""
    wanted, left_mean = _windows(left, here)
    gradient = np.stack([_windows(slope, here)[0] for slope in slopes], axis=1)  # (count, 2, window²)
    energy = np.einsum("nw,nw->n", wanted, wanted) + 1e-12
    # What a change of exposure could explain says nothing of position.
    gradient -= np.einsum("niw,nw->ni", gradient, wanted)[..., None] * (wanted / energy[:, None])[:, None]
    tensor = np.einsum("niw,njw->nij", gradient, gradient)
    damping = 0.005 * np.einsum("nii->n", tensor) + 1e-9  # so that a point does not slide along its edge
    inverse = np.linalg.inv(tensor + damping[:, None, None] * np.eye(2, dtype=np.float32))
    for _ in range(_STEPS):
        seen, right_mean = _windows(right, there)
        gain = np.sqrt(energy / (np.einsum("nw,nw->n", seen, seen) + 1e-12))
        step = np.einsum("nij,nj->ni", inverse, np.einsum("niw,nw->ni", gradient, seen)) * gain[:, None]
        there = there - step / np.maximum(np.hypot(*step.T), 1)[:, None]
    likeness = np.einsum("nw,nw->n", seen, wanted) * gain / energy
    # The blur leaves about one independent pixel in eight.
    variance = 8 * (2 * np.maximum(1 - likeness, 2e-4) * energy) / WINDOW**2
    # On a slanting surface, the shift is that of the window's strongest part.
    weights = gradient[:, 0] ** 2 + 1e-12
    centre = np.stack([np.einsum("nw,w->n", weights, d[0]) for d in (_DX, _DY)], 1) / weights.sum(1)[:, None]
    good = (likeness > _MIN_LIKENESS) & (np.hypot(*step.T) < 0.2)
    parts = here + centre, there + centre, tensor / variance[:, None, None], np.c_[left_mean, right_mean]
    return Tracks(*(part[good].astype(float) for part in parts))


def _rough_flow(left: NDArray, right: NDArray) -> NDArray:
    """(height, width, 2) pixels from the left image to the right."""
    # The flow's coarse levels would lock on to the wrong bar of a grid, unless the bulk is lined up first.
    reach = min(_REACH, left.shape[1] // 4)
    likeness = cv2.matchTemplate(right, left[:, reach:-reach], cv2.TM_CCOEFF_NORMED)[0]
    shifts = np.arange(-reach, reach + 1)
    shift = int(shifts[np.argmax(likeness - 0.1 * np.abs(shifts) / reach)])
    flow = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    flow.setFinestScale(1)
    flow.setPatchStride(3)
    none: Any = None
    return flow.calc(left, np.roll(right, -shift, axis=1), none) + np.array([shift, 0], np.float32)


def _features(across: Image, down: Image, margin: int) -> NDArray[np.float32]:
    """(count, 2) pixel positions, spread evenly, so that a bare floor counts beside a busy shelf."""
    edge = WINDOW // 2 + 1
    left = max(margin, edge)
    box = np.full(5, 0.2, np.float32)  # quicker than OpenCV's box filter, which sums in doubles
    product, mean = np.empty_like(across), np.empty_like(across)
    xx, xy, yy = (
        cv2.sepFilter2D(np.multiply(a, b, out=product), -1, box, box, mean)[edge:-edge:2, left:-left:2].copy()
        for a, b in ((across, across), (across, down), (down, down))
    )
    corner = (xx * yy - xy * xy) / (xx + yy + 1e-12)
    strength = (corner + _EDGE * xx) * (xx > _MIN_STRENGTH)
    cell = _CELL // 2
    rows, columns = strength.shape[0] // cell, strength.shape[1] // cell
    blocks = strength[: rows * cell, : columns * cell].reshape(rows, cell, columns, cell)
    cells = blocks.transpose(0, 2, 1, 3).reshape(rows, columns, -1)
    row, column = np.nonzero(cells.max(axis=2) > 0)
    y, x = np.divmod(cells.argmax(axis=2)[row, column], cell)
    return np.stack([left + column * _CELL + 2 * x, edge + row * _CELL + 2 * y], axis=1).astype(np.float32)


def _even_contrast(image: Image) -> NDArray:
    """Detail alone, at one strength everywhere, so that exposure makes no difference. In bytes."""
    size = (13, 13)
    detail = image - cv2.blur(image, size)
    return cv2.convertScaleAbs(
        np.clip(detail / (cv2.blur(np.abs(detail), size) + 0.004), -4, 4), None, 31, 128
    )


def _windows(image: Image, points: NDArray) -> tuple[NDArray, NDArray]:
    """Each (count, window²) less its mean, and the means (count,)."""
    x, y = points.astype(np.float32).T[..., None]
    windows = cv2.remap(image, x + _DX, y + _DY, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    means = np.einsum("nw->n", windows) / WINDOW**2
    windows -= means[:, None]
    return windows, means
