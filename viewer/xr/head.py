"""Where the head and the eyes are, and where the scene's centre lies in the room."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from math import atan2, radians, sin
from operator import add, mul, sub
from typing import NamedTuple

import numpy as np
import xr

from viewer.msi.geometry import EYE_SEPARATION, Floats, rotation_of
from viewer.msi.view import FieldOfView, Pose, View
from viewer.xr.poses import POSE_AND_FOV, forward_of, quaternion_from, quaternion_product, rotation_from

_PLACED, _TRACKED = xr.ViewStateFlags.POSITION_VALID_BIT.value, xr.ViewStateFlags.POSITION_TRACKED_BIT.value
_STEEP = sin(radians(80))  # looking further up or down than this, forward says little about heading


def centre_on(head: Pose, lying_down: bool) -> Pose:
    """The scene's pose in the room that puts its middle straight ahead.

    The horizon stays level, unless `lying_down`: then it follows the head, on the back or on a side.
    """
    if lying_down:
        return head
    heading = forward_of(head)
    if abs(heading[1]) > _STEEP:
        heading = head.rotation[:, 1] * -np.sign(
            heading[1]
        )  # the chin's way when looking up, else the brow's
    return Pose(head.position, rotation_of(yaw=atan2(heading[0], -heading[2])))


class Eye(NamedTuple):
    orientation: Sequence[float]  # x, y, z and w
    position: Sequence[float]  # metres
    fov: FieldOfView


class Head:
    """In the room. While position tracking is lost, the head stays where it was and still turns.

    This runs for each displayed frame, where plain floats cost far less than NumPy's calls.
    """

    def __init__(self) -> None:
        half = EYE_SEPARATION / 2
        self.eyes = [Eye((0, 0, 0, 1), (x, 0, 0), View.fov) for x in (-half, half)]  # left, right
        self.orientation: Sequence[float] = (0, 0, 0, 1)  # of any length
        self.position: Sequence[float] = (0, 0, 0)  # midway between the eyes
        self.just_found = False  # in the first frame in which the position is measured, not guessed
        self._found = False

    @property
    def pose(self) -> Pose:
        return Pose(np.array(self.position, float), rotation_from(self.orientation))

    def update(self, views: Iterable[xr.View], flags: int) -> None:
        """`flags` are ViewStateFlags."""
        self.just_found = not self._found and bool(flags & _TRACKED)
        self._found |= self.just_found
        numbers = [POSE_AND_FOV.unpack_from(view, xr.View.pose.offset) for view in views]
        eyes = [Eye(each[:4], each[4:7], FieldOfView(*each[7:])) for each in numbers]
        left, right = eyes
        # Halfway between the two, since some headsets' screens are canted.
        halfway = add if sum(map(mul, left.orientation, right.orientation)) >= 0 else sub
        orientation = [*map(halfway, left.orientation, right.orientation)]
        if flags & _PLACED:
            self.position = [(a + b) / 2 for a, b in zip(left.position, right.position, strict=True)]
        else:
            turn = rotation_from(orientation) @ rotation_from(self.orientation).T
            places = (np.array([eye.position for eye in self.eyes]) - self.position) @ turn.T + self.position
            eyes = [eye._replace(position=place) for eye, place in zip(eyes, places.tolist(), strict=True)]
        self.eyes, self.orientation = eyes, orientation

    def seen_from(self, centre: Pose) -> list[tuple[list[float], Floats]]:
        """The position and the rotation of the head, the left eye and the right eye, in `centre`'s axes."""
        (x, y, z), (right, up, back), turn = _undoing(centre)
        seen = []
        for orientation, (a, b, c) in ((self.orientation, self.position), self.eyes[0][:2], self.eyes[1][:2]):
            position = [(a - x) * i + (b - y) * j + (c - z) * k for i, j, k in (right, up, back)]
            seen.append((position, rotation_from(quaternion_product(turn, orientation))))
        return seen


@lru_cache(maxsize=1)
def _undoing(centre: Pose) -> tuple[list[float], list[list[float]], list[float]]:
    """Its position, its axes, and the quaternion that turns them back to the room's."""
    return centre.position.tolist(), centre.rotation.T.tolist(), quaternion_from(centre.rotation.T).tolist()
