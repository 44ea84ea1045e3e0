"""Timed words."""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple, Protocol

import numpy as np

_MOST_CUES, _MOST_CHARACTERS = 200, 600  # at one time: more than any screen holds


class Cue(NamedTuple):
    start: float  # seconds
    end: float
    text: str


class Script(Protocol):
    """For one thread at a time."""

    def at(self, time: float) -> Cue:
        """All the words that are due, which may be none, and a time around `time` in which they stay so."""

    def close(self) -> None: ...


class Cues:
    """A Script in memory. The cues may overlap, in any order. `plain` takes the markup out of one."""

    def __init__(self, cues: Sequence[Cue], plain: Callable[[str], str]) -> None:
        self._cues, self._plain = sorted(cues, key=lambda cue: cue.start), plain
        self._times = np.array([cue[:2] for cue in self._cues], float).reshape(-1, 2)

    def at(self, time: float) -> Cue:
        passed = self._times <= time
        due = np.flatnonzero(passed[:, 0] & ~passed[:, 1])[:_MOST_CUES]
        # Styled subtitles repeat a line for each layer of its glow, and rolling ones as it scrolls.
        texts = (self._plain(self._cues[index].text) for index in due)
        lines = dict.fromkeys(line for text in texts for line in text.splitlines())
        start, end = self._times[passed].max(initial=-inf), self._times[~passed].min(initial=inf)
        return Cue(float(start), float(end), "\n".join(lines)[:_MOST_CHARACTERS])

    def close(self) -> None:
        pass
