"""A clip's first frame, and a picture worth examining where that is black or a title."""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import cached_property

from viewer.errors import NestviewError
from viewer.media.layout.looks import Look
from viewer.media.reading.container import Facts
from viewer.media.reading.location import Location
from viewer.media.reading.network import open_feed
from viewer.media.reading.packets import Pace
from viewer.media.reading.readers import open_reader
from viewer.media.reading.views import Decoded

_ENOUGH_DETAIL = 0.25
_SHARES = (0.3, 0.6, 0.9)  # of the duration
_SECONDS = (2.0, 6.0, 20.0)  # where the duration is unknown
_MAX_DECODED = 10.0  # seconds at a time, in a clip with hardly any keyframes
_LIVE_WAIT, _LIVE_STEP = 8.0, 0.5  # seconds


class Opening:
    """`first` is the frame to play first. A live source cannot look ahead, so there `telling` moves it on."""

    def __init__(
        self,
        location: Location,
        facts: Facts,
        first: Decoded,
        rest: Iterator[Decoded],
        look_at: Callable[[Decoded], Look],
    ) -> None:
        self._location = location.so_far()
        self._facts = facts
        self._rest = rest
        self._look_at = look_at
        self.first = first, look_at(first)

    @cached_property
    def telling(self) -> Look:
        """The first picture that shows a scene, or else the most detailed."""
        best = self.first[1]
        if self._facts.is_photo:
            return best
        later = self._live_samples() if self._facts.is_live else self._recorded_samples()
        while not _shows_a_scene(best) and (look := next(later, None)):
            best = look if _shows_a_scene(look) or look.detail > best.detail else best
        return best

    def _recorded_samples(self) -> Iterator[Look]:
        duration = self._facts.duration
        with suppress(NestviewError), closing(open_feed(self._location, facts=self._facts)) as feed:
            reader, reached = open_reader(self._location, feed, quiet=True), 0.0
            for time in [share * duration for share in _SHARES] if duration else _SECONDS:
                decoded = next(reader.read(time, Pace(), exact=False), None)
                if decoded and decoded.time <= reached:  # the same keyframe again
                    decoded = next(reader.read(min(time, reached + _MAX_DECODED), Pace()), None)
                if decoded:
                    reached = decoded.time
                    yield self._look_at(decoded)

    def _live_samples(self) -> Iterator[Look]:
        start = self.first[0].time
        for decoded in self._rest:
            if decoded.time >= self.first[0].time + _LIVE_STEP:
                self.first = decoded, self._look_at(decoded)
                yield self.first[1]
                if decoded.time > start + _LIVE_WAIT:
                    return


def _shows_a_scene(look: Look) -> bool:
    """A title card may be full of detail, but it is neither stereo nor a whole turn."""
    return look.detail >= _ENOUGH_DETAIL and (look.packing != "mono" or look.wraps("mono") is True)
