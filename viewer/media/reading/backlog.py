"""Packets that have arrived from the network and wait to be decoded: bounded in size and, live, in age."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from math import inf

from viewer.media.reading.container import Facts
from viewer.media.reading.packets import Kind, Pace, Parcel

MAX_BYTES = 64 << 20
READ_AHEAD = 20.0  # seconds of a recording
MAX_DELAY = 3.0  # seconds that a live packet may wait
MAX_HLS_DELAY = 30.0  # HLS arrives several segments at a time
_MAX_SOUND_PACKETS = 4096  # over a minute; it fills only when nobody listens
_POLL = 0.05  # seconds between looks at whether a wait has been called off


class Backlog:
    """One thread puts; one thread for each kind takes."""

    def __init__(self, facts: Facts, now: Callable[[], float] = time.perf_counter) -> None:
        self.pace = Pace()  # of the thread that puts
        self._now = now
        self._is_live = facts.is_live
        self._max_delay = MAX_HLS_DELAY if facts.format == "hls" else MAX_DELAY
        self._changed = threading.Condition()
        self._waiting: dict[Kind, deque[tuple[float, Parcel]]] = {
            "video": deque(),
            "audio": deque(maxlen=_MAX_SOUND_PACKETS if facts.is_live else None),
        }
        self._video_bytes = 0
        self._skipped = 0.0  # seconds taken out of the time line, so that a player need not notice a skip
        self._played = -inf  # how far the sound or the clock has got, before that correction
        self._finished = False
        self._failure: Exception | None = None

    def put(self, parcel: Parcel) -> None:
        queue = self._waiting[parcel.kind]
        with self._changed:
            while self._is_full(queue):
                self.pace.check()
                self._changed.wait(_POLL)
                self._skip_stale()
            queue.append((self._now(), parcel))
            self._video_bytes += parcel.packet.size if parcel.kind == "video" else 0
            self._skip_stale()
            self._changed.notify_all()

    def finish(self, failure: Exception | None) -> None:
        """`failure` is raised to whoever has taken all that arrived."""
        with self._changed:
            self._finished, self._failure = True, failure
            self._changed.notify_all()

    def take(self, kind: Kind, pace: Pace) -> Iterator[Parcel]:
        while True:
            with self._changed:
                pace.check()
                if not self._waiting[kind]:
                    if self._failure:
                        raise self._failure
                    if self._finished:
                        return
                    self._changed.wait(_POLL)
                    continue
                self._played = max(self._played, pace.clock + self._skipped)
                parcel = self._pop(kind)
                if kind == "audio":
                    self._played = max(self._played, parcel.time + parcel.duration)
                parcel.move(-self._skipped)
                self._changed.notify_all()
            yield parcel

    def _is_full(self, queue: deque[tuple[float, Parcel]]) -> bool:
        far_ahead = bool(queue) and not self._is_live and queue[-1][1].order - queue[0][1].order > READ_AHEAD
        return far_ahead or self._video_bytes > MAX_BYTES

    def _pop(self, kind: Kind) -> Parcel:
        parcel = self._waiting[kind].popleft()[1]
        self._video_bytes -= parcel.packet.size if kind == "video" else 0
        return parcel

    def _skip_stale(self) -> None:
        """After a pause, or behind a slow decoder, goes on from the newest keyframe."""
        video, sound = self._waiting["video"], self._waiting["audio"]
        if not self._is_live or not video or self._now() - video[0][0] <= self._max_delay:
            return
        oldest = video[0][1]
        newest = next((parcel for _, parcel in reversed(video) if parcel.packet.is_keyframe), oldest)
        if newest is oldest:
            return
        while video[0][1] is not newest:
            self._pop("video")
        while sound and sound[0][1].time < newest.time:
            sound.popleft()
        newest.after_gap = True
        self._skipped += max(newest.order - max(oldest.order, self._played), 0)
        self._played = max(self._played, newest.order)
