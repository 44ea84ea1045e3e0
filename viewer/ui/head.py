"""Keeps the head within the volume from which an MSI looks right."""

from collections.abc import Iterable
from math import hypot, tanh

import numpy as np

from viewer.msi.geometry import NEAR, Floats
from viewer.ui.settings import ViewSettings

FREE = 0.7  # of the volume's radius: up to here the head moves as it is told to
_DARKEST = 0.25
_DIMMING = 0.6  # radii past the free part, at which the picture is darkest
_ROOMY = 1.5  # 1/m: something nearer shrinks the volume in proportion
_CLOSEST = 0.8  # of the way to the nearest thing, however large a volume is asked for
_EYE_LIMIT = 0.9 * NEAR  # MSI units


def volume_radius(settings: ViewSettings, nearest: float) -> float:
    """In MSI units, in a shot whose nearest thing is 1 / `nearest` away."""
    nearest = max(nearest, 1e-3)
    return min(settings.head_radius * min(_ROOMY / nearest, 1), _CLOSEST / nearest)


def limit_head(tracked: Iterable[float], settings: ViewSettings, radius: float) -> tuple[Floats, float]:
    """Where to draw from, and how brightly, for a head at `tracked` (3,). Both are metres from the centre.

    Toward the edge of the volume, which has that `radius` in metres, movement eases off and the picture dims.
    """
    gain = settings.extrapolation  # plain floats: for three numbers, NumPy's calls cost more than the sums
    (x, y, z), (right, up, back) = tracked, settings.offset
    wanted = x * gain + right, y * gain + up, z * gain + back
    reach = hypot(*wanted) / radius
    if reach <= FREE:
        return np.array(wanted), 1.0
    eased = FREE + (1 - FREE) * tanh((reach - FREE) / (1 - FREE))
    dimmed = min((reach - FREE) / _DIMMING, 1.0)
    return np.array(wanted) * (eased / reach), 1 - (1 - _DARKEST) * dimmed**2 * (3 - 2 * dimmed)


def limit_eye(head: Floats, offset: Iterable[float], settings: ViewSettings, world_scale: float) -> Floats:
    """Where to draw the eye that is `offset` (3,) metres from the head: always inside the nearest sphere."""
    (x, y, z), (right, up, back), factor = head.tolist(), offset, settings.ipd_factor
    eye = x + right * factor, y + up * factor, z + back * factor
    reach = hypot(*eye) / (_EYE_LIMIT * world_scale)
    return np.array(eye) / reach if reach > 1 else np.array(eye)
