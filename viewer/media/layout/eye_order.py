"""Tells from the disparities whether the eyes have been taken the wrong way round."""

from typing import NamedTuple

import numpy as np

from viewer.media.calibration.estimate import MIN_MATCHES, shear_of_tilt
from viewer.media.calibration.floors import SECTORS, sector_of
from viewer.media.calibration.matching import Matches
from viewer.media.calibration.walls import infinity_from_walls
from viewer.msi.geometry import Floats

_HORIZON, _STEEP, _MERGED = np.radians([12, 25, 58])  # elevations
_NEARER = np.radians(0.15)  # of disparity
_CLEARLY_NEAR = np.radians(0.5)


class EyeOrder(NamedTuple):
    swapped: bool | None  # None when the picture does not tell
    is_plain: bool = False  # whether it is sure enough to overrule a tag or a name


def eye_order(matches: Matches) -> EyeOrder:
    swapped = _eyes_are_swapped(matches)
    if swapped is None:
        return EyeOrder(None)
    right, wrong, sectors = _nearer_than_horizon(matches, matches.disparity, -matches.elevation)
    agree, differ = (wrong, right) if swapped else (right, wrong)
    return EyeOrder(swapped, agree >= max(5 * differ, sectors / 2, 6))


def _eyes_are_swapped(matches: Matches) -> bool | None:
    if len(matches) < MIN_MATCHES:
        return None
    disparity = matches.less(shear_of_tilt(matches)).disparity
    level = disparity[np.abs(matches.rise - np.median(matches.rise)) <= _NEARER]
    near, beyond = np.sum(level > _CLEARLY_NEAR), np.sum(level < -_CLEARLY_NEAR)
    one_sided = max(near, beyond) >= max(5 * min(near, beyond), 12)
    # Much at zero, and the rest to one side of it: zero is infinity.
    if one_sided and np.mean(np.abs(level) < _NEARER / 2) > 0.15:
        return bool(beyond > near)
    # The ground is nearer than the horizon, whatever the camera calls infinity.
    right, wrong, sectors = _nearer_than_horizon(matches, disparity, -matches.elevation)
    if max(right, wrong) >= max(3 * min(right, wrong), sectors / 2, 3):
        return wrong > right
    # So is a ceiling. The sky is not, so this can only confirm.
    right, wrong, sectors = _nearer_than_horizon(matches, disparity, matches.elevation)
    if right >= max(3 * wrong, sectors / 2, 3):
        return False
    # Failing those, suppose that infinity is at zero. A far scene that is merely offset has no spread.
    if not one_sided:
        return None
    if near > beyond:
        return False
    low, high = np.quantile(level, [0.1, 0.9])
    if high < -_NEARER and high - low < _CLEARLY_NEAR:
        return None
    # Walls bend toward the viewer only when the eyes are the right way round.
    infinity = infinity_from_walls(matches, low)
    return infinity is None or bool(infinity > low - _CLEARLY_NEAR)


def _nearer_than_horizon(matches: Matches, disparity: Floats, height: Floats) -> tuple[int, int, int]:
    """In how many sectors what lies steeply toward `height` is nearer, is farther, and is seen at all."""
    sector = sector_of(matches.azimuth)
    level, steep = np.abs(height) < _HORIZON, (height > _STEEP) & (height < _MERGED)
    steps = []
    for index in range(SECTORS):
        at_horizon, away = disparity[level & (sector == index)], disparity[steep & (sector == index)]
        if min(len(at_horizon), len(away)) >= 3:
            steps.append(np.median(away) - np.median(at_horizon))
    return sum(int(step > _NEARER) for step in steps), sum(int(step < -_NEARER) for step in steps), len(steps)
