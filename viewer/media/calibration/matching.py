"""Finds a few thousand points that both eyes see, to a fraction of a pixel."""

from dataclasses import dataclass, replace
from math import pi
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from viewer.media.calibration.smooth_fit import Surface
from viewer.media.thumbnails import Image, luma
from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import LEFT, Floats
from viewer.msi.lens import Lens
from viewer.msi.rig import Rig

_PIXELS_PER_TURN = 1024
_MAX_ELEVATION = np.radians(66)  # nearer the poles, cameras blur the picture or merge the eyes
_MIN_SIDE = 96  # pixels; the flow needs room for its patches
_CELL = 10  # pixels: the best corner of each cell is tracked
_WINDOW = 9  # pixels
_MARGIN = 48  # pixels copied across the seam of a whole turn
_MIN_CORNER = 4e-6  # OpenCV's smaller eigenvalue, of luma from 0 to 1: below it there is only noise
_MIN_LIKENESS = 0.85  # correlation of the two eyes' windows


@dataclass(frozen=True, eq=False)
class Matches:
    """All (count,). Angles are radians, halfway between where the two eyes see a point."""

    azimuth: Floats
    elevation: Floats
    disparity: Floats  # the left eye's azimuth less the right's
    rise: Floats  # the left eye's elevation less the right's
    brightness: Floats  # (count, 2): the left and the right eye's luma about the point
    rig: Rig
    lens: Lens  # the left one

    def __len__(self) -> int:
        return len(self.azimuth)

    def where(self, chosen: NDArray) -> "Matches":
        arrays = {name: values for name, values in vars(self).items() if isinstance(values, np.ndarray)}
        return replace(self, **{name: values[chosen] for name, values in arrays.items()})

    def swapped(self) -> "Matches":
        """As if the eyes had been taken the other way round."""
        return replace(self, disparity=-self.disparity, rise=-self.rise, brightness=self.brightness[:, ::-1])

    def less(self, offset: Surface) -> "Matches":
        """With `offset` taken from the disparities."""
        return replace(self, disparity=self.disparity - offset(self.azimuth, self.elevation))


def match_eyes(frame: StereoFrame) -> Matches:
    """Through the frame's lenses as they are, whatever its calibration."""
    left, right, coverage = frame.left, frame.right, frame.coverage
    across, down = coverage.east - coverage.west, coverage.north - coverage.south
    # A narrow picture can afford more pixels a degree.
    density = _PIXELS_PER_TURN / (2 * pi) * min(np.sqrt(2 * pi * pi / (across * down)), 2)
    width, height = max(round(across * density), _MIN_SIDE), max(round(down * density), _MIN_SIDE)
    elevations = coverage.north - (np.arange(height) + 0.5) * down / height
    rows = np.flatnonzero(np.abs(elevations) < _MAX_ELEVATION)
    if len(rows) < _MIN_SIDE:
        rows = np.arange(height)
    margin = _MARGIN if coverage.wraps else 0
    images = [
        cv2.copyMakeBorder(luma(eye, width, height)[rows], 0, 0, margin, margin, cv2.BORDER_WRAP)
        for eye in (left, right)
    ]
    here, there = _track(images[0], images[1], margin)
    middle, apart = (here + there) / 2, (here - there) * (across / width, -down / height)
    windows = [
        _windows(image, points).mean(axis=1) for image, points in zip(images, (here, there), strict=True)
    ]
    return Matches(
        azimuth=coverage.west + (middle[:, 0] - margin + 0.5) * across / width,
        elevation=coverage.north - (middle[:, 1] + rows[0] + 0.5) * down / height,
        disparity=apart[:, 0],
        rise=apart[:, 1],
        brightness=np.stack(windows, axis=1),
        rig=frame.rig,
        lens=frame.lens(LEFT),
    )


def _track(left: Image, right: Image, margin: int) -> tuple[Floats, Floats]:
    """Matching pixel positions (count, 2) in the left and in the right image."""
    # Thin lines alias in a small copy, and would not look the same half a pixel further on.
    left, right = (cv2.GaussianBlur(image, (5, 5), 0.7) for image in (left, right))
    here = _corners(left, margin)
    if not len(here):
        return here, here
    # Dense flow on a small copy is steadier on repeating patterns than tracking each point from afar.
    small = [_even_contrast(cv2.pyrDown(image), 6) for image in (left, right)]
    flow = _rough_flow(small[0], small[1])
    guess = here + 2 * flow[here[:, 1].astype(int) // 2, here[:, 0].astype(int) // 2]
    there, found, _ = cv2.calcOpticalFlowPyrLK(
        _even_contrast(left, 4),
        _even_contrast(right, 4),
        here,
        guess,
        winSize=(_WINDOW, _WINDOW),
        maxLevel=0,
        criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.01),
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    first, second = (
        w - w.mean(axis=1, keepdims=True) for w in (_windows(left, here), _windows(right, there))
    )
    energy = np.sqrt((first**2).sum(axis=1) * (second**2).sum(axis=1))
    good = (found[:, 0] > 0) & ((first * second).sum(axis=1) > _MIN_LIKENESS * energy)
    return here[good].astype(float), there[good].astype(float)


def _rough_flow(left: NDArray, right: NDArray) -> NDArray:
    """(height, width, 2) pixels from the left image to the right."""
    # The flow's coarse levels would lock on to the wrong bar of a grid, unless the bulk is lined up first.
    reach = min(_MARGIN // 2, left.shape[1] // 4)
    likeness = cv2.matchTemplate(right, left[:, reach:-reach], cv2.TM_CCOEFF_NORMED)[0]
    shifts = np.arange(-reach, reach + 1)
    shift = int(shifts[np.argmax(likeness - 0.1 * np.abs(shifts) / reach)])
    flow = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    flow.setFinestScale(1)
    flow.setPatchStride(3)
    none: Any = None
    return flow.calc(left, np.roll(right, -shift, axis=1), none) + np.array([shift, 0], np.float32)


def _corners(image: Image, margin: int) -> NDArray[np.float32]:
    """(count, 2) pixel positions, spread evenly, so that a bare floor counts beside a busy shelf."""
    edge = _WINDOW // 2 + 1
    left = max(margin, edge)
    strength = cv2.cornerMinEigenVal(image, 5)[edge:-edge, left:-left]
    rows, columns = strength.shape[0] // _CELL, strength.shape[1] // _CELL
    blocks = strength[: rows * _CELL, : columns * _CELL].reshape(rows, _CELL, columns, _CELL)
    cells = blocks.transpose(0, 2, 1, 3).reshape(rows, columns, -1)
    row, column = np.nonzero(cells.max(axis=2) > _MIN_CORNER)
    y, x = np.divmod(cells.argmax(axis=2)[row, column], _CELL)
    return np.stack([left + column * _CELL + x, edge + row * _CELL + y], axis=1).astype(np.float32)


def _even_contrast(image: Image, radius: int) -> NDArray:
    """Detail alone, at one strength everywhere, so that exposure makes no difference. In bytes."""
    size = (2 * radius + 1, 2 * radius + 1)
    detail = image - cv2.blur(image, size)
    return cv2.convertScaleAbs(
        np.clip(detail / (cv2.blur(np.abs(detail), size) + 0.004), -4, 4), None, 31, 128
    )


def _windows(image: Image, points: NDArray) -> NDArray:
    """(count, window²)"""
    if not len(points):
        return np.zeros((0, _WINDOW**2), np.float32)
    dy, dx = np.indices((_WINDOW, _WINDOW), np.float32).reshape(2, 1, -1) - _WINDOW // 2
    x, y = points.astype(np.float32).T[..., None]
    return cv2.remap(image, x + dx, y + dy, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
