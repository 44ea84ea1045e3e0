"""The files to play, in order."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from viewer.errors import NestviewError
from viewer.media import MEDIA_SUFFIXES
from viewer.media.lists import is_list, read_list
from viewer.media.reading.location import STANDARD_INPUT, is_pipe, locate


def expand(locations: Iterable[str | Path]) -> list[str]:
    """Each folder gives way to its videos and photos, and each list to its entries."""
    expanded = []
    for location in map(str, locations):
        if is_stream(location):
            expanded.append(location)
        elif is_list(location):
            expanded += expand(read_list(Path(location)))
        elif not os.path.isdir(location):
            expanded.append(location)
        elif files := [each for each in list_folder(Path(location))[1] if not is_list(each)]:
            expanded += map(str, files)
        else:
            raise NestviewError(f"{location} holds no videos or photos; name a file, or another folder")
    return expanded


def list_folder(folder: Path) -> tuple[list[Path], list[Path]]:
    """Its folders, and its videos and photos, as people sort them: clip2 comes before clip10."""
    try:
        with os.scandir(folder) as found:
            paths = sorted((Path(each) for each in found if not each.name.startswith(".")), key=_natural)
    except OSError as error:
        raise NestviewError(f"cannot list {folder}: {error.strerror}; choose another folder") from None
    folders = [each for each in paths if os.path.isdir(each)]
    return folders, [each for each in paths if each.suffix.lower() in MEDIA_SUFFIXES and os.path.isfile(each)]


def _is_url(location: str) -> bool:
    return "://" in location and not location.startswith("file://")


def is_stream(location: str) -> bool:
    """Whether its frames may be late through no fault of this machine."""
    return _is_url(location) or is_pipe(location)


def title_of(location: str) -> str:
    """A short name, with none of a URL's password or query."""
    try:
        return (
            locate(location).name
            if _is_url(location) or location == STANDARD_INPUT
            else os.path.basename(location)
        )
    except NestviewError:
        return "a bad address"


def _natural(path: Path) -> list[str | int]:
    parts = re.split(r"([0-9]+)", path.name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
