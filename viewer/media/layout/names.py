"""Reads the layout from whole tokens in a file's name, as other players write them."""

import os
import re
from dataclasses import dataclass

_STEREO = {
    "top-bottom": "tb ou ab 3dv tbf htab hou topbottom overunder",
    "bottom-top": "bt ba bottomtop",
    "left-right": "lr sbs 3dh lrf hsbs fsbs leftright sidebyside",
    "right-left": "rl rightleft",
    "mono": "mono 2d monoscopic",
}
_DEGREES = {360: "360 vr360 360vr 360x180", 180: "180 vr180 180vr 180x180"}
_PROJECTIONS = {
    "equi-angular cube map": "eac eac360 360eac",
    "cube map": "cubemap",
    "fisheye": "f180 180f fisheye dualfisheye fisheye190 mkx200 mkx220 rf52 vrca220",
}
_SUFFIXES = {".insv": "fisheye", ".insp": "fisheye", ".360": "equi-angular cube map"}
# Tokens that are also ordinary words, numbers or initials.
_DOUBTFUL = {"ou", "ab", "ba", "mono", "2d", "180", "360", "eac", "fisheye"}
_COMPANIONS = {"3d", "vr", "stereo", "ods"}
# Tokens that tell how the eyes are packed, and are put on files whichever eye comes first.
_ORDERLESS = {"tb", "ou", "3dv", "tbf", "htab", "hou", "topbottom", "overunder"}
_ORDERLESS |= {"sbs", "3dh", "hsbs", "fsbs", "sidebyside"}
_PHRASES = re.compile(
    r"(?<![^\W_])(top.bottom|bottom.top|over.under|left.right|right.left|side.by.side)(?![^\W_])"
)
_LOOKALIKES = re.compile(r"(?<![^\W_])(bt[. _-]?(601|709|2020|2100)|\d{1,2} tb)(?![^\W_])")


@dataclass(frozen=True)
class Hint:
    value: str
    token: str
    is_doubtful: bool  # the picture may overrule it

    @property
    def names_the_eyes(self) -> bool:
        return self.token not in _ORDERLESS

    @property
    def reason(self) -> str:
        return f'"{self.token}" in the name'


@dataclass(frozen=True)
class NameHints:
    stereo: Hint | None
    degrees: Hint | None
    projection: Hint | None


def read_name(name: str) -> NameHints:
    """Tokens that contradict each other count for nothing."""
    stem, suffix = os.path.splitext(name.lower())
    stem = _PHRASES.sub(lambda phrase: re.sub("[^a-z]", "", phrase[0]), _LOOKALIKES.sub(" ", stem))
    tokens = set(re.findall(r"[^\W_]+", stem))
    tables = _STEREO, {str(degrees): words for degrees, words in _DEGREES.items()}, _PROJECTIONS
    telling = tokens & _COMPANIONS.union(*(words.split() for table in tables for words in table.values()))

    def hint(table: dict[str, str]) -> Hint | None:
        found = [
            (value, token) for value, words in table.items() for token in words.split() if token in tokens
        ]
        if len({value for value, _ in found}) != 1:
            return None
        value, token = min(found, key=lambda pair: (pair[1] in _DOUBTFUL, pair[1] in _ORDERLESS))
        # A word is beyond doubt beside another token. "360" vouches for none: it is in every other title.
        return Hint(value, token, token in _DOUBTFUL and not telling - {token, "360"})

    stereo, degrees, projection = map(hint, tables)
    if suffix in _SUFFIXES:
        projection = Hint(_SUFFIXES[suffix], suffix, is_doubtful=False)
    return NameHints(stereo, degrees, projection)
