"""An OpenXR session: its states, its events and its frame loop. All on the thread that owns the context."""

import ctypes
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import xr

from viewer.xr.direct import check, loader
from viewer.xr.runtime import STEREO, Runtime

_State = xr.SessionState
_Event = xr.StructureType
_NO_EVENT, _DISCARDED = xr.Result.EVENT_UNAVAILABLE, xr.Result.FRAME_DISCARDED
_ORIENTED = xr.ViewStateFlags.ORIENTATION_VALID_BIT.value
_EXIT_SECONDS = 2.0


class Frame(NamedTuple):
    time: int  # nanoseconds on the runtime's clock: when the frame will be seen
    period: int  # nanoseconds
    should_render: bool


class Session:
    def __init__(self, runtime: Runtime, binding: ctypes.Structure) -> None:
        self.runtime = runtime
        self._binding = binding  # pyopenxr keeps only the address of a `next`
        self.handle = xr.create_session(
            runtime.instance, xr.SessionCreateInfo(system_id=runtime.system, next=binding)
        )
        # LOCAL is the space that the runtime's own recentring moves.
        self.space = xr.create_reference_space(
            self.handle, xr.ReferenceSpaceCreateInfo(xr.ReferenceSpaceType.LOCAL)
        )
        modes = list(xr.enumerate_environment_blend_modes(runtime.instance, runtime.system, STEREO))
        opaque = xr.EnvironmentBlendMode.OPAQUE
        self._ending = xr.FrameEndInfo(environment_blend_mode=opaque if opaque in modes else modes[0])
        self._submitted: list[ctypes.Structure] = []  # the layers that `_ending` points to
        self._event, self._timing = xr.EventDataBuffer(), xr.FrameState()
        self._locating, self._tracking = xr.ViewLocateInfo(STEREO, space=self.space), xr.ViewState()
        # As a plain number: the structure's own field builds an enumeration each time.
        self._flags = ctypes.c_uint64.from_buffer(self._tracking, ctypes.sizeof(xr.BaseOutStructure))
        self._views, self._view_count = (xr.View * 2)(xr.View(), xr.View()), ctypes.c_uint32()
        self.state = _State.UNKNOWN
        self.running = False  # whether frames must be submitted
        self._present = True  # runtimes without a sensor never say
        self._recentre_time: int | None = None

    @property
    def worn(self) -> bool:
        return self._present and self.state in (_State.VISIBLE, _State.FOCUSED)

    @property
    def attended(self) -> bool:
        """Whether someone wears the headset and no menu of the system's covers the picture."""
        return self._present and self.state == _State.FOCUSED

    @property
    def over(self) -> bool:
        """Whether the user has quit from the runtime's own menu."""
        return self.state == _State.EXITING

    def poll_events(self) -> None:
        while (result := loader.xrPollEvent(self.runtime.instance, self._event)) != _NO_EVENT:
            check(result)
            event, self._event = self._event, xr.EventDataBuffer()
            self._handle(event)

    def take_recentring(self, frame: Frame) -> bool:
        """True once, for the first frame whose poses are in a space that the runtime has recentred."""
        if self._recentre_time is None or frame.time < self._recentre_time:
            return False
        self._recentre_time = None
        return True

    def begin_frame(self) -> Frame:
        """Waits until the runtime wants the next frame. `end_frame` must follow."""
        timing = self._timing
        check(loader.xrWaitFrame(self.handle, None, timing))
        if (result := loader.xrBeginFrame(self.handle, None)) != _DISCARDED:
            check(result)
        return Frame(
            timing.predicted_display_time, timing.predicted_display_period, bool(timing.should_render)
        )

    def locate_eyes(self, frame: Frame) -> tuple[Iterable[xr.View], int] | None:
        """The predicted eyes, left first, and their ViewStateFlags. None without an orientation.

        The next call overwrites the eyes.
        """
        self._locating.display_time = frame.time
        check(
            loader.xrLocateViews(
                self.handle, self._locating, self._tracking, 2, self._view_count, self._views
            )
        )
        flags = self._flags.value
        return (self._views, flags) if flags & _ORIENTED else None

    def end_frame(self, frame: Frame, layers: Sequence[ctypes.Structure] = ()) -> None:
        """`layers` are composed back to front."""
        if list(layers) != self._submitted:
            self._ending.layers = [ctypes.pointer(layer) for layer in layers] or None
            self._submitted = list(layers)
        self._ending.display_time = frame.time
        check(loader.xrEndFrame(self.handle, self._ending))

    def leave(self) -> None:
        """Asks to stop and waits briefly until told to, so that the runtime can fade to its home."""
        if self.running:
            xr.request_exit_session(self.handle)
        deadline = time.perf_counter() + _EXIT_SECONDS
        while self.running and time.perf_counter() < deadline:
            self.end_frame(self.begin_frame())
            self.poll_events()

    def close(self) -> None:
        """Also destroys its swapchains and spaces. Works in any state, even once the runtime is gone."""
        with suppress(xr.XrException):
            xr.destroy_session(self.handle)

    def _handle(self, buffer: xr.EventDataBuffer) -> None:
        def read_as(kind: type[ctypes.Structure]) -> Any:
            return kind.from_buffer(buffer)

        match buffer.type:
            case _Event.EVENT_DATA_SESSION_STATE_CHANGED:
                self._enter(_State(read_as(xr.EventDataSessionStateChanged).state))
            case _Event.EVENT_DATA_INSTANCE_LOSS_PENDING:
                raise xr.InstanceLostError()
            case _Event.EVENT_DATA_USER_PRESENCE_CHANGED_EXT:
                self._present = bool(read_as(xr.EventDataUserPresenceChangedEXT).is_user_present)
            case _Event.EVENT_DATA_REFERENCE_SPACE_CHANGE_PENDING:
                change = read_as(xr.EventDataReferenceSpaceChangePending)
                if change.reference_space_type == xr.ReferenceSpaceType.LOCAL:
                    self._recentre_time = change.change_time

    def _enter(self, state: xr.SessionState) -> None:
        self.state = state
        match state:
            case _State.READY:
                xr.begin_session(self.handle, xr.SessionBeginInfo(STEREO))
                self.running = True
            case _State.STOPPING:  # READY may come again, as when the headset is put back on
                self.running = False
                xr.end_session(self.handle)
            case _State.EXITING:
                self.running = False
            case _State.LOSS_PENDING:
                raise xr.SessionLostError()
