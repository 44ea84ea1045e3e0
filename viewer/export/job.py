"""What an export is asked to do, and the output frames that follow from it."""

import itertools
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil, inf
from pathlib import Path
from typing import NamedTuple

from viewer.errors import NestviewError
from viewer.export.camera_path import Waypoint
from viewer.export.moves import PERIOD, moved
from viewer.export.numbered import is_numbered
from viewer.export.video import VIDEO_SUFFIXES
from viewer.media import Source, SourceInfo
from viewer.media.subtitles.catalogue import Choice
from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import EYE_SEPARATION
from viewer.render import Style
from viewer.render.camera import Projection

_log = logging.getLogger(__name__)

PHOTO_RATE = 30.0  # frames a second, where the source has none
_EARLY = 1e-3  # seconds by which a timestamp may have been rounded down


@dataclass(frozen=True)
class Job:
    output: Path  # a picture, a numbered series or a video
    size: tuple[int, int] | None = None  # None suits the projection and the source
    projection: Projection = "perspective"
    fov: float = 90.0  # degrees across, for perspective
    ipd: float = EYE_SEPARATION  # metres, for ODS
    style: Style = Style()
    camera: Waypoint = Waypoint()
    move: str | None = None  # one of MOVES, around `camera`
    path: Sequence[Waypoint] = ()  # in place of `camera`: one for each output frame
    start: float = 0.0  # seconds
    duration: float | None = None
    overwrite: bool = False
    subtitles: Choice = "off"

    @property
    def is_video(self) -> bool:
        return self.output.suffix.lower() in VIDEO_SUFFIXES

    @property
    def is_series(self) -> bool:
        return not self.is_video and is_numbered(self.output)


class Take(NamedTuple):
    """One output frame."""

    frame: StereoFrame
    waypoint: Waypoint
    time: float  # seconds from the output's start
    duration: float


def frame_rate(info: SourceInfo) -> float:
    return PHOTO_RATE if info.is_photo else info.frame_rate or PHOTO_RATE


def expected_takes(job: Job, info: SourceInfo) -> int | None:
    """For a progress bar. None where the source does not say how long it is."""
    seconds = _seconds(job, info)
    if not job.path and info.duration is not None:
        seconds = min(seconds, info.duration - job.start)
    count = inf if seconds == inf else max(ceil((seconds - _EARLY) * frame_rate(info)), 1)
    count = min(count, len(job.path) or inf)
    return None if count == inf else int(count)


def takes(job: Job, source: Source) -> Iterator[Take]:
    info = source.info
    seconds = _seconds(job, info)
    if info.is_live and seconds == inf and not job.path:
        raise NestviewError(f"{info.name} is live and never ends; say how much to take with --duration")
    if job.start and not info.is_photo:
        if info.is_live:
            raise NestviewError(f"{info.name} is live and cannot start elsewhere; leave out --start")
        if info.duration is not None and job.start >= info.duration:
            raise NestviewError(f"{info.name} lasts only {info.duration:.2f} s; give an earlier --start")
        source.seek(job.start)
    moments = itertools.islice(_moments(source, hold=info.is_photo or bool(job.path)), len(job.path) or None)
    for index, (frame, time, duration) in enumerate(moments):
        waypoint = job.path[index] if job.path else job.camera
        yield Take(frame, moved(waypoint, job.move, time) if job.move else waypoint, time, duration)
        if time + duration >= seconds - _EARLY:
            return


def _seconds(job: Job, info: SourceInfo) -> float:
    """How long the output lasts at most. Even 0 has a first frame."""
    if not job.is_video and not job.is_series:
        return 0.0
    if job.duration is not None:
        return job.duration
    if info.is_photo and not job.path:
        return PERIOD if job.is_video or job.move else 0.0
    return inf


def _moments(source: Source, hold: bool) -> Iterator[tuple[StereoFrame, float, float]]:
    """Each frame, with its time from the first and its duration. With `hold`, the last goes on for ever."""
    step = 1 / frame_rate(source.info)
    frame, first_time, end = None, None, 0.0
    for frame in source.frames():
        first_time = frame.time if first_time is None else first_time
        time, duration = frame.time - first_time, frame.duration or step
        end = time + duration
        yield frame, time, duration
    if frame is None:
        raise NestviewError(f"{source.info.name} has no picture from there on; give an earlier --start")
    if hold:
        if not source.info.is_photo:
            _log.warning("the path is longer than the video, so the last frame is held")
        yield from ((frame, end + index * step, step) for index in itertools.count())
