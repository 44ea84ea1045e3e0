"""Reads one disparity of infinity, for the whole panorama, off the planes of a room.

In ODS a plane at distance D has the disparity `infinity + separation / D * facing`, where `facing` is the
cosine between the view and the plane's normal, over that of the elevation. With any other infinity the plane
is bent. So each value is tried, and scored by how many points then lie on a few planes along the room's axes.
A level edge lies on such a plane too, so the floor and the walls may be bare.
"""

from dataclasses import dataclass
from math import radians

import cv2
import numpy as np

from viewer.media.calibration.axes import closeness
from viewer.media.calibration.matching import Matches
from viewer.media.calibration.ranks import quantile
from viewer.msi.geometry import Floats, direction_of

_STEP = radians(0.04)  # between the infinities that are tried
_DEEPEST = np.radians(3.2)  # below the farthest things: no room ends within 1.1 m all round
_TRIALS = 88
_SLOPES = np.radians(np.geomspace(1.85, 9.5, 124) - 1.5).astype(np.float32)  # planes from 10 m to 0.46 m away
_PLANES = 2  # that face each way
_APART = 4  # slopes, between two planes
_GRAZING = 0.12  # the least `facing`
_TOLERANCE = radians(0.07)  # of a point from its plane
_MAX_POINTS = 1400
_LARGE = 0.2  # of the points: a smaller plane counts for less, as it may be an accident
_SKY = np.radians(15)  # of elevation: nearer the horizon, a far wall passes for infinity
# A higher infinity flattens everything, and so lines up more points by accident: this share more a radian.
_ACCIDENTS = 0.12 / np.radians(1)


@dataclass(frozen=True, eq=False)
class Flatness:
    infinities: Floats  # (trials,)
    scores: Floats  # (trials,): roughly the share of points that lie on planes

    @property
    def infinity(self) -> float:
        """At the top of a parabola through the best trial and its neighbours."""
        best = int(np.clip(self.scores.argmax(), 1, _TRIALS - 2))
        before, middle, after = self.scores[best - 1 : best + 2]
        beyond = (after - before) / max(2 * (2 * middle - before - after), 1e-9)
        return float(self.infinities[best] + np.clip(beyond, -1, 1) * _STEP)

    @property
    def best(self) -> float:
        return float(self.scores.max())

    def at(self, infinity: float) -> float:
        return float(np.interp(infinity, self.infinities, self.scores, left=0, right=0))


def flatness(matches: Matches, ways: list[Floats], faded: bool = False) -> Flatness:
    """Along the better of the `ways_to_face`.

    `faded` takes the eyes to close up toward the poles, as some renderers make them.
    """
    by_edges, *by_wall = (_along(axes, matches, faded) for axes in ways)
    return by_wall[0] if by_wall and by_wall[0].best > 1.05 * by_edges.best else by_edges


def _along(axes: Floats, matches: Matches, faded: bool) -> Flatness:
    matches = matches.where(np.linspace(0, len(matches) - 1, min(len(matches), _MAX_POINTS)).astype(int))
    disparity = matches.disparity.astype(np.float32)
    first = np.floor((quantile(disparity, 0.05) - _DEEPEST) / _STEP)
    infinities = (first + np.arange(_TRIALS)) * _STEP
    rest = disparity[:, None] - infinities.astype(np.float32)  # (points, trials)
    above_first = rest[:, 0].copy()
    rest /= _TOLERANCE
    views = direction_of(matches.azimuth, matches.elevation)
    if not faded:
        views /= np.cos(matches.elevation)[:, None]
    credit = closeness(rest.copy())
    credit *= np.where(np.abs(matches.elevation) > _SKY, 1.2, 0.5).astype(np.float32)[:, None]
    for facing in np.einsum("ai,ni->an", np.concatenate([axes, -axes]), views).astype(np.float32):
        seen = np.flatnonzero(facing > _GRAZING)
        facing, own, best = facing[seen], rest[seen], credit[seen]
        for slopes in _likeliest_slopes(above_first[seen], facing):
            on = np.einsum("n,t->nt", facing, slopes / _TOLERANCE)
            on -= own
            on = closeness(on)
            on *= np.sqrt(np.minimum(np.einsum("nt->t", on) / (_LARGE * len(matches)), 1))
            np.maximum(best, on, out=best)
        credit[seen] = best
    credit -= rest < -2  # beyond infinity
    scores = credit.mean(axis=0, dtype=float)
    scores = cv2.GaussianBlur(scores[None], (9, 1), 1.3)[0]
    return Flatness(
        infinities, scores + _ACCIDENTS * scores.max() * (infinities[scores.argmax()] - infinities)
    )


def _likeliest_slopes(disparity: Floats, facing: Floats) -> Floats:
    """(_PLANES, trials), by Hough's vote. `disparity` is counted from the first infinity."""
    fine = 2 * _TRIALS + 2  # half steps, and a bin at each end for all beyond
    bins = np.einsum("s,n->sn", _SLOPES * (-2 / _STEP), facing)
    bins += disparity * (2 / _STEP) + 1.5
    cells = np.clip(bins, 0, fine - 1, out=bins).astype(np.int16)
    cells += np.arange(len(_SLOPES), dtype=np.int16)[:, None] * fine
    counts = np.bincount(cells.ravel(), minlength=len(_SLOPES) * fine).reshape(-1, fine)[:, 1:-1]
    votes = cv2.GaussianBlur(counts.astype(np.float32), (7, 1), 1.7)[:, ::2]
    chosen = [votes.argmax(axis=0)]
    while len(chosen) < _PLANES:
        near = np.clip(chosen[-1] + np.arange(1 - _APART, _APART)[:, None], 0, len(_SLOPES) - 1)
        votes[near, np.arange(_TRIALS)] = -1
        chosen.append(votes.argmax(axis=0))
    return _SLOPES[np.array(chosen)]
