"""Reads a video's own subtitle track, a little ahead of the time that is asked for.

Matroska spreads a track through the whole file, which may be far too large to read for its words alone.
"""

import codecs
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from math import inf

import av
from av.stream import Discard

from viewer.media.reading.container import Facts, choose_tracks, open_container
from viewer.media.reading.location import Location
from viewer.media.reading.packets import Pace
from viewer.media.reading.tracks import Track
from viewer.media.subtitles.cues import Cue, Cues
from viewer.media.subtitles.encoding import decode
from viewer.media.subtitles.languages import language_in
from viewer.media.subtitles.markup import plain_from_ass, plain_from_tags

# In seconds.
_AHEAD = 2.0
_DISORDER = 1.0  # by which a cue may lie behind its picture in the file
_FAR = 30.0  # past which seeking beats reading on
_LOOK_BACK = 10.0  # at least, for a cue that began before the time sought
_UNSTATED = 4.0  # for a cue with no duration

_CHEAP = 100 << 20  # bytes of a local file that are worth reading to look further back


class Embedded:
    """A Script. `at` waits for the file, and raises Interrupted once `pace` is stopped."""

    def __init__(self, location: Location, facts: Facts, track: Track, pace: Pace) -> None:
        self._location, self._facts, self._track, self._pace = location, facts, track, pace
        self._plain: Callable[[str], str] = plain_from_tags
        if track.codec in ("ass", "ssa"):  # eight fields precede the text
            self._plain = lambda text: plain_from_ass(text.split(",", 8)[-1])
        self._coming: Generator[Cue] | None = None
        self._cues: list[Cue] = []
        self._from, self._reached = inf, inf  # the cues between these are all known

    def at(self, time: float) -> Cue:
        if self._coming is None or not self._from <= time < self._reached + _FAR:
            self.close()
            self._coming, self._cues, self._from, self._reached = self._read(time), [], time, -inf
        while self._reached < time + _AHEAD:
            cue = next(self._coming, Cue(inf, inf, ""))
            self._reached = max(self._reached, cue.start - _DISORDER)
            self._cues += [cue] if cue.text else []
        if self._reached < inf:
            self._from = max(self._from, time - _FAR)
            self._cues = [cue for cue in self._cues if cue.end > self._from]
        start, end, text = Cues(self._cues, self._plain).at(time)
        return Cue(max(start, self._from), min(end, self._reached), text)

    def close(self) -> None:
        if self._coming:
            self._coming.close()

    def _read(self, start: float) -> Generator[Cue]:
        """Cues from before `start`. Those with no text say only how far the reading has got."""
        facts = self._facts
        # Damage or a lost connection ends the cues. The picture meets the same fault, and reports it.
        with closing(open_container(self._location)) as container, suppress(av.FFmpegError, IndexError):
            words = container.streams.subtitles[self._track.number - 1]
            # MP4 has an index of its cues. Elsewhere, the picture's packets mark the way between them.
            guide = words if "mp4" in facts.format else choose_tracks(self._location, container)[0]
            for stream in container.streams:
                stream.discard = Discard.default if stream in (words, guide) else Discard.all
            size = container.size or 0  # a pipe has none until its end has come, and cannot seek
            share = 0 if self._location.is_remote else _CHEAP / max(size, 1)
            start -= max(_LOOK_BACK, share * (facts.duration or 0))
            if start > 0 and size > 0 and guide.time_base:
                with suppress(av.FFmpegError):
                    container.seek(int((start + facts.origin) / guide.time_base), stream=guide)
            for packet in container.demux(*{words, guide}):
                self._pace.check()
                if packet.pts is not None and packet.time_base:
                    time = round(float(packet.pts * packet.time_base) - facts.origin, 6)
                    lasts = float((packet.duration or 0) * packet.time_base) or _UNSTATED
                    text = self._text_of(bytes(packet)) if packet.stream.index == words.index else ""
                    yield Cue(time, round(time + lasts, 6), text)

    def _text_of(self, data: bytes) -> str:
        if self._track.codec == "mov_text":  # its length comes first, and its styles last
            data = data[2 : 2 + int.from_bytes(data[:2])]
        if not data.startswith(codecs.BOM_UTF16_BE):
            data = data.rstrip(b"\0")
        return decode(data, language_in(self._track.language))[0]
