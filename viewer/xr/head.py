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
_POSE_OFFSET = xr.View.pose.offset
_field_of_view = lru_cache(maxsize=2)(FieldOfView)  # most headsets give the same two in every frame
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
        left, right = eyes = [*map(_eye_of, views)]
        orientation = left.orientation
        if orientation != right.orientation:  # canted screens: take halfway between the two
            halfway = add if sum(map(mul, orientation, right.orientation)) >= 0 else sub
            orientation = [*map(halfway, orientation, right.orientation)]
        if flags & _PLACED:
            (a, b, c), (x, y, z) = left.position, right.position
            self.position = (a + x) / 2, (b + y) / 2, (c + z) / 2
        else:
            turn = rotation_from(orientation) @ rotation_from(self.orientation).T
            places = (np.array([eye.position for eye in self.eyes]) - self.position) @ turn.T + self.position
            eyes = [eye._replace(position=place) for eye, place in zip(eyes, places.tolist(), strict=True)]
        self.eyes, self.orientation = eyes, orientation

    def seen_from(self, centre: Pose) -> list[tuple[list[float], Floats]]:
        """The position and the rotation of the head, the left eye and the right eye, in `centre`'s axes."""
        (x0, y0, z0), ((a, b, c), (d, e, f), (g, h, i)), turn = _undoing(centre)
        seen, ahead = [], rotation_from(quaternion_product(turn, self.orientation))
        for orientation, (x, y, z), _ in ((self.orientation, self.position, None), *self.eyes):
            x, y, z = x - x0, y - y0, z - z0
            is_canted = orientation != self.orientation
            rotation = rotation_from(quaternion_product(turn, orientation)) if is_canted else ahead
            seen.append(([x * a + y * b + z * c, x * d + y * e + z * f, x * g + y * h + z * i], rotation))
        return seen


def _eye_of(view: xr.View) -> Eye:
    numbers = POSE_AND_FOV.unpack_from(view, _POSE_OFFSET)
    return Eye(numbers[:4], numbers[4:7], _field_of_view(*numbers[7:]))


@lru_cache(maxsize=1)
def _undoing(centre: Pose) -> tuple[list[float], list[list[float]], list[float]]:
    """Its position, its axes, and the quaternion that turns them back to the room's."""
    return centre.position.tolist(), centre.rotation.T.tolist(), quaternion_from(centre.rotation.T).tolist()
