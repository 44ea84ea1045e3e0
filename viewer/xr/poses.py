"""Rigid poses, and their passage to and from OpenXR's quaternions."""

import struct
from collections.abc import Iterable

import numpy as np
import xr

from viewer.msi.geometry import Floats
from viewer.msi.view import Pose

POSE_AND_FOV = struct.Struct("11f")  # an XrPosef and the XrFovf after it, as both kinds of view hold them


def rotation_from(quaternion: Iterable[float]) -> Floats:
    """From x, y, z, w, of any length."""
    x, y, z, w = quaternion
    s = 2 / (x * x + y * y + z * z + w * w)
    return np.array(
        (
            (1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)),
            (s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)),
            (s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)),
        )
    )


def quaternion_product(second: Iterable[float], first: Iterable[float]) -> tuple[float, float, float, float]:
    """One turn after the other. Each is x, y, z, w."""
    (a, b, c, d), (x, y, z, w) = second, first
    return (
        d * x + a * w + b * z - c * y,
        d * y - a * z + b * w + c * x,
        d * z + a * y - b * x + c * w,
        d * w - a * x - b * y - c * z,
    )


def quaternion_from(rotation: Floats) -> Floats:
    """Unit x, y, z, w from (3, 3)."""
    (a, b, c), (d, e, f), (g, h, i) = rotation.tolist()
    # Each row is the quaternion times one of its own parts; the largest part is the best conditioned.
    products = np.array(
        [
            [1 + a - e - i, b + d, c + g, h - f],
            [b + d, 1 - a + e - i, f + h, c - g],
            [c + g, f + h, 1 - a - e + i, d - b],
            [h - f, c - g, d - b, 1 + a + e + i],
        ]
    )
    row = products[products.diagonal().argmax()]
    return row / np.linalg.norm(row)


def to_openxr(pose: Pose) -> xr.Posef:
    return xr.Posef(xr.Quaternionf(*quaternion_from(pose.rotation)), xr.Vector3f(*pose.position))


def relative_to(base: Pose, pose: Pose) -> Pose:
    """`pose` in `base`'s axes."""
    return Pose((pose.position - base.position) @ base.rotation, base.rotation.T @ pose.rotation)


def placed_in(base: Pose, pose: Pose) -> Pose:
    """The inverse of `relative_to`."""
    return Pose(base.position + base.rotation @ pose.position, base.rotation @ pose.rotation)


def forward_of(pose: Pose) -> Floats:
    return -pose.rotation[:, 2]
