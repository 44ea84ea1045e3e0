"""Subtitles on a quad of their own, which the compositor draws sharply however coarse the scene is."""

import ctypes
import struct
import time
from math import ceil

import xr

from viewer.lettering import Lettering, Measure
from viewer.lettering.picture import DIP, EM_ANGLE, LONGEST_LINE
from viewer.msi.geometry import rotation_of
from viewer.msi.view import Pose
from viewer.playback.subtitles.depth import SubtitleDepth
from viewer.render.programs import Programs
from viewer.ui import App
from viewer.xr.gaze import Follower
from viewer.xr.head import Head
from viewer.xr.poses import quaternion_from
from viewer.xr.session import Session
from viewer.xr.swapchains import Canvas, Formats
from viewer.xr.transfer import transfer

_POSE_AND_SIZE = struct.Struct("9f")  # as a quad layer holds them
# Runtimes filter a quad without mipmaps, so it is typeset only a little finer than the eyes' pictures.
_EM_SHARE = 1.2 * EM_ANGLE / 2  # of an eye's width in pixels, which spans about two units of tangent
_SMALLEST_EM = 14  # pixels
_TALLEST = 10  # ems, at the usual size


class FloatingSubtitles:
    def __init__(self, session: Session, app: App, programs: Programs, formats: Formats) -> None:
        self._session, self._app, self._programs, self._formats = session, app, programs, formats
        self._em = em = max(round(_EM_SHARE * session.runtime.eye_sizes[0][0]), _SMALLEST_EM)
        self._room = (LONGEST_LINE * em, _TALLEST * em)  # pixels
        self._size, self._measure = 1.0, Measure(em, *self._room)
        self._canvas: Canvas | None = None  # made for the first words
        self._layer = xr.CompositionLayerQuad(
            layer_flags=xr.CompositionLayerFlags.BLEND_TEXTURE_SOURCE_ALPHA_BIT, space=session.space
        )
        self._follower, self._depth = Follower(), SubtitleDepth()
        self._painted: Lettering | None = None
        self._centre: Pose | None = None
        self._placed_at = 0.0
        self._facing = rotation_of()  # in the scene
        self._orientation, self._back = [0.0] * 4, [0.0] * 3  # in the room

    def update(self) -> bool:
        """Takes the words that are due, and says whether they changed."""
        if self._size != (size := self._app.settings.subtitle_size):
            self._size, self._measure = size, Measure(ceil(self._em * size), *self._room)
        return self._app.subtitles.update(self._measure)

    def layers(self, head: Head, viewpoint: Pose, centre: Pose) -> list[ctypes.Structure]:
        """`viewpoint` is the head in the scene, and `centre` the scene in the room. Call within a frame."""
        app, lettering, shown = self._app, self._app.subtitles.lettering, self._app.scene.shown
        if not (lettering and shown):
            if self._painted:
                self._painted = None
                self._depth.hide()
            return []
        now = time.perf_counter()
        self._turn(viewpoint, centre, now)
        if lettering is not self._painted:
            self._paint(lettering)
        across, up = (side / 2 * EM_ANGLE / self._em for side in lettering.size)
        metres = 1 / self._depth.update(
            lettering.text,
            (-across, across, -up, up),
            Pose(viewpoint.position, self._facing),
            shown.frame,
            shown.msi,
            app.settings.ipd_factor,
            now,
        )
        position = (at - back * metres for at, back in zip(head.position, self._back, strict=True))
        numbers = *self._orientation, *position, 2 * across * metres, 2 * up * metres
        _POSE_AND_SIZE.pack_into(self._layer, xr.CompositionLayerQuad.pose.offset, *numbers)
        return [self._layer]

    def _turn(self, viewpoint: Pose, centre: Pose, now: float) -> None:
        follower, seconds, self._placed_at = self._follower, now - self._placed_at, now
        if not self._painted or centre is not self._centre:
            follower.jump_to(viewpoint.rotation)
        elif not follower.follow(viewpoint.rotation, seconds):
            return
        self._centre, self._facing = centre, rotation_of(follower.yaw, follower.pitch - DIP)
        in_room = centre.rotation @ self._facing
        self._orientation, self._back = quaternion_from(in_room).tolist(), in_room[:, 2].tolist()

    def _paint(self, lettering: Lettering) -> None:
        texture, box = self._app.subtitles.texture, (0, 0, *lettering.size)
        assert texture is not None
        if self._canvas is None:
            self._canvas = Canvas(self._session, self._app.window.ctx, self._room, self._formats.colour)
        target = self._canvas.acquire().framebuffer
        target.clear()  # a runtime's filter may read past the part in use
        transfer(self._programs, texture, target, decode=True, encode=self._formats.is_srgb, box=box)
        self._canvas.release()
        self._layer.sub_image, self._painted = self._canvas.colour.sub_image(*box), lettering
