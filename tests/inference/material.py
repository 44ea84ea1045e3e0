"""Frames whose depth is known exactly."""

import cv2
import numpy as np

from tests.projections import hit_sphere
from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import LEFT, RIGHT, angles_of, direction_of, erp_angles, ods_origins
from viewer.msi.panorama import sample


def mottle(seed, size=(1280, 640)):
    rng = np.random.default_rng(seed)
    octaves = [cv2.resize(rng.normal(0, 1, (size[1] // n, size[0] // n, 3)), size) for n in (4, 10, 40)]
    return np.clip(128 + 25 * sum(octaves), 0, 255).astype(np.uint8)


def painted_sphere(radius, paint):
    """Both eyes' pictures (2, height, width, 3) from inside it."""
    azimuth, elevation = erp_angles(paint.shape[1], paint.shape[0])
    directions = direction_of(azimuth, elevation)
    hits = (hit_sphere(ods_origins(azimuth, side), directions, radius) for side in (LEFT, RIGHT))
    return np.stack([np.rint(sample(paint, *angles_of(hit))) for hit in hits]).astype(np.uint8)


def frame_inside(radius, seed=0):
    return StereoFrame.from_rgb(*painted_sphere(radius, mottle(seed)))
