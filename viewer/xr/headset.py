"""One turn of the headset's loop. It waits for the runtime alone, never for decoding or inference."""

import ctypes
import logging
import time

import xr

from viewer.playback import Player
from viewer.playback.quality import Governor
from viewer.render.programs import Programs
from viewer.ui import App, Window
from viewer.xr.attendance import Attendance
from viewer.xr.centring import Centring
from viewer.xr.controls import Controls
from viewer.xr.eyes import Eyes
from viewer.xr.floating_panel import FloatingPanel
from viewer.xr.head import Head
from viewer.xr.lead import Lead
from viewer.xr.load import LoadMeter
from viewer.xr.mirror import Mirror
from viewer.xr.pointing import panel_pose
from viewer.xr.runtime import LOSSES
from viewer.xr.session import Frame, Session
from viewer.xr.subtitles import FloatingSubtitles
from viewer.xr.swapchains import choose_formats, clear_gl_errors
from viewer.xr.transfer import link_transfers

logger = logging.getLogger(__name__)

_IDLE_WAIT = 0.02  # seconds between polls while the session is not running
_PATIENCE = 5.0  # seconds, before saying why nothing plays


class Headset:
    """Its GL objects end with the window, and its OpenXR objects with the session."""

    def __init__(
        self, session: Session, window: Window, player: Player, lying_down: bool, depth_layer: bool
    ) -> None:
        self._session, self._centring = session, Centring()
        self.app = app = App(window, player, self._centring.ask)
        app.settings.lying_down = lying_down
        programs, formats = Programs(window.ctx), choose_formats(session, depth_layer)
        self._meter, self._governor = LoadMeter(window.ctx), Governor()
        self._mirror = Mirror(app, programs)
        self._eyes = Eyes(session, app, programs, formats)
        self._subtitles = FloatingSubtitles(session, app, programs, formats)
        self.floating = FloatingPanel(session, app, programs, formats)
        app.scene.link_ahead()
        link_transfers(window.ctx, programs)
        self.floating.panel.draw(window.screen)  # for ImGui's own shader; the window is still hidden
        self._controls = Controls(session, app, self.floating, self._mirror, self._open_panel)
        self._attendance = Attendance(player)
        self._head, self._lead = Head(), Lead()
        self._mirror_stale = True
        self._hint_time: float | None = time.perf_counter() + _PATIENCE

    def serve_window(self) -> None:
        for event in self.app.window.events(0.0 if self._session.running else _IDLE_WAIT):
            self._controls.serve_window(event)
            self._mirror_stale = True

    def serve_runtime(self) -> None:
        session = self._session
        session.poll_events()
        self._attendance.update(session.attended)
        self._centring.set_focus(session.attended)
        if not session.worn:
            self._centring.ask()  # whoever puts it on next may sit elsewhere
        self._hint_if_idle()
        layers = []
        if session.running:
            frame = session.begin_frame()
            layers = self._layers_of(frame)
            self._submit(frame, layers)
        if layers:
            self._tend_with_headset(frame)
        else:
            self._tend_without_headset()
        self._controls.open_panel_if_needed()
        self._mirror.present(self._eyes.viewpoint, self.floating)

    def close(self) -> None:
        self.floating.panel.release()
        self.app.close()

    def _submit(self, frame: Frame, layers: list[ctypes.Structure]) -> None:
        clear_gl_errors(self.app.window.ctx)
        try:
            self._session.end_frame(frame, layers)
        except xr.XrException as error:
            if isinstance(error, LOSSES) or not (layers and self._eyes.has_depth):
                raise
            self._eyes.give_up_depth()  # the next frame discards this one
        clear_gl_errors(self.app.window.ctx)

    def _layers_of(self, frame: Frame) -> list[ctypes.Structure]:
        """The eyes are located last, so that their poses are as fresh as can be when they are drawn."""
        self._meter.begin()
        self._controls.serve_controllers(frame)
        if not frame.should_render:
            return []
        self.app.update(self._lead.of(frame, time.perf_counter()))
        self._subtitles.update()
        # These go by the last frame's head. They lie in the room, so the runtime still holds them steady.
        words = self._subtitles.layers(self._head, self._eyes.viewpoint, self._centring.pose)
        panel = self.floating.layers(self._head.pose.position) if self.floating.pose else []
        self._meter.prepared()
        targets = self._eyes.acquire()  # which may wait for the compositor
        if located := self._session.locate_eyes(frame):
            self._head.update(*located)
            self._recentre_if_due(frame)
            with self._meter:
                self._eyes.draw(targets, self._head, self._centring.pose, self._governor.quality)
                self._mirror.draw_eye(targets[0].colour, self._eyes.boxes[0])
        self._eyes.release()
        return [self._eyes.layer, *words, *panel] if located else []

    def _tend_with_headset(self, frame: Frame) -> None:
        self._governor.record(self._meter.load_of(frame), time.perf_counter())
        self.app.player.statistics.draw.add(self._meter.seconds)
        self.app.player.set_head(self._eyes.viewpoint.rotation)

    def _tend_without_headset(self) -> None:
        self._mirror_stale |= self.app.update() or bool(self.floating.pose and self.floating.panel.stale)
        self._mirror_stale |= self._subtitles.update()
        if self._mirror_stale and self._mirror.due:
            self._mirror.draw_scene(self._eyes.viewpoint, self._eyes.has_depth)
            self._mirror_stale = False

    def _recentre_if_due(self, frame: Frame) -> None:
        if self._session.take_recentring(frame):
            self._centring.ask()
        if self._centring.update(self._head, self.app.settings.lying_down) and self.floating.pose:
            self._open_panel()

    def _open_panel(self) -> None:
        self.floating.pose = panel_pose(self._head.pose, self._centring.pose)

    def _hint_if_idle(self) -> None:
        if self._session.attended:
            self._hint_time = None
        elif self._hint_time is not None and time.perf_counter() > self._hint_time:
            logger.info("waiting for the headset: put it on, and close any other program that is using it")
            self._hint_time = None
