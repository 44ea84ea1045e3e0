"""Decides what disparity stands for infinity, around the panorama.

Nothing lies beyond infinity, so the farthest things in sight bound it from one side only: they may be
the walls of a room. Flat surfaces say where it really is. A camera counts as true until shown otherwise.
"""

import numpy as np

from viewer.media.calibration.floors import (
    NEARBY,
    SECTOR_AZIMUTHS,
    SECTORS,
    Horizons,
    points_on_planes,
    sector_of,
)
from viewer.media.calibration.matching import Matches
from viewer.media.calibration.smooth_fit import Surface, fit_surface, level
from viewer.media.calibration.walls import infinity_from_walls
from viewer.msi.geometry import EYE_SEPARATION, NEAR, Floats

_SAME = np.radians(0.12)  # disparities this close cannot be told apart: 30 m from infinity
_UNEVEN = np.radians(0.3)  # a tilted camera or sloping ground moves a floor's horizon by this much
_TRUSTED = np.radians(0.4)  # 9 m: a floor is too rough a gauge to overrule the camera by less
_NO_ROOM = np.radians(1.5)  # few rooms end within 2.4 m all round
_SKY = np.radians(35)  # of elevation
_MIN_POINTS = 4  # that must agree on a sector's farthest disparity


def find_infinity(matches: Matches, horizons: Horizons, crooked: bool) -> Surface:
    """`crooked` says that the vertical error varies around the panorama, so that this is likely to."""
    farthest, under_sky = _farthest(matches)
    seen = np.isfinite(farthest)
    if seen.sum() < 3:
        return level(0.0)
    azimuth, farthest, under_sky = SECTOR_AZIMUTHS[seen], farthest[seen], under_sky[seen]
    low, usual = np.quantile(farthest, [0.15, 0.4])
    may_be_true = not crooked and low > -_SAME
    if may_be_true and usual < _UNEVEN:
        return level(0.0)

    by_floor = _by_floor(matches, horizons, azimuth, farthest, crooked)
    if by_floor:
        return level(0.0) if may_be_true and not _overrules(matches, by_floor, azimuth, low) else by_floor

    by_walls = None if crooked else infinity_from_walls(matches, low)
    # A flat arc fits any constant, so walls say little when they put infinity at the farthest things.
    if by_walls is not None and not (low if may_be_true else usual) - _UNEVEN < by_walls < _NO_ROOM:
        return level(0.0 if may_be_true and abs(by_walls) < 2 * _TRUSTED else by_walls)

    # Walls are never equally far all round, and no scene lies wholly inside the nearest sphere.
    is_even = np.mean(np.abs(farthest - low) < _SAME) > 0.7 and len(azimuth) > SECTORS / 2
    if may_be_true and (low < _UNEVEN or not (is_even or low > EYE_SEPARATION / NEAR)):
        return level(0.0)
    if crooked:
        return _curve(azimuth, _without_near_things(farthest))
    if under_sky.mean() > 0.6:
        return _curve(azimuth[under_sky], farthest[under_sky])
    return _curve(azimuth, np.minimum(farthest, usual))


def _by_floor(
    matches: Matches, horizons: Horizons, azimuth: Floats, farthest: Floats, crooked: bool
) -> Surface | None:
    """None if the floor is unclear, or would leave much of the scene beyond infinity."""
    if len(horizons.azimuth) < len(azimuth) / 5:
        return None
    middle = float(np.median(horizons.disparity))
    if np.quantile(np.abs(horizons.disparity - middle), 0.7) < (_SAME if crooked else _UNEVEN):
        # With one intercept for all sectors, the slope is far better known.
        middle += NEARBY[points_on_planes(matches.less(level(middle))).argmax()]
        fits = np.median(farthest) > middle - _UNEVEN
        return level(min(middle, float(np.quantile(farthest, 0.4)))) if fits else None
    if not (curve := _simplest_curve(horizons)):
        return None
    values = curve(azimuth, 0 * azimuth)
    return _curve(azimuth, np.minimum(values, farthest)) if np.median(farthest - values) > -_UNEVEN else None


def _overrules(matches: Matches, by_floor: Surface, azimuth: Floats, low: float) -> bool:
    """Whether the floor's account is strong enough to stand against a camera that may be true."""
    size = np.abs(by_floor(azimuth, 0 * azimuth)).mean()
    close = np.abs(NEARBY) < _SAME
    if size < _TRUSTED:
        return False
    if points_on_planes(matches)[close].max() > 0.8 * points_on_planes(matches.less(by_floor))[close].max():
        return False
    # A small offset that reaches the farthest things is more likely a large room.
    return bool(size > 2 * _TRUSTED or size < low - _UNEVEN)


def _simplest_curve(horizons: Horizons) -> Surface | None:
    """The smoothest curve on which most of the horizons lie, if there is one."""
    for harmonics in (1, 2, 4, 6):
        if len(horizons.azimuth) < 3 * harmonics + 2:
            break
        curve = _curve(horizons.azimuth, horizons.disparity, harmonics)
        errors = curve(horizons.azimuth, 0 * horizons.azimuth) - horizons.disparity
        if np.quantile(np.abs(errors), 0.7) < _SAME:
            return curve
    return None


def _curve(azimuth: Floats, values: Floats, harmonics: int = 6) -> Surface:
    return fit_surface(
        azimuth, 0 * azimuth, values, harmonics=harmonics, powers=1, stiffness=0.05, noise=_UNEVEN
    )


def _farthest(matches: Matches) -> tuple[Floats, np.ndarray]:
    """By sector: the least disparity that several points share (or NaN), and whether it is high overhead."""
    farthest, under_sky = np.full(SECTORS, np.nan), np.zeros(SECTORS, bool)
    sector = sector_of(matches.azimuth)
    for index in range(SECTORS):
        here = matches.where(sector == index)
        values = np.sort(here.disparity)
        count = max(_MIN_POINTS, len(values) // 20)
        if len(values) < 3 * _MIN_POINTS:
            continue
        close = np.flatnonzero(values[count - 1 :] - values[: 1 - count] < 2 * _SAME)
        if len(close):
            least = values[close[0]]
            farthest[index] = np.median(values[(values >= least) & (values < least + 2 * _SAME)])
            high = here.disparity[here.elevation > _SKY]
            under_sky[index] = len(high) >= _MIN_POINTS and np.median(high) < farthest[index] + _UNEVEN
    return farthest, under_sky


def _without_near_things(farthest: Floats) -> Floats:
    """Cuts off peaks up to two sectors wide: something near that fills them from top to bottom."""

    def neighbours(values: Floats) -> Floats:
        return np.lib.stride_tricks.sliding_window_view(np.pad(values, 1, mode="edge"), 3)

    return neighbours(neighbours(farthest).min(axis=1)).max(axis=1)
