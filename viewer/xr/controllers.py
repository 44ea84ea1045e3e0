"""The controllers' actions, their bindings for each interaction profile, and reading them."""

import logging
from typing import Any

import numpy as np
import xr

from viewer.msi.view import Pose
from viewer.xr.direct import check, loader
from viewer.xr.gestures import Inputs
from viewer.xr.poses import rotation_from
from viewer.xr.session import Frame, Session

logger = logging.getLogger(__name__)

_HANDS = ("left", "right")
_Type = xr.ActionType
_LOCATED = xr.SpaceLocationFlags.POSITION_VALID_BIT | xr.SpaceLocationFlags.ORIENTATION_VALID_BIT
_NOT_FOCUSED = xr.Result.SESSION_NOT_FOCUSED
_READERS = {
    _Type.BOOLEAN_INPUT: ("xrGetActionStateBoolean", xr.ActionStateBoolean),
    _Type.FLOAT_INPUT: ("xrGetActionStateFloat", xr.ActionStateFloat),
    _Type.VECTOR2F_INPUT: ("xrGetActionStateVector2f", xr.ActionStateVector2f),
}

# Each with the name that a runtime's rebinding screen shows.
_ACTIONS = {
    "aim": (_Type.POSE_INPUT, "Point"),
    "trigger": (_Type.FLOAT_INPUT, "Open the panel, click"),
    "panel": (_Type.BOOLEAN_INPUT, "Show or hide the panel"),
    "pause": (_Type.BOOLEAN_INPUT, "Pause"),
    "recentre": (_Type.FLOAT_INPUT, "Recentre"),
    "stick": (_Type.VECTOR2F_INPUT, "Seek, volume, scroll"),
    "pad": (_Type.VECTOR2F_INPUT, "Trackpad position"),
    "pad_press": (_Type.BOOLEAN_INPUT, "Trackpad press"),
}


def _both(component: str) -> list[str]:
    return [f"{hand}/input/{component}" for hand in _HANDS]


BINDINGS = {
    "oculus/touch_controller": {
        "aim": _both("aim/pose"),
        "trigger": _both("trigger/value"),
        "panel": ["left/input/y/click", "right/input/b/click", "left/input/menu/click"],
        "pause": ["left/input/x/click", "right/input/a/click"],
        "recentre": _both("squeeze/value"),
        "stick": _both("thumbstick"),
    },
    "valve/index_controller": {
        "aim": _both("aim/pose"),
        "trigger": _both("trigger/value"),
        "panel": _both("b/click"),
        "pause": _both("a/click"),
        "recentre": _both("squeeze/force"),  # squeeze/value rises as soon as the hand closes
        "stick": _both("thumbstick"),
    },
    "htc/vive_controller": {
        "aim": _both("aim/pose"),
        "trigger": _both("trigger/value"),
        "pause": _both("menu/click"),
        "recentre": _both("squeeze/click"),
        "pad": _both("trackpad"),
        "pad_press": _both("trackpad/click"),
    },
    "khr/simple_controller": {
        "aim": _both("aim/pose"),
        "trigger": _both("select/click"),
        "pause": _both("menu/click"),
    },
}


class _Input:
    """One action, of one hand or of whichever presses it most."""

    def __init__(
        self, session: Session, action: xr.Action, kind: xr.ActionType, hand: int = xr.NULL_PATH
    ) -> None:
        name, state = _READERS[kind]
        self._session, self._get, self._state = session.handle, getattr(loader, name), state()
        self._which = xr.ActionStateGetInfo(action, hand)

    def read(self) -> Any:
        """None where no controller gives it."""
        check(self._get(self._session, self._which, self._state))
        return self._state.current_state if self._state.is_active else None


class Controllers:
    """Lives as long as its session, on the same thread."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._instance = session.runtime.instance
        hands = [self._path(f"/user/hand/{hand}") for hand in _HANDS]
        action_set = xr.create_action_set(self._instance, xr.ActionSetCreateInfo("player", "Player"))
        actions = {
            name: xr.create_action(
                action_set,
                xr.ActionCreateInfo(name, kind, subaction_paths=hands, localized_action_name=label),
            )
            for name, (kind, label) in _ACTIONS.items()
        }
        for profile in BINDINGS:
            self._suggest(profile, actions)
        xr.attach_session_action_sets(
            session.handle, xr.SessionActionSetsAttachInfo(action_sets=[action_set])
        )

        self._sync = xr.ActionsSyncInfo(active_action_sets=[xr.ActiveActionSet(action_set)])
        either = {
            name: _Input(session, actions[name], kind)
            for name, (kind, _) in _ACTIONS.items()
            if kind in _READERS
        }
        self._panel, self._pause, self._recentre, self._stick = (
            either[name] for name in ("panel", "pause", "recentre", "stick")
        )
        self._any_pad_press = either["pad_press"]
        self._triggers, self._pad_presses, self._pads = (
            [_Input(session, actions[name], _ACTIONS[name][0], hand) for hand in hands]
            for name in ("trigger", "pad_press", "pad")
        )
        self._aims = [
            xr.create_action_space(session.handle, xr.ActionSpaceCreateInfo(actions["aim"], hand))
            for hand in hands
        ]

    def read(self) -> Inputs:
        """Once a frame."""
        if (result := loader.xrSyncActions(self._session.handle, self._sync)) == _NOT_FOCUSED:
            return Inputs()
        check(result)
        stick = self._stick.read()
        if self._any_pad_press.read():  # a thumb that only rests on a pad must not seek
            for press, pad in zip(self._pad_presses, self._pads, strict=True):
                stick = pad.read() if press.read() else stick
        return Inputs(
            triggers=(self._triggers[0].read(), self._triggers[1].read()),
            panel=self._panel.read(),
            pause=self._pause.read(),
            recentre=self._recentre.read(),
            stick=(0.0, 0.0) if stick is None else (stick.x, stick.y),
        )

    def aim(self, hand: int, frame: Frame) -> Pose | None:
        """Where the left (0) or right (1) hand points, along -z; None when it is not tracked."""
        location = xr.locate_space(self._aims[hand], self._session.space, frame.time)
        if _LOCATED not in location.location_flags:
            return None
        return Pose(np.array(tuple(location.pose.position)), rotation_from(location.pose.orientation))

    def _suggest(self, profile: str, actions: dict[str, xr.Action]) -> None:
        bindings = [
            xr.ActionSuggestedBinding(actions[name], self._path(f"/user/hand/{source}"))
            for name, sources in BINDINGS[profile].items()
            for source in sources
        ]
        suggestion = xr.InteractionProfileSuggestedBinding(
            self._path(f"/interaction_profiles/{profile}"), suggested_bindings=bindings
        )
        try:
            xr.suggest_interaction_profile_bindings(self._instance, suggestion)
        except xr.PathUnsupportedError:
            logger.warning("the OpenXR runtime refuses the bindings for %s; other controllers work", profile)

    def _path(self, text: str) -> xr.Path:
        return xr.string_to_path(self._instance, text)
