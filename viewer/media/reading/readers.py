"""Gives each time's eyes together, whether one track holds them, two tracks or a photo's tiles."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Protocol

from viewer.media.reading.location import Location
from viewer.media.reading.network import open_feed
from viewer.media.reading.packets import Feed, Pace
from viewer.media.reading.raw import read_at
from viewer.media.reading.video import VideoReader
from viewer.media.reading.views import Decoded


class Reader(Protocol):
    """See VideoReader."""

    @property
    def decoder_name(self) -> str: ...

    def read(self, start: float, pace: Pace, exact: bool = True) -> Iterator[Decoded]: ...


def open_reader(location: Location, feed: Feed, quiet: bool = False, device: str | None = None) -> Reader:
    if feed.facts.is_photo and "mp4" in feed.facts.format:
        from viewer.media.reading.heif import read_eyes  # late, so that a video starts without these
        from viewer.media.reading.tiles import TileReader

        if eyes := read_eyes(partial(read_at, location)):
            return TileReader(location, eyes)
    if location.right_track is not None:
        return _TwoTrackReader(location, feed, quiet, device)
    return VideoReader(location, feed, quiet, device)


class _TwoTrackReader(VideoReader):
    """The right track is read apart, as the sound is, since its keyframes may lie elsewhere."""

    def read(self, start: float, pace: Pace, exact: bool = True) -> Iterator[Decoded]:
        other = replace(self._location, video_track=self._location.right_track)
        delay = next(twin.delay for twin in self._feed.facts.twins if twin.rank == other.video_track)
        with closing(open_feed(other, facts=self._feed.facts)) as feed:
            rights: Iterator[Decoded] | None = None
            right: Decoded | None = None
            for left in super().read(start, pace, exact):
                time, slack = left.time - delay, left.duration / 2  # on the right track's own time line
                if rights is None:
                    rights = VideoReader(other, feed, True, self._device).read(max(time, 0), pace)
                    right = next(rights, None)
                while right and right.time < time - slack:
                    right = next(rights, None)
                if right and right.time <= time + slack:
                    yield replace(left, right=right.frame)
                elif right is None:  # it has ended, and what is left plays as mono
                    yield left
