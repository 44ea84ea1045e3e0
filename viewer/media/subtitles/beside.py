"""Finds the subtitle files that are named after a video."""

import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from viewer.media.reading.location import MEDIA_SUFFIXES
from viewer.media.subtitles.languages import language_in

SUBTITLE_SUFFIXES = (".srt", ".vtt", ".ass", ".ssa")

_FOLDERS = ("subs", "sub", "subtitles")


def files_beside(video: Path) -> list[tuple[Path, str]]:
    """Each with its language, if its name gives one. A file with just the video's name comes first."""
    stem, names = _folded(video.stem), _names_in(video.parent)
    # talk.part2.srt is not talk.mp4's, if there is a talk.part2.mp4.
    related = (os.path.splitext(_folded(name)) for name in names if _folded(name).startswith(stem))
    rivals = [other for other, suffix in related if suffix in MEDIA_SUFFIXES and other != stem]
    found = []
    for folder, name in _candidates(video.parent, names):
        base, suffix = os.path.splitext(_folded(name))
        if suffix not in SUBTITLE_SUFFIXES or any(_label(base, each) is not None for each in rivals):
            continue
        if (label := _label(base, stem)) is not None and os.path.isfile(folder / name):
            found.append((label.removeprefix(video.suffix.lower()), folder / name))
    return [(path, language_in(label)) for label, path in sorted(found)]


def _label(base: str, stem: str) -> str | None:
    """What follows a video's name, such as ".en.forced" or "_English". None if `base` is another name."""
    if not base.startswith(stem):
        return None
    rest = base[len(stem) :]
    is_language = re.fullmatch(r"[ _([-]+[a-z _()\[\].-]+", rest) and language_in(rest)
    return rest if not rest or rest[0] == "." or is_language else None


def _candidates(folder: Path, names: list[str]) -> Iterator[tuple[Path, str]]:
    for name in names:
        yield folder, name
        if name.lower() in _FOLDERS:
            yield from ((folder / name, inner) for inner in _names_in(folder / name))


def _names_in(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
