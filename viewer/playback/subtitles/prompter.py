"""The thread that finds, reads and typesets one choice of subtitles, a few cues ahead."""

import logging
import threading
from contextlib import closing, suppress
from functools import lru_cache
from math import inf
from typing import NamedTuple

from viewer.errors import NestviewError
from viewer.lettering import Lettering, Measure
from viewer.media.reading.packets import Interrupted, Pace
from viewer.media.reading.tracks import Track
from viewer.media.subtitles.catalogue import Catalogue, Choice
from viewer.media.subtitles.cues import Script
from viewer.media.subtitles.languages import language_in
from viewer.playback.worker import Worker

log = logging.getLogger(__name__)

_AHEAD = 3  # cues, or gaps between them


class Ready(NamedTuple):
    start: float  # seconds
    end: float
    measure: Measure | None
    lettering: Lettering | None  # None in a gap


class Prompter:
    """The display's thread reads the attributes, and calls the methods, which never block."""

    def __init__(self, catalogue: Catalogue, choice: Choice, language: str) -> None:
        self.tracks: tuple[Track, ...] | None = None  # all of the video's, once `track` is known
        self.track: Track | None = None
        self.ready: tuple[Ready, ...] = ()
        self.finished = False  # there is nothing to show, now or later
        self._wanted: tuple[float, Measure] | None = None
        self._asked, self._pace = threading.Event(), Pace()
        self.worker = Worker("subtitles")
        self.worker.start(lambda: self._work(catalogue, choice, language))

    def ask(self, time: float, measure: Measure) -> None:
        self._wanted = time, measure
        self._asked.set()

    def close(self) -> None:
        self._pace.stop.set()
        self._asked.set()

    def _work(self, catalogue: Catalogue, choice: Choice, language: str) -> None:
        try:
            self.track = track = catalogue.find(choice, language)
            self.tracks = catalogue.tracks
            if track:
                with suppress(Interrupted), closing(catalogue.open(track, self._pace)) as script:
                    self._serve(script, language_in(track.language))
        except NestviewError as error:
            self.tracks = catalogue.tracks
            log.log(logging.WARNING if choice == "auto" else logging.ERROR, "%s", error)
        self.finished = True

    def _serve(self, script: Script, language: str) -> None:
        from viewer.lettering.typeset import typeset  # late: most videos have no subtitles

        lettering_of = lru_cache(maxsize=2 * _AHEAD)(typeset)  # also so that the same words are one object
        while self._asked.wait():
            self._asked.clear()
            self._pace.check()
            assert self._wanted
            time, measure = self._wanted
            ready: tuple[Ready, ...] = ()
            while len(ready) < _AHEAD and time < inf:
                start, time, text = script.at(time)
                lettering = lettering_of(text, measure, language) if text else None
                self.ready = ready = (*ready, Ready(start, time, measure, lettering))
