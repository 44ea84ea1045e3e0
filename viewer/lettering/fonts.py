"""Finds a font that has the letters: the panel's own, or else one of the system's."""

import logging
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import uharfbuzz as hb

log = logging.getLogger(__name__)

_SUFFIXES = (".ttf", ".otf", ".ttc", ".otc")
_OUTLINES = {"glyf", "CFF ", "CFF2"}  # a font of coloured bitmaps has none
# How files' names begin. The same character has another shape in each of these languages.
_OF_LANGUAGE = {
    "ja": ("notosanscjk", "notosansjp", "yugothm", "meiryo", "msgothic", "ヒラギノ角", "ipa"),
    "ko": ("notosanscjk", "notosanskr", "malgun", "applesdgothicneo", "nanumgothic"),
    "zh": ("notosanscjk", "notosanssc", "msyh", "msjh", "hiragino sans gb", "stheiti", "wqy"),
}
_GOOD = ("notosans", "segoeui", "nirmala", "leelawui", "seguisym", "dejavusans", "geeza", "arial")
_STYLED = re.compile(
    r"bold|italic|oblique|light|thin|black|medium|condensed|mono|(?<!sans)serif|math|(bd|bi|[biz])$"
)


def font_for(letters: str, language: str) -> hb.Font | None:
    """The best that has them all. `language` may be empty."""
    return _font_for(frozenset(filter(_is_drawn, letters)), language)


def has_all(font: hb.Font, letters: str) -> bool:
    return all(font.get_nominal_glyph(ord(each)) for each in letters if _is_drawn(each))


def own_font() -> hb.Font:
    """Roboto, which has Latin, Greek and Cyrillic."""
    font = _load(_own_path())
    assert font is not None
    return font


@cache
def warn_of_missing_font() -> None:
    """Once."""
    way_out = "fonts-noto-core and fonts-noto-cjk" if sys.platform == "linux" else "a font for their language"
    log.warning("no font has some of the subtitles' letters; install %s", way_out)


def _is_drawn(character: str) -> bool:
    """The shaper needs no glyph for a joiner, a direction mark or a variation selector."""
    name = unicodedata.name(character, "")
    return unicodedata.category(character) != "Cf" and "VARIATION SELECTOR" not in name


@lru_cache(maxsize=4096)
def _font_for(letters: frozenset[str], language: str) -> hb.Font | None:
    wanted = "".join(letters)
    return next((font for font in map(_load, _paths(language)) if font and has_all(font, wanted)), None)


def _paths(language: str) -> Iterator[str]:
    yield _own_path()
    yield from _system_paths(language)  # listed only now


@cache
def _own_path() -> str:
    package = find_spec("imgui_bundle")  # importing it would need a window's libraries
    assert package and package.origin
    return str(Path(package.origin).with_name("assets") / "fonts" / "Roboto" / "Roboto-Regular.ttf")


@cache
def _system_paths(language: str) -> list[str]:
    favourites = (*_OF_LANGUAGE.get(language, ()), *_GOOD)

    def rank(path: str) -> tuple[bool, int, int, str]:
        name = unicodedata.normalize("NFC", Path(path).stem.lower())
        place = next((i for i, start in enumerate(favourites) if name.startswith(start)), len(favourites))
        return name not in favourites and bool(_STYLED.search(name)), place, len(name), path

    walked = (step for folder in _folders() for step in os.walk(folder))
    paths = (os.path.join(folder, name) for folder, _, names in walked for name in names)
    return sorted((path for path in paths if path.lower().endswith(_SUFFIXES)), key=rank)


def _folders() -> list[str]:
    if sys.platform == "win32":
        folders = [r"%WINDIR%\Fonts", r"%LOCALAPPDATA%\Microsoft\Windows\Fonts"]
        return [os.path.expandvars(each) for each in folders]
    if sys.platform == "darwin":
        return ["/System/Library/Fonts", "/Library/Fonts", os.path.expanduser("~/Library/Fonts")]
    own = os.environ.get("XDG_DATA_HOME") or "~/.local/share"
    shared = ["/usr/local/share", "/usr/share", *os.environ.get("XDG_DATA_DIRS", "").split(":")]
    folders = ["~/.fonts", *(f"{each}/fonts" for each in dict.fromkeys([own, *shared]) if each)]
    return [os.path.expanduser(each) for each in folders]


@cache
def _load(path: str) -> hb.Font | None:
    """The file is mapped, not read. A collection's fonts share their letters, so the first will do."""
    try:
        face = hb.Face(hb.Blob.from_file_path(path))
    except (hb.HarfBuzzError, UnicodeError):
        return None
    if not _OUTLINES.intersection(face.table_tags) or "lastresort" in path.lower():  # all boxes, on macOS
        return None
    font = hb.Font(face)
    font.set_variation("wght", 400)  # a variable font may start at its thinnest
    return font
