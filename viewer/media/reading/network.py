"""A Feed for URLs and pipes. Its own thread reads ahead, so that a silent source never holds up a caller."""

import logging
import threading
import time
import zlib
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing

import av

from viewer.errors import NestviewError
from viewer.media.reading import location as locations
from viewer.media.reading.backlog import Backlog
from viewer.media.reading.container import Facts
from viewer.media.reading.location import Location
from viewer.media.reading.packets import Demuxer, Feed, Interrupted, Kind, Pace, Parcel, TimeLine
from viewer.media.reading.separate_sound import SoundDemuxer

log = logging.getLogger(__name__)

_RETRY_PAUSE = 0.5  # seconds


class NeedsDownload(NestviewError):
    """An MP4 gave its index and then nothing: the index is at the end, and the server cannot go back."""


def open_feed(location: Location, facts: Facts | None = None) -> Feed:
    """`facts` come from a feed that is already open on the same recording."""
    is_slow = location.is_remote or location.sound
    return NetworkFeed(location, facts) if is_slow else Demuxer(location)


class NetworkFeed:
    """A recording takes a new connection for each read. A live source has one, for picture and sound."""

    def __init__(self, location: Location, facts: Facts | None = None) -> None:
        """With a recording's `facts`, it does not connect until it is read."""
        self._location = location
        self._spare: Demuxer | None = None
        self._backlog: Backlog | None = None
        if facts is None:
            self._spare = _connect_in_thread(lambda: Demuxer(location))
            facts = _with_sound(location.sound, self._spare.facts)
        self.facts = facts

    def read(self, kind: Kind, start: float, pace: Pace) -> Iterator[Parcel]:
        if self._backlog is None or not self.facts.is_live:
            demuxer = None if self._is_apart(kind) else self._spare
            self._spare = None if demuxer else self._spare
            self.close()
            self._backlog = Backlog(self.facts)
            job = (self._backlog, demuxer, kind, start)
            threading.Thread(target=self._pump, args=job, name="nestview network", daemon=True).start()
        return self._backlog.take(kind, pace)

    def close(self) -> None:
        if self._backlog:
            self._backlog.pace.stop.set()
        if self._spare:
            self._spare.close()
            self._spare = None

    def _is_apart(self, kind: Kind) -> bool:
        return kind == "audio" and self._location.sound is not None and not self.facts.is_live

    def _pump(self, backlog: Backlog, demuxer: Demuxer | None, kind: Kind, start: float) -> None:
        failure: Exception | None = None
        try:
            if self._location.sound and self._is_apart(kind):
                demuxer = SoundDemuxer(self._location.sound, self.facts)
            demuxer = demuxer or Demuxer(self._location)
            if self.facts.is_live:
                parcels = self._live(demuxer, backlog.pace)
            else:
                parcels = self._recorded(demuxer, kind, start, backlog.pace)
            with closing(parcels):
                for parcel in parcels:
                    backlog.put(parcel)
        except Interrupted:
            pass
        except av.FFmpegError:
            failure = self._lost()
        except Exception as error:  # raised again in the reader's thread
            failure = error
        backlog.finish(failure)

    def _lost(self) -> NestviewError:
        return self._location.error("stopped arriving; check the connection, then open it again")

    def _recorded(self, demuxer: Demuxer, kind: Kind, start: float, pace: Pace) -> Generator[Parcel]:
        """FFmpeg itself takes up a dropped connection where it broke."""
        parcel = None
        try:
            with closing(demuxer):
                for parcel in demuxer.read(kind, start, pace):
                    yield parcel
        except av.FFmpegError:
            if parcel is None and "mp4" in self.facts.format and self._location.is_web:
                raise NeedsDownload(str(self._lost())) from None
            raise

    def _live(self, demuxer: Demuxer, pace: Pace) -> Generator[Parcel]:
        time_line = TimeLine(demuxer.facts)
        openings: deque[tuple[float, int]] = deque(maxlen=2)
        while True:
            broken, arrived = False, False
            try:
                with closing(demuxer):
                    for parcel in demuxer.parcels(["video", "audio"], time_line, pace):
                        if not arrived and parcel.kind == "video":
                            if not parcel.packet.is_keyframe:
                                continue
                            openings.append((demuxer.facts.origin, zlib.crc32(parcel.packet)))
                            if len(openings) == 2 and openings[0] == openings[1]:
                                return  # a recording of unstated length, starting over
                            arrived = parcel.after_gap = True
                        yield parcel
            except av.FFmpegError:
                broken = True
            # Only a playlist says when it has ended. Elsewhere, a closed connection may be either.
            if self.facts.format == "hls" and not broken:
                return
            if broken:
                log.warning("%s was interrupted; reconnecting", self._location.name)
            reconnected = self._reconnect(pace, patient=broken) if arrived else None
            if reconnected is None:
                if broken:
                    raise self._lost()
                return
            demuxer = reconnected
            time_line.rejoin()

    def _reconnect(self, pace: Pace, patient: bool) -> Demuxer | None:
        deadline = time.perf_counter() + locations.TIMEOUT * (3 if patient else 0.5)
        while time.perf_counter() < deadline:
            pace.check()
            try:
                return Demuxer(self._location)
            except NestviewError:
                pace.stop.wait(_RETRY_PAUSE)
        return None


def _with_sound(sound: Location | None, picture: Facts) -> Facts:
    if sound is None or picture.is_live:
        return picture
    try:
        with closing(_connect_in_thread(lambda: SoundDemuxer(sound, picture))) as demuxer:
            return demuxer.facts
    except NestviewError as error:
        log.warning("playing without sound, since %s", error)
        return picture


def _connect_in_thread(open_demuxer: Callable[[], Demuxer]) -> Demuxer:
    """Ctrl-C cannot end a call into FFmpeg, but it can end the wait for one."""
    outcome: list[Demuxer | Exception] = []

    def connect() -> None:
        try:
            outcome.append(open_demuxer())
        except Exception as error:
            outcome.append(error)

    thread = threading.Thread(target=connect, name="nestview network", daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.1)
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]
