"""Fits the vertical error of an ODS camera: a true one has none, at any depth."""

from functools import lru_cache

import numpy as np

from viewer.media.calibration.matching import Matches
from viewer.media.calibration.ranks import median, quantile
from viewer.media.calibration.smooth_fit import Surface, fit_surface, level
from viewer.msi.geometry import Floats

NEGLIGIBLE = np.radians(0.08)  # a quarter of a pixel at the size that points are matched at

_SURE = np.radians([0.05, 0.15])  # the noise of a rise that is always worth fitting, and never
_MIN_CORNERS = 20
_WRONG = np.radians(0.1)  # a match this far from where it should be is no use
_STEEPEST = np.radians(70)


@lru_cache(maxsize=1)  # the eye order and the calibration both ask
def vertical_error(matches: Matches) -> tuple[Surface, Matches]:
    """Also the matches that agree with it, at that rise."""
    # An edge says nothing of the rise, as it may have slid.
    corners = matches.where(matches.rise_noise <= np.clip(quantile(matches.rise_noise, 0.4), *_SURE))
    if len(corners) < _MIN_CORNERS:
        return level(0.0), matches.at_rise(0 * matches.rise).where(np.abs(matches.slant) < 1)
    angles = corners.azimuth, corners.elevation
    rise = fit_surface(*angles, corners.rise, harmonics=6, powers=3, stiffness=1.0, noise=NEGLIGIBLE / 2)
    fitted, middle = rise(*angles), median(corners.rise)
    scatter = median(np.abs(corners.rise - fitted))
    if quantile(np.abs(fitted - middle), 0.9) < NEGLIGIBLE:
        expected, rise = np.full(len(matches), middle), level(middle if abs(middle) > NEGLIGIBLE else 0.0)
    else:
        expected = rise(matches.azimuth, matches.elevation)
    good = np.abs(matches.rise - expected) <= np.maximum(3 * matches.rise_noise, max(_WRONG, 3 * scatter))
    good &= np.hypot(matches.noise, matches.slant * scatter / 2) <= max(
        _WRONG, scatter, median(matches.noise)
    )
    return rise, matches.at_rise(expected).where(good)


def shear_of_tilt(matches: Matches) -> Surface:
    """The disparity that comes with a vertical error, if its cause is one eye being tilted as a whole."""
    angles = matches.azimuth, matches.elevation
    tilt = fit_surface(*angles, matches.rise, harmonics=1, powers=1, stiffness=1.0, noise=2 * _WRONG)

    def shear(azimuth: Floats, elevation: Floats) -> Floats:
        slope = (tilt(azimuth + np.pi / 2, elevation) - tilt(azimuth - np.pi / 2, elevation)) / 2
        return -slope * np.tan(np.clip(elevation, -_STEEPEST, _STEEPEST))

    return shear
