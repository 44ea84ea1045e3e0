"""Decides when the scene is centred on the head."""

from math import dist

from viewer.msi.view import Pose
from viewer.xr.head import Head, centre_on

_TAKEN_OFF = 0.25  # metres: further than a head moves to use the system's menu, and nearer than a desk


class Centring:
    """Some runtimes, such as Virtual Desktop's, tell of a headset that is off only by withholding the focus.

    Others do that for their menus, after which the scene should be where it was. So the focus centres the
    scene when it first comes, and when the headset has been carried away meanwhile.
    """

    def __init__(self) -> None:
        self.pose = Pose()  # the scene's, in the room
        self._asked = True
        self._lying_down = False
        self._unfocused = True
        self._away = True  # whether the focus has been lost since `_last_place`
        self._last_place: tuple[float, ...] | None = None  # of the head in focus; None once it has been off

    def ask(self) -> None:
        self._asked = True

    def set_focus(self, focused: bool) -> None:
        """Call it for each turn of the loop, since a runtime may want no frames while the headset is off."""
        self._unfocused = not focused
        self._away |= not focused

    def update(self, head: Head, lying_down: bool) -> bool:
        """Call it for each frame in which the head is located. Says whether it centred the scene."""
        if self._away and self._last_place and dist(head.position, self._last_place) > _TAKEN_OFF:
            self._last_place = None
        put_on = not self._unfocused and self._last_place is None
        if not self._unfocused:
            self._away, self._last_place = False, tuple(head.position)
        if not (self._asked or put_on or head.just_found or lying_down != self._lying_down):
            return False
        self.pose, self._lying_down, self._asked = centre_on(head.pose, lying_down), lying_down, False
        return True
