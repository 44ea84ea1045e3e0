"""The thread that opens a source and keeps a few of its frames ready."""

import itertools
import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from viewer.errors import NestviewError
from viewer.media import Source
from viewer.msi.frame import StereoFrame
from viewer.playback.cadence import DecodingCadence
from viewer.playback.clock import Clock
from viewer.playback.statistics import Series
from viewer.playback.worker import Worker

log = logging.getLogger(__name__)

MOST_FRAMES = 6
_FEWEST_FRAMES = 2
_MOST_BYTES = 200 << 20
_STALE_CHECK, _IDLE_CHECK = 0.03, 0.25  # seconds between looks at the clock, while the queue is full
_serials = itertools.count()


@dataclass(frozen=True, eq=False)
class Queued:
    serial: int  # grows in the order of showing, through seeks, loops and files, and counts frames left out
    frame: StereoFrame
    stride: int = 1  # one frame in so many is being shown
    period: float = 0.0  # seconds of the clip from one of its frames to the next; 0 where not known
    speed: float = 1.0  # of the clock, when it was decoded


class Decoder:
    """The queue holds frames, and None where the clip ends. The start follows, so that a loop has no gap.

    The decoding thread owns the source. The methods are for any other thread, and never block.
    """

    def __init__(
        self,
        open_source: Callable[[], Source],
        start: float,
        clock: Clock,
        times: Series,
        on_frame: Callable[[], None],
    ) -> None:
        self.source: Source | None = None  # set before the first frame is queued
        self.broken = False  # reading failed: nothing more comes until a seek
        self._clock, self._times, self._on_frame = clock, times, on_frame
        self._queue: deque[Queued | None] = deque()
        self._lock = threading.RLock()
        self._changed = threading.Condition(self._lock)
        self._seek_to: float | None = start or None
        self._closing = False
        self.worker = Worker("decode")
        self.worker.start(lambda: self._work(open_source))

    def queued(self) -> tuple[Queued | None, ...]:
        with self._lock:  # quicker than the condition's own, for each displayed frame
            return tuple(self._queue)

    def pop(self, first: Queued | None) -> None:
        """Takes the first entry, unless the decoder has dropped it meanwhile."""
        with self._changed:
            if self._queue and self._queue[0] is first:
                self._queue.popleft()
            self._changed.notify()

    def seek(self, seconds: float) -> None:
        """Also ends the source's sound."""
        with self._changed:
            self._seek_to, self.broken = seconds, False
            self._abandon()

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._abandon()

    def _abandon(self) -> None:
        self._queue.clear()
        if self.source:
            self.source.interrupt()
        self._changed.notify()

    def _redirected(self) -> bool:
        return self._closing or self._seek_to is not None

    def _work(self, open_source: Callable[[], Source]) -> None:
        with open_source() as source:
            self.source = source
            rate = source.info.frame_rate
            cadence = DecodingCadence(1 / rate if rate else 0.0)
            if not can_seek(source):
                self._seek_to = None
            while True:
                with self._changed:
                    if self._closing:
                        return
                    if self._seek_to is not None:
                        source.seek(self._seek_to)
                        self._seek_to = None
                self._read(source, cadence)
                with self._changed:
                    self._put(None, MOST_FRAMES)
                    if can_seek(source) and not self.broken and not self._redirected():
                        self._seek_to = 0.0
                    self._changed.wait_for(self._redirected)

    def _read(self, source: Source, cadence: DecodingCadence) -> None:
        clock = self._clock
        cadence.restart()
        try:
            began, clock_began = time.perf_counter(), clock.time
            for frame in source.frames():
                self._times.add(time.perf_counter() - began)
                with self._changed:
                    # A live source sets its own pace, which says nothing of the decoder's.
                    if source.info.is_live or not self._is_timed():
                        cadence.restart()
                    if cadence.takes(frame.time, clock.time - clock_began, clock.time, clock.now()):
                        serial = next(itertools.islice(_serials, cadence.covered - 1, None))
                        queued = Queued(serial, frame, cadence.stride, cadence.period, clock.speed)
                        if not self._put(queued, _room_for(frame)):
                            return
                    if self._is_timed():
                        source.catch_up(clock.time, cadence.stride)
                    else:
                        source.catch_up(-inf)  # stepping shows every frame
                began, clock_began = time.perf_counter(), clock.time
        except NestviewError as error:
            log.error("%s", error)
            self.broken = True

    def _is_timed(self) -> bool:
        """Past an end in the queue, the clock is still that of the lap before."""
        return self._clock.running and None not in self._queue

    def _put(self, entry: Queued | None, room: int) -> bool:
        while len(self._queue) >= room and not self._redirected():
            second = self._queue[1]
            if second and self._is_timed() and second.frame.time <= self._clock.time:
                self._queue.popleft()  # a slow display gets the frame due, not a queue of stale ones
            else:
                self._changed.wait(_STALE_CHECK if self._clock.running else _IDLE_CHECK)
        if self._redirected():
            return False
        self._queue.append(entry)
        self._on_frame()
        return True


def can_seek(source: Source) -> bool:
    return not (source.info.is_photo or source.info.is_live)


def _room_for(frame: StereoFrame) -> int:
    size = sum(
        plane.nbytes for picture in {frame.left.picture, frame.right.picture} for plane in picture.planes
    )
    return max(_FEWEST_FRAMES, min(MOST_FRAMES, _MOST_BYTES // size))
