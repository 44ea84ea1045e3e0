"""Reads the disparity of infinity off floors and ceilings, where nothing in sight is far away.

A level plane at height h has the disparity `infinity + separation / h * |tan(elevation)|`: a straight
line that reaches infinity's own disparity at the horizon, even where a wall hides the horizon.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from viewer.media.calibration.matching import Matches
from viewer.msi.geometry import EYE_SEPARATION, Floats

SECTORS = 24  # around a whole turn
SECTOR_AZIMUTHS = ((np.arange(SECTORS) + 0.5) / SECTORS - 0.5) * 2 * np.pi

_SLOPES = EYE_SEPARATION / np.geomspace(0.4, 6, 72)  # planes from 0.4 m to 6 m above or below
_ELEVATIONS = np.radians([8, 62])  # higher up, many cameras fade the disparity out
_TOLERANCE = np.radians(0.07)  # of a point from its plane
_BINS = 384  # of that width, about the mean
_MIN_POINTS = 7  # of a plane in a sector
_MIN_SPREAD = 0.15  # the standard deviation of their |tan(elevation)|
_MIN_SECTORS = 3


@dataclass(frozen=True, eq=False)
class Horizons:
    """Where the planes meet the horizon: an entry for each sector in which one is clearly seen."""

    azimuth: Floats
    disparity: Floats
    points: int  # matches that lie on the planes


def sector_of(azimuth: Floats) -> NDArray[np.intp]:
    return np.floor((azimuth / (2 * np.pi) + 0.5) * SECTORS).astype(np.intp) % SECTORS


def find_horizons(matches: Matches) -> Horizons:
    weaker, stronger = sorted(map(_plane, _below_and_above(matches)), key=lambda plane: plane.points)
    if 2 * weaker.points < stronger.points:  # more likely an accident
        return stronger
    azimuth = np.concatenate([stronger.azimuth, weaker.azimuth])
    disparity = np.concatenate([stronger.disparity, weaker.disparity])
    return Horizons(azimuth, disparity, stronger.points + weaker.points)


def points_level_with_others(matches: Matches) -> int:
    """How many share their sector's commonest disparity, as the sky or a wall does from top to bottom."""
    return int(_votes(_binned(matches.disparity)[0], sector_of(matches.azimuth), None)[0].max(axis=1).sum())


def _below_and_above(matches: Matches) -> list[Matches]:
    heights = -matches.elevation, matches.elevation
    return [matches.where((height > _ELEVATIONS[0]) & (height < _ELEVATIONS[1])) for height in heights]


def _plane(matches: Matches) -> Horizons:
    """One slope for the whole panorama; each sector has its own intercept, as the camera's fault may vary."""
    nothing = Horizons(np.zeros(0), np.zeros(0), 0)
    if len(matches) < _MIN_POINTS * _MIN_SECTORS:
        return nothing
    steepness, sector = np.abs(np.tan(matches.elevation)), sector_of(matches.azimuth)
    slope, intercepts = _vote(steepness, matches.disparity, sector)
    for tolerance in (1.5 * _TOLERANCE, _TOLERANCE, _TOLERANCE):
        on = np.abs(matches.disparity - slope * steepness - intercepts[sector]) < tolerance
        x, y, group = steepness[on], matches.disparity[on], sector[on]
        counts = np.bincount(group, minlength=SECTORS)
        mean_x, mean_y, mean_xx, mean_xy = (
            np.bincount(group, values, SECTORS) / np.maximum(counts, 1) for values in (x, y, x * x, x * y)
        )
        variance = mean_xx - mean_x**2
        clear = (counts >= _MIN_POINTS) & (variance > _MIN_SPREAD**2)
        if clear.sum() < _MIN_SECTORS:
            return nothing
        slope = (counts * (mean_xy - mean_x * mean_y))[clear].sum() / (counts * variance)[clear].sum()
        intercepts = np.where(counts > 0, mean_y - slope * mean_x, np.inf)
    if slope < _SLOPES[-1]:  # a wall
        return nothing
    return Horizons(SECTOR_AZIMUTHS[clear], intercepts[clear], int(counts[clear].sum()))


def _vote(steepness: Floats, disparity: Floats, sector: NDArray[np.intp]) -> tuple[float, Floats]:
    """The slope that lines up the most points, and each sector's intercept (SECTORS,) with it."""
    best, found = -1.0, (0.0, np.zeros(SECTORS))
    for slope, bins, lowest in zip(_SLOPES, *_binned(disparity - _SLOPES[:, None] * steepness), strict=True):
        # Matches are even in elevation, so a wall near the horizon would otherwise outvote the floor.
        votes, first = _votes(bins, sector, steepness)
        if (score := votes.max(axis=1).sum()) > best:
            best, found = score, (slope, lowest + (first + votes.argmax(axis=1)) * _TOLERANCE)
    return found


def _binned(values: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Each value's bin (..., count), and where the first bin starts (...)."""
    lowest = values.mean(axis=-1) - _BINS * _TOLERANCE / 2
    return np.clip((values - lowest[..., None]) / _TOLERANCE, 0, _BINS - 1).astype(np.intp), lowest


def _votes(bins: NDArray[np.intp], sector: NDArray[np.intp], weights: Floats | None) -> tuple[NDArray, int]:
    """A histogram (SECTORS, pairs) of each two neighbouring bins, and the upper bin of the first pair."""
    first, end = max(bins.min() - 1, 0), min(bins.max() + 2, _BINS)  # all the others are empty
    count = end - first
    votes = np.bincount(sector * count + (bins - first), weights, SECTORS * count).reshape(SECTORS, count)
    return votes[:, 1:] + votes[:, :-1], first + 1
