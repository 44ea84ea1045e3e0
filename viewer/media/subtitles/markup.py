"""Takes the markup out of a cue. Styles, positions, drawings and links are all left behind."""

import html
import re
import unicodedata

_LONGEST = 20000  # characters of markup
_OVERRIDES = re.compile(r"(?<!\\)\{([^{}]*)\}")
_DRAWING = re.compile(r"\\p(\d+)")
_ESCAPES = {r"\N": "\n", r"\n": " ", r"\h": "\u00a0", r"\{": "{", r"\}": "}"}
_BREAK = re.compile(r"<br ?/?>|\\N", re.IGNORECASE)
_RUBY = re.compile(r"<rt\b[^<>]*>[^<>]*")  # how a word is read, which belongs above it
_NAMES = "b|i|u|s|c|v|p|a|em|strong|font|span|div|img|lang|ruby|rt"
# Only tags that are known, since "<sighs>" and "a < b" are words. SubRip borrows ASS's overrides too.
_TAGS = re.compile(
    rf"</?({_NAMES})([ .][^<>]*)?/?>|<[\d:]+\.\d+>|\{{(\\[^{{}}]*|/?[biu]|[yY]:[^{{}}]*)\}}", re.IGNORECASE
)
_ENTITY = re.compile(r"&#?\w{1,10};")


def plain_from_tags(text: str) -> str:
    """Of SubRip and WebVTT."""
    text = _BREAK.sub(lambda found: found[0] if found[0] == r"\n" else "\n", text[:_LONGEST])
    text = _TAGS.sub("", _RUBY.sub("", text)).replace(r"\h", "\u00a0")
    return _tidied(_ENTITY.sub(lambda found: html.unescape(found[0]), text))


def plain_from_ass(text: str) -> str:
    words, drawing = "", False
    for index, part in enumerate(_OVERRIDES.split(text[:_LONGEST])):
        if index % 2 == 0:
            words += "" if drawing else part
        elif scales := _DRAWING.findall(part):
            drawing = bool(scales[-1].strip("0"))
    return _tidied(re.sub(r"\\[Nnh{}]", lambda found: _ESCAPES[found[0]], words))


def _tidied(text: str) -> str:
    text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
    lines = (re.sub("[ \t]+", " ", line) for line in text.splitlines())
    lines = (
        "".join(c for c in line if unicodedata.category(c) not in ("Cc", "Cs")).strip() for line in lines
    )
    return "\n".join(filter(None, lines))
