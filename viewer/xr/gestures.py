"""Turns the controllers' raw values into presses, held triggers and repeating steps."""

from typing import NamedTuple

_PRESSED, _RELEASED = 0.5, 0.3  # apart, so that a trembling finger presses once
_REPEAT_DELAY, _REPEAT_PERIOD = 0.6, 0.3  # seconds
_DEAD_ZONE = 0.2


class Inputs(NamedTuple):
    """From 0 to 1. None where no controller gives a value, as under the system's menu."""

    triggers: tuple[float | None, float | None] = (None, None)  # left, right
    panel: float | None = None
    pause: float | None = None
    recentre: float | None = None
    stick: tuple[float, float] = (0.0, 0.0)  # right and up, from -1 to 1


class Button:
    def __init__(self) -> None:
        self.held = False
        self.pressed = False  # in this frame
        self._armed = False

    def update(self, value: float | None) -> None:
        """A button that is already down when it appears does nothing: that press was meant for another."""
        self.pressed = value is not None and self._armed and value >= _PRESSED
        if value is None or value <= _RELEASED:
            self.held, self._armed = False, value is not None
        elif self.pressed:
            self.held, self._armed = True, False


class Stick:
    """Gives a step when pushed, and more while it is held. A push keeps to the axis on which it began."""

    def __init__(self) -> None:
        self.steps = (0, 0)  # in this frame: right and up, each -1, 0 or 1
        self.tilt = 0.0  # upward, for smooth scrolling
        self._direction = (0, 0)
        self._next_step = 0.0

    def update(self, x: float, y: float, now: float) -> None:
        self.steps = (0, 0)
        self.tilt = y if abs(y) > max(abs(x), _DEAD_ZONE) else 0.0
        if x * self._direction[0] + y * self._direction[1] > _RELEASED:
            if now >= self._next_step:
                self.steps, self._next_step = self._direction, now + _REPEAT_PERIOD
        elif max(abs(x), abs(y)) >= _PRESSED:
            self._direction = (1 if x > 0 else -1, 0) if abs(x) >= abs(y) else (0, 1 if y > 0 else -1)
            self.steps, self._next_step = self._direction, now + _REPEAT_DELAY
        else:
            self._direction = (0, 0)


class Gestures:
    def __init__(self) -> None:
        self.panel, self.pause, self.recentre = Button(), Button(), Button()
        self.stick = Stick()
        self.hand = 1  # the one that points: left (0) or right (1), whichever last pulled its trigger
        self._triggers = (Button(), Button())

    @property
    def trigger(self) -> Button:
        return self._triggers[self.hand]

    def update(self, inputs: Inputs, now: float) -> None:
        self.panel.update(inputs.panel)
        self.pause.update(inputs.pause)
        self.recentre.update(inputs.recentre)
        self.stick.update(*inputs.stick, now)
        for trigger, value in zip(self._triggers, inputs.triggers, strict=True):
            trigger.update(value)
        other = 1 - self.hand
        only_other = inputs.triggers[self.hand] is None and inputs.triggers[other] is not None
        if only_other or (self._triggers[other].pressed and not self.trigger.held):
            self.hand = other
