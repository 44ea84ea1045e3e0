"""The user's choice of subtitles, from one file to the next."""

from pathlib import Path

from viewer.lettering import Lettering, Measure
from viewer.media import Source
from viewer.media.reading.tracks import Track
from viewer.media.subtitles.catalogue import Choice
from viewer.playback.subtitles.prompter import Prompter, Ready
from viewer.playback.worker import Worker

_NOTHING = Ready(0.0, 0.0, None, None)


class Subtitles:
    """For the display's thread. Nothing blocks, and no thread starts until `at` is first called."""

    def __init__(self) -> None:
        self.visible = True
        self.delay = 0.0  # seconds by which the words come later
        self._choice: Choice = "auto"
        self._lasting: Choice = "auto"  # for the files that follow
        self._attached: Path | None = None  # for the file that is being opened
        self._language = ""  # of the track that the user chose last
        self._source: Source | None = None
        self._prompter: Prompter | None = None
        self._leaving: list[Worker] = []
        self._known: tuple[Track, ...] = ()
        self._current = _NOTHING

    @property
    def tracks(self) -> tuple[Track, ...]:
        """Those of the playing file that can be shown."""
        if self._source and self._prompter and (found := self._prompter.tracks) is not None:
            self._known = tuple(each for each in found if not self._source.subtitles.fault_of(each))
        return self._known

    @property
    def track(self) -> Track | None:
        if self._prompter and self._prompter.tracks is not None:
            return self._prompter.track
        return next((each for each in self._known if self._choice in (each.number, each.file)), None)

    def choose(self, choice: Choice) -> None:
        """A number or "off" goes for the following files too."""
        self._known, self.visible = self.tracks, True
        self._choice, self._lasting = choice, "auto" if isinstance(choice, Path) else choice
        self._stop()

    def pick(self, track: Track | None) -> None:
        """One of `tracks`. The following files get the same language, if they have it."""
        self.choose(track.file or track.number if track else "off")
        if track:
            self._lasting, self._language = "auto", track.language

    def attach(self, file: Path | None) -> None:
        """To the next file that is followed."""
        self._attached = file

    def follow(self, source: Source, is_next: bool) -> None:
        """`is_next` is False for the first file, and for one that is opened again."""
        if is_next:
            self._choice, self._known, self.delay = self._lasting, (), 0.0
        self._stop()
        self._source, self._choice, self._attached = source, self._attached or self._choice, None

    def at(self, position: float, measure: Measure) -> Lettering | None:
        """The same object for as long as the words and the measure stay the same."""
        if (prompter := self._prompter) is None:
            if self._source:
                self._prompter = Prompter(self._source.subtitles, self._choice, self._language)
            return None
        if prompter.finished or not self.visible:
            return None
        time, current = position - self.delay, self._current
        if not (current.start <= time < current.end and current.measure == measure):
            prompter.worker.check()
            self._current = next((each for each in prompter.ready if each.start <= time < each.end), _NOTHING)
            prompter.ask(time, measure)
        return self._current.lettering

    def close(self) -> None:
        self._stop()
        self._source = None
        for worker in self._leaving:
            worker.join()

    def _stop(self) -> None:
        if self._prompter:
            self._prompter.close()
            self._leaving = [*(each for each in self._leaving if each.alive), self._prompter.worker]
        self._prompter, self._current = None, _NOTHING
