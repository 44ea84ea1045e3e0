"""A direction that follows the gaze gently: it stays put while the head makes small movements."""

from math import asin, atan2, cos, exp, hypot, radians, remainder, tau

from viewer.msi.geometry import Floats

_LEEWAY = radians(9)  # that the head may turn before anything moves
_ARRIVED = radians(0.5)
_FARTHEST = radians(25)  # behind the gaze, however fast that turns
_QUICKNESS = 7.0  # 1/s, of a critically damped spring


class Follower:
    """Yaw and pitch, in radians. It never rolls."""

    def __init__(self) -> None:
        self.yaw = self.pitch = 0.0
        self._rates: tuple[float, float] | None = None  # radians a second, while it moves

    def jump_to(self, head: Floats) -> None:
        """`head` is a (3, 3) rotation."""
        (self.yaw, self.pitch), self._rates = _gaze_of(head), None

    def follow(self, head: Floats, seconds: float) -> bool:
        """Says whether it moved."""
        yaw, pitch = _gaze_of(head)
        lags = remainder(self.yaw - yaw, tau), self.pitch - pitch
        lag = hypot(*lags)
        if lag < (_ARRIVED if self._rates else _LEEWAY):
            self._rates = None
            return False
        dragged, decay = min(_FARTHEST / lag, 1.0), exp(-_QUICKNESS * seconds)
        moved = []
        for offset, rate in zip(lags, self._rates or (0.0, 0.0), strict=True):
            push = (rate + _QUICKNESS * offset * dragged) * seconds
            moved.append(((offset * dragged + push) * decay, (rate - _QUICKNESS * push) * decay))
        self.yaw, self.pitch, self._rates = yaw + moved[0][0], pitch + moved[1][0], (moved[0][1], moved[1][1])
        return True


def _gaze_of(head: Floats) -> tuple[float, float]:
    """Looking straight up or down, the top of the head tells which way it faces."""
    (_, up_x, back_x), (_, _, back_y), (_, up_z, back_z) = head.tolist()
    pitch = asin(min(max(-back_y, -1.0), 1.0))
    level, steep = cos(pitch), back_y**9  # elsewhere, a roll must not count as a turn
    return atan2(up_x * steep - back_x * level, back_z * level - up_z * steep), pitch
