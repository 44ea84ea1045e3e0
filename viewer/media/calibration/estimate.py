"""Estimates how a real camera differs from its ideal rig, from the points that both eyes see."""

import numpy as np
from numpy.typing import NDArray

from viewer.media.calibration import parallel, vertical
from viewer.media.calibration.infinity import find_infinity
from viewer.media.calibration.matching import Matches
from viewer.media.calibration.ranks import median
from viewer.media.calibration.smooth_fit import level
from viewer.media.overrides import Overrides
from viewer.msi.frame import IDEAL_CAMERA, Calibration
from viewer.msi.geometry import erp_angles
from viewer.msi.lens import Lens
from viewer.msi.rig import Rig

MIN_MATCHES = 100
DISPLAY_GAMMA = 2.2

_GRID = (48, 12)  # columns and rows of the offsets
_NEGLIGIBLE_STOPS = 0.05


def estimate_calibration(matches: Matches, overrides: Overrides) -> Calibration:
    """From at least MIN_MATCHES. A true camera gives IDEAL_CAMERA itself."""
    return _calibration(matches, matches.rig, matches.lens, overrides)


def given_calibration(rig: Rig, lens: Lens, overrides: Overrides) -> Calibration:
    """Only what `overrides` gives."""
    return _calibration(None, rig, lens, overrides)


def fault_spans(calibration: Calibration) -> tuple[list[float], list[float]]:
    """The least and the greatest degrees around the horizon: of infinity, and of the vertical error."""
    offset, turns = calibration.offset, calibration.turns
    along = offset[len(offset) // 2] if turns is None else parallel.faults_along_horizon(turns)
    infinity, rise = (
        [round(float(np.degrees(f(part))), 2) + 0.0 for f in (np.min, np.max)] for part in along.T
    )
    return infinity, rise


def exposure_stops(calibration: Calibration) -> float:
    """By how much the left eye was brighter."""
    return float(np.log2(calibration.gains[1] / calibration.gains[0]) * DISPLAY_GAMMA)


def are_alike(first: Calibration, second: Calibration) -> bool:
    """Whether the two differ by no more than two estimates of one camera would."""
    turns = [np.eye(3) if each.turns is None else each.turns for each in (first, second)]
    return bool(
        np.abs(first.offset - second.offset).mean(axis=(0, 1)).max() < vertical.NEGLIGIBLE
        and 2 * np.abs(turns[0] - turns[1]).max() < parallel.NEGLIGIBLE
        and abs(exposure_stops(first) - exposure_stops(second)) < _NEGLIGIBLE_STOPS
    )


def _calibration(matches: Matches | None, rig: Rig, lens: Lens, overrides: Overrides) -> Calibration:
    offset, turns, stops = IDEAL_CAMERA.offset, None, overrides.exposure
    if rig == "ods":
        offset = _offsets(matches, lens, overrides)
    else:
        turns = parallel.estimate_turns(matches, lens, overrides)
    if stops is None:
        stops = 0.0 if matches is None else _exposure(matches)
    if turns is None and not offset.any() and not stops:
        return IDEAL_CAMERA
    gain = 2 ** (stops / DISPLAY_GAMMA / 2)
    return Calibration(offset, (1 / gain, gain), turns)


def _offsets(matches: Matches | None, lens: Lens, overrides: Overrides) -> NDArray[np.float32]:
    infinity, rise = level(np.radians(overrides.infinity or 0)), level(0.0)
    if matches is not None:
        rise, matches = vertical.vertical_error(matches)
        if overrides.infinity is None:
            infinity = find_infinity(matches)
    if overrides.vertical is not None:
        rise = level(np.radians(overrides.vertical))

    azimuth, elevation = np.broadcast_arrays(*erp_angles(*_GRID))
    if not lens.coverage.wraps:
        azimuth = np.clip(azimuth, lens.coverage.west, lens.coverage.east)
    offset = np.stack([infinity(azimuth, elevation), rise(azimuth, elevation)], axis=-1).astype(np.float32)
    return offset if np.ptp(offset, axis=(0, 1)).any() else offset[:1, :1].copy()


def _exposure(matches: Matches) -> float:
    usable = matches.brightness[((matches.brightness > 0.08) & (matches.brightness < 0.9)).all(axis=1)]
    if len(usable) < MIN_MATCHES / 4:
        return 0.0
    stops = float(median(np.log2(usable[:, 0] / usable[:, 1])) * DISPLAY_GAMMA)
    return stops if abs(stops) > _NEGLIGIBLE_STOPS else 0.0
