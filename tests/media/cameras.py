"""Stereo frames of a box-shaped room, through any lens and rig, with the two lenses turned apart."""

from functools import cache

import cv2
import numpy as np

from viewer.msi.frame import Eye, Picture, StereoFrame
from viewer.msi.geometry import LEFT, RIGHT, angles_of, direction_of, ods_origins, rotation_of
from viewer.msi.lens import FACE_AXES, Cube, Equirect, Face, Fisheye, Flat
from viewer.msi.panorama import Coverage
from viewer.msi.rig import EYE_RADIUS

LENSES = {  # with an eye's width and height
    "whole": (Equirect(), (1536, 768)),
    "half": (Equirect(Coverage(-np.pi / 2, np.pi / 2)), (640, 640)),
    "fisheye": (Fisheye(np.radians(190), (0.51, 0.49), (0.53, 0.48)), (640, 704)),
    "flat": (Flat((0.64, 0.48)), (640, 480)),
    "cube": (
        Cube(tuple(Face((i % 3 / 3, i // 3 / 2, (i % 3 + 1) / 3, (i // 3 + 1) / 2)) for i in range(6))),
        (960, 640),
    ),
}
ROOM = ((-2.1, -1.5, -3.2), (2.9, 1.3, 1.9))  # opposite corners, in metres


def _directions(lens, size):
    """(height, width, 3) of an eye's pixels: each lens backwards, written apart from the product's."""
    across, down = np.meshgrid(*((np.arange(side, dtype=np.float32) + 0.5) / side for side in size))
    if lens.kind == "equirect":
        return direction_of((across - 0.5) * 2 * lens.coverage.east, (0.5 - down) * np.pi)
    if lens.kind == "cube":
        on_face = np.dstack([across * 3 % 1 * 2 - 1, down * 2 % 1 * 2 - 1, np.ones_like(down)])
        face = (across * 3).astype(int) + 3 * (down * 2).astype(int)
        return np.einsum("...i,...ij->...j", on_face, FACE_AXES[face])
    if lens.kind == "flat":
        return np.dstack(
            [(2 * across - 1) * lens.tangents[0], (1 - 2 * down) * lens.tangents[1], 0 * down - 1]
        )
    x, y = (across - lens.centre[0]) / lens.radius[0], (lens.centre[1] - down) / lens.radius[1]
    off_axis = np.hypot(x, y) * lens.angle / 2
    sideways = np.sinc(off_axis / np.pi) * lens.angle / 2
    return np.dstack([x * sideways, y * sideways, -np.cos(off_axis)])


def _shade(origins, rays, corners, bare, ball):
    low, high = np.array(corners, np.float32)
    reach = (np.where(rays >= 0, high, low) - origins) / np.where(rays == 0, 1e-9, rays)
    axis, distance = reach.argmin(axis=-1), reach.min(axis=-1)
    if ball:  # 0.4 m ahead, and 40 degrees across
        to_centre, squared = np.float32([0.1, -0.15, -0.58]) - origins, (rays**2).sum(-1)
        along = (to_centre * rays).sum(-1) / squared
        inside = along**2 - ((to_centre**2).sum(-1) - 0.2**2) / squared
        is_hit = (inside > 0) & (along > 0)
        distance, axis = (
            np.where(is_hit, along - np.sqrt(np.abs(inside)), distance),
            np.where(is_hit, 3, axis),
        )
    x, y, z = np.moveaxis(
        (origins + rays * distance[..., None]) * np.where(axis == 3, 5, 1)[..., None], -1, 0
    )
    u, v = np.where(axis == 0, z + 9 * x, x + 9 * (axis == 2) * z), np.where(axis == 1, z + 9 * y, y)
    if bare:  # flat paint, with a picture every metre or so, whose soft edges need no antialiasing
        frames = np.minimum(np.cos(u * 5.5), np.cos((v - 0.1) * 2.6) - 0.2)
        rail = np.clip((high[1] - 0.15 - y) * 25, 0, 1) * np.clip((y - low[1] - 0.15) * 25, 0, 1)
        return np.where(axis == 1, 0.8, 0.8 - rail * (0.2 + 0.3 * np.clip(frames * 5, 0, 1)))
    noise, grey = np.random.default_rng(0).random((128, 128), np.float32) - 0.5, 0.5
    for cells_a_metre, strength in ((0.8, 0.5), (4, 0.3), (13, 0.25)):
        where = ((part * cells_a_metre % 128).astype(np.float32) for part in (u, v))
        grey = grey + strength * cv2.remap(noise, *where, cv2.INTER_CUBIC, borderMode=cv2.BORDER_WRAP)
    return grey


@cache
def filmed(name, rig, turn=(0, 0, 0), pose=(0, 0, 0), corners=ROOM, bare=False, ball=False):
    """`turn` is the degrees by which the left eye sees things further right, higher and turned anticlockwise.

    `pose` is the whole camera's yaw, pitch and roll.
    """
    lens, size = LENSES[name]
    eyes, own, to_room = [], _directions(lens, size), rotation_of(*np.radians(pose)).T.astype(np.float32)
    for side in (LEFT, RIGHT):
        yaw, pitch, roll = np.radians(turn) * side / 2
        rays = own @ cv2.Rodrigues(np.array([pitch, -yaw, roll]))[0].astype(np.float32)
        origins = (
            ods_origins(angles_of(rays)[0], side) if rig == "ods" else np.float32([-side * EYE_RADIUS, 0, 0])
        )
        grey = _shade(origins @ to_room, rays @ to_room, corners, bare, ball)
        eyes.append(Eye(Picture.from_rgb(np.dstack([np.clip(grey * 255, 0, 255).astype(np.uint8)] * 3))))
    return StereoFrame(*eyes, coverage=lens.coverage, lenses=(lens, lens), rig=rig)
