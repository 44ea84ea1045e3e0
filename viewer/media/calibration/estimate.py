"""Estimates how a real camera differs from ideal ODS, from the points that both eyes see."""

import numpy as np

from viewer.media.calibration.floors import find_horizons, points_level_with_others
from viewer.media.calibration.infinity import find_infinity
from viewer.media.calibration.matching import Matches
from viewer.media.calibration.smooth_fit import Surface, fit_surface, level
from viewer.media.overrides import Overrides
from viewer.msi.frame import IDEAL_CAMERA, Calibration
from viewer.msi.geometry import Floats, erp_angles
from viewer.msi.lens import Lens
from viewer.msi.panorama import Coverage
from viewer.msi.rig import Rig

MIN_MATCHES = 100
DISPLAY_GAMMA = 2.2

_GRID = (48, 12)  # columns and rows of the offsets
_NEGLIGIBLE = np.radians(0.08)  # a quarter of a pixel at the size that inference matches at
_CROOKED = np.radians(0.15)  # vertical error that varies by more shows a rig that was never aligned
_WRONG = np.radians(0.2)  # a match this far above or below where it should be is a mismatch
_NEGLIGIBLE_STOPS = 0.05
_STEEPEST = np.radians(70)


def estimate_calibration(matches: Matches, overrides: Overrides) -> Calibration:
    """From at least MIN_MATCHES. A true camera gives IDEAL_CAMERA itself."""
    return _calibration(matches, matches.lens.coverage, overrides)


def given_calibration(rig: Rig, lens: Lens, overrides: Overrides) -> Calibration:
    """Only what `overrides` gives."""
    return _calibration(None, lens.coverage, overrides)


def _calibration(matches: Matches | None, coverage: Coverage, overrides: Overrides) -> Calibration:
    infinity, rise, stops = level(0.0), level(0.0), 0.0
    if matches is not None:
        rise, matches = _vertical_error(matches)
        stops = _exposure(matches)
        if overrides.infinity is None:
            infinity = _horizontal_error(matches, rise)
    if overrides.infinity is not None:
        infinity = level(np.radians(overrides.infinity))
    if overrides.vertical is not None:
        rise = level(np.radians(overrides.vertical))
    if overrides.exposure is not None:
        stops = overrides.exposure

    azimuth, elevation = np.broadcast_arrays(*erp_angles(*_GRID))
    if not coverage.wraps:
        azimuth = np.clip(azimuth, coverage.west, coverage.east)
    offset = np.stack([infinity(azimuth, elevation), rise(azimuth, elevation)], axis=-1).astype(np.float32)
    if not offset.any() and not stops:
        return IDEAL_CAMERA
    gain = 2 ** (stops / DISPLAY_GAMMA / 2)
    return Calibration(
        offset if np.ptp(offset, axis=(0, 1)).any() else offset[:1, :1].copy(), (1 / gain, gain)
    )


def fault_spans(calibration: Calibration) -> tuple[list[float], list[float]]:
    """The least and the greatest degrees around the horizon: of infinity, and of the vertical error."""
    at_horizon = np.degrees(calibration.offset[len(calibration.offset) // 2].astype(float))
    infinity, vertical = ([round(float(f(part)), 2) for f in (np.min, np.max)] for part in at_horizon.T)
    return infinity, vertical


def exposure_stops(calibration: Calibration) -> float:
    """By how much the left eye was brighter."""
    return float(np.log2(calibration.gains[1] / calibration.gains[0]) * DISPLAY_GAMMA)


def are_alike(first: Calibration, second: Calibration) -> bool:
    """Whether the two differ by no more than two estimates of one camera would."""
    apart = np.abs(first.offset - second.offset).mean(axis=(0, 1)).max()
    return apart < _NEGLIGIBLE and abs(exposure_stops(first) - exposure_stops(second)) < _NEGLIGIBLE_STOPS


def _vertical_error(matches: Matches) -> tuple[Surface, Matches]:
    """Also the matches that agree with it."""
    angles = matches.azimuth, matches.elevation
    rise = fit_surface(*angles, matches.rise, harmonics=6, powers=3, stiffness=1.0, noise=_NEGLIGIBLE / 2)
    fitted = rise(*angles)
    error = np.abs(matches.rise - fitted)
    good = error <= max(_WRONG, 2 * np.median(error))
    middle = float(np.median(matches.rise[good]))
    if np.quantile(np.abs(fitted - middle), 0.9) < _NEGLIGIBLE:
        rise = level(middle if abs(middle) > _NEGLIGIBLE else 0.0)
    return rise, matches.where(good)


def _horizontal_error(matches: Matches, rise: Surface) -> Surface:
    fitted = rise(matches.azimuth, matches.elevation)
    crooked = bool(np.quantile(np.abs(fitted - np.median(fitted)), 0.9) > _CROOKED)
    first = find_infinity(matches, find_horizons(matches), crooked)
    if not crooked:
        return first

    def refined(guess: Surface) -> tuple[int, Surface]:
        """Floors show only once most of the fault is gone. The more points line up, the better the guess."""
        rest = matches.less(guess)
        horizons = find_horizons(rest)
        return horizons.points + points_level_with_others(rest), _sum(
            guess, find_infinity(rest, horizons, True)
        )

    # A tilted eye and a warp in the stitching give the same vertical error, but only the tilt shears.
    shear = shear_of_tilt(matches)
    upright = matches.less(shear)
    tilted = _sum(shear, find_infinity(upright, find_horizons(upright), crooked))
    return max(refined(first), refined(tilted), key=lambda scored: scored[0])[1]


def _sum(first: Surface, second: Surface) -> Surface:
    return lambda azimuth, elevation: first(azimuth, elevation) + second(azimuth, elevation)


def shear_of_tilt(matches: Matches) -> Surface:
    """The disparity that comes with a vertical error, if its cause is one eye being tilted as a whole."""
    tilt = fit_surface(
        matches.azimuth, matches.elevation, matches.rise, harmonics=1, powers=1, stiffness=1.0, noise=_WRONG
    )

    def shear(azimuth: Floats, elevation: Floats) -> Floats:
        slope = (tilt(azimuth + np.pi / 2, elevation) - tilt(azimuth - np.pi / 2, elevation)) / 2
        return -slope * np.tan(np.clip(elevation, -_STEEPEST, _STEEPEST))

    return shear


def _exposure(matches: Matches) -> float:
    usable = matches.brightness[((matches.brightness > 0.08) & (matches.brightness < 0.9)).all(axis=1)]
    if len(usable) < MIN_MATCHES / 4:
        return 0.0
    stops = float(np.median(np.log2(usable[:, 0] / usable[:, 1])) * DISPLAY_GAMMA)
    return stops if abs(stops) > _NEGLIGIBLE_STOPS else 0.0
