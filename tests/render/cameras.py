"""One of each kind of camera, with nothing symmetrical about it that could hide a mistake."""

from dataclasses import replace

import numpy as np

from tests.msi.test_lenses import EAC, PLAIN_CUBE
from viewer.msi.frame import Calibration
from viewer.msi.geometry import direction_of, erp_angles, rotation_of
from viewer.msi.lens import Cube, Equirect, Fisheye, Flat, Mesh
from viewer.msi.panorama import Coverage


def mesh_of(lens, columns, rows):
    place = lens.place(direction_of(*erp_angles(columns, rows)))
    return Mesh(np.stack(place[:3], axis=-1).astype(np.float32), lens.coverage)


CIRCLES = Fisheye(3.3, (0.48, 0.51), (0.45, 0.55), 0.1), Fisheye(3.2, (0.53, 0.5), (0.47, 0.48), -0.05)
HALF = Equirect(Coverage(-np.pi / 2, np.pi / 2))
TURNED = Cube(tuple(face._replace(turns=n, mirrored=n % 3 == 0) for n, face in enumerate(PLAIN_CUBE.faces)))
TURNS = np.float32([rotation_of(0.03, -0.02, 0.04), rotation_of(-0.03, 0.02, -0.04) * (1.02, 1.02, 1)])
UNEVEN = np.random.default_rng(0).normal(0, 0.03, (3, 8, 2)).astype(np.float32)
EVEN = np.float32([[[0.1, -0.05]]])

# Each kind's lenses, rig and calibration.
CAMERAS = {
    "360": (None, "ods", Calibration()),
    "360, even offset": (None, "ods", Calibration(EVEN, (1.2, 0.8))),
    "sweep, uneven offset": ((Equirect(Coverage(-1.4, 3.9, 1.0, -1.3)),) * 2, "ods", Calibration(UNEVEN)),
    "vr180": ((HALF, HALF), "parallel", Calibration(turns=TURNS)),
    "fisheye": (CIRCLES, "parallel", Calibration(EVEN, turns=TURNS)),
    "mesh": ((mesh_of(CIRCLES[0], 181, 67), mesh_of(CIRCLES[1], 150, 150)), "parallel", Calibration()),
    "cube": ((PLAIN_CUBE, TURNED), "ods", Calibration(EVEN)),
    "eac": ((EAC, EAC), "ods", Calibration()),
    "flat": ((Flat((1.0, 0.6)),) * 2, "parallel", Calibration(turns=TURNS)),
}


def through(camera, frame):
    """The same pixels, as if that kind of camera had taken them."""
    lenses, rig, calibration = CAMERAS[camera]
    coverage = lenses[0].coverage if lenses else Coverage()
    return replace(frame, lenses=lenses, rig=rig, calibration=calibration, coverage=coverage)
