"""Reads a constant disparity of infinity off walls and edges, in rooms whose floor is too bare to match.

A wall at distance D has the disparity `infinity + separation / D * cos(azimuth - its normal's)`, so the
bend of its arc gives infinity. Where it meets the floor or the ceiling, it also lies on a level plane.
"""

import numpy as np
from numpy.typing import NDArray

from viewer.media.calibration.matching import Matches
from viewer.msi.geometry import EYE_SEPARATION, NEAR, Floats

_POINTS, _TRIALS, _PLANES = 1000, 1200, 8
_TOLERANCE = np.radians(0.05)  # of a point from its plane
_MIN_POINTS = 25  # of a plane
_DOUBT = np.radians(0.08)  # of any plane's estimate, however well its points fit
_MIN_WEIGHT = 60  # points' worth of sure evidence
_MIN_RISE = np.radians(0.3)  # of a plane's disparity, from end to end


def infinity_from_walls(matches: Matches, at_most: float) -> float | None:
    """`at_most` is the disparity of the farthest things in sight. None unless the planes agree."""
    random = np.random.default_rng(0)
    matches = matches.where(random.permutation(len(matches))[:_POINTS])
    matches = matches.where(np.argsort(matches.azimuth))
    steepness = np.tan(matches.elevation)
    one = np.ones_like(steepness)
    families = [
        np.stack([one, np.cos(matches.azimuth), np.sin(matches.azimuth)], axis=1),
        np.stack([one, np.abs(steepness)], axis=1),
    ]
    sides = [one, np.sign(steepness)]  # a floor and a ceiling are two planes
    limits = at_most - EYE_SEPARATION / NEAR, at_most + _DOUBT
    trials = [_trials(f, matches.disparity, s, limits, random) for f, s in zip(families, sides, strict=True)]

    free, estimates = np.ones(len(matches), np.float32), []
    for _ in range(_PLANES):
        counts = [np.einsum("tn,n->t", inliers, free) for inliers in trials]
        family = int(np.argmax([count.max(initial=0) for count in counts]))
        if counts[family].max(initial=0) < _MIN_POINTS:
            break
        seed = trials[family][counts[family].argmax()] * free > 0
        allowed = (free > 0) & (sides[family] == sides[family][seed][0])
        on, value, error = _refine(families[family], matches.disparity, seed, allowed)
        free[on | seed] = 0
        if on.sum() >= _MIN_POINTS and limits[0] < value < limits[1]:
            estimates.append((value, np.hypot(3 * error, _DOUBT), on.sum()))
    return _consensus(*np.transpose(estimates)) if estimates else None


def _trials(
    terms: Floats, disparity: Floats, side: Floats, limits: tuple[float, float], random: np.random.Generator
) -> NDArray[np.float32]:
    """(trials, points): 1 where a point lies on a plane that was drawn through a few neighbours."""
    count, size = terms.shape
    picks = (
        random.integers(count, size=(_TRIALS, 1)) + random.integers(count // 4, size=(_TRIALS, size))
    ) % count
    usable = (np.abs(np.linalg.det(terms[picks])) > 0.01) & (np.ptp(side[picks], axis=1) == 0)
    picks = picks[usable]
    planes = np.linalg.solve(terms[picks], disparity[picks][..., None])[..., 0]
    usable = (planes[:, 0] > limits[0]) & (planes[:, 0] < limits[1])
    usable &= np.ptp(disparity[picks], axis=1) > _MIN_RISE / 2
    on = np.abs(np.einsum("ti,ni->tn", planes[usable], terms) - disparity) < _TOLERANCE
    return (on & (side[picks[usable, :1]] == side)).astype(np.float32)


def _refine(terms: Floats, disparity: Floats, on: NDArray, allowed: NDArray) -> tuple[NDArray, float, float]:
    """A plane's points, its constant term, and that term's standard error."""
    for _ in range(4):
        covariance = np.linalg.pinv(terms[on].T @ terms[on])
        plane = covariance @ terms[on].T @ disparity[on]
        on = allowed & (np.abs(terms @ plane - disparity) < _TOLERANCE)
    return on, plane[0], np.sqrt(abs(covariance[0, 0])) * _TOLERANCE / 2


def _consensus(values: Floats, errors: Floats, counts: Floats) -> float | None:
    weights = counts * (_DOUBT / errors)
    agree = np.abs(values - values[:, None]) < 2 * errors  # (candidate, plane)
    best = agree[np.argmax(agree @ weights)]
    if weights[best].sum() < max(_MIN_WEIGHT, 0.6 * weights.sum()):
        return None
    return float(np.average(values[best], weights=(weights / errors)[best]))
