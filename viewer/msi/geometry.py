"""Equirectangular (ERP) and omnidirectional stereo (ODS) projections, and the spheres' radii."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]

LAYERS = 32
MSI_WIDTH, MSI_HEIGHT = 640, 320
MSI_SIZE = (MSI_WIDTH, MSI_HEIGHT)
NEAR, FAR = 1.0, 100.0  # metres
HEAD_RADIUS = 0.38  # metres that the head may go from the centre, unless something is near
EYE_SEPARATION = 0.064  # metres
LEFT, RIGHT = 1, -1  # the sign of an eye's azimuth shift


def inverse_radii(layers: int = LAYERS) -> Floats:
    """(layers,) 1/m, nearest sphere first."""
    return np.linspace(1 / NEAR, 1 / FAR, layers)


def erp_angles(width: int, height: int) -> tuple[Floats, Floats]:
    """Azimuth (1, width) and elevation (height, 1) of a whole panorama's pixel centres."""
    azimuth = ((np.arange(width) + 0.5) / width - 0.5) * 2 * np.pi
    elevation = (0.5 - (np.arange(height) + 0.5) / height) * np.pi
    return azimuth[None, :], elevation[:, None]


def direction_of(azimuth: Floats, elevation: Floats) -> Floats:
    """Unit vectors (..., 3)."""
    level = np.cos(elevation)
    parts = np.broadcast_arrays(level * np.sin(azimuth), np.sin(elevation), -level * np.cos(azimuth))
    return np.stack(parts, axis=-1)


def angles_of(points: Floats) -> tuple[Floats, Floats]:
    """Azimuth and elevation of points (..., 3), seen from the origin."""
    x, y, z = np.moveaxis(points, -1, 0)
    return np.arctan2(x, -z), np.arctan2(y, np.hypot(x, z))


def ods_origins(azimuth: Floats, side: int, separation: float = EYE_SEPARATION) -> Floats:
    """Where on the viewing circle the LEFT or RIGHT eye is when it looks along `azimuth`: (..., 3)."""
    to_right = np.stack([np.cos(azimuth), np.zeros_like(azimuth), np.sin(azimuth)], axis=-1)
    return -side * separation / 2 * to_right


def rotation_of(yaw: float = 0.0, pitch: float = 0.0, roll: float = 0.0) -> Floats:
    """(3, 3) from a head's axes to the world's. Yaw turns right, pitch up, and roll leans right."""
    (cy, cp, cr), (sy, sp, sr) = np.cos([yaw, pitch, roll]), np.sin([yaw, pitch, roll])
    turn = np.array([[cy, 0, -sy], [0, 1, 0], [sy, 0, cy]])
    nod = np.array([[1, 0, 0], [0, cp, -sp], [0, sp, cp]])
    lean = np.array([[cr, sr, 0], [-sr, cr, 0], [0, 0, 1]])
    return turn @ nod @ lean
