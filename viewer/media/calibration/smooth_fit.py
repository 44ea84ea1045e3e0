"""Smooth functions of direction, fitted to noisy samples of which some are plain wrong."""

from collections.abc import Callable

import numpy as np

from viewer.media.calibration.ranks import median
from viewer.msi.geometry import Floats

Surface = Callable[[Floats, Floats], Floats]  # azimuth and elevation, of one shape, to values of that shape

_ROUNDS = 5
_MAX_SAMPLES = 1000


def level(value: float) -> Surface:
    return lambda azimuth, elevation: np.full(np.shape(azimuth), value)


def fit_surface(
    azimuth: Floats,
    elevation: Floats,
    values: Floats,
    *,
    harmonics: int,
    powers: int,
    stiffness: float,
    noise: float,
) -> Surface:
    """Fourier terms around the panorama, times a polynomial of `powers` terms in the elevation.

    `stiffness` is in samples: where there are fewer, the surface stays smooth. A sample that is many
    times `noise` from the surface has no say.
    """
    orders = np.arange(1, harmonics + 1)
    lowest, highest = elevation.min(), elevation.max()

    def terms(azimuth: Floats, elevation: Floats) -> Floats:
        turns = azimuth.reshape(-1, 1) * orders
        around = np.hstack([np.ones((len(turns), 1)), np.sin(turns), np.cos(turns)])
        upward = np.vander(np.clip(elevation, lowest, highest).ravel(), powers, increasing=True)
        return (upward[:, :, None] * around[:, None, :]).reshape(len(turns), -1)

    roughness = np.add.outer(np.arange(powers), np.concatenate([[1e-3], orders**2, orders**2])).ravel()
    stride = len(values) // _MAX_SAMPLES + 1
    middle = median(values)
    design, target = terms(azimuth[::stride], elevation[::stride]), values[::stride] - middle
    error = target
    # einsum, because `@` wakes BLAS's threads, which on a busy machine costs far more than the sums.
    for _ in range(_ROUNDS):
        scale = max(2 * median(np.abs(error)), noise)
        weighted = design / (1 + (error[:, None] / scale) ** 2)
        normal = np.einsum("ni,nj->ij", weighted, design) + stiffness * np.diag(roughness)
        weights = np.linalg.solve(normal, np.einsum("ni,n->i", weighted, target))
        error = target - np.einsum("ni,i->n", design, weights)

    def surface(azimuth: Floats, elevation: Floats) -> Floats:
        return middle + np.einsum("ni,i->n", terms(azimuth, elevation), weights).reshape(azimuth.shape)

    return surface
