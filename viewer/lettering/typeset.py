"""Breaks text into lines, and draws them so that they can be read against anything."""

from collections.abc import Callable, Iterator
from functools import partial
from math import ceil

import cv2
import numpy as np
import uharfbuzz as hb
from numpy.typing import NDArray
from unicode_segmentation_rs import graphemes, line_break_units

from viewer.lettering.bidi import is_right_to_left
from viewer.lettering.fonts import warn_of_missing_font
from viewer.lettering.picture import Lettering, Measure
from viewer.lettering.shaping import Line, script_of, shape

# In ems.
_LEADING = 1.35
_BASELINE = 0.36  # above the bottom of a line
_MARGIN = 0.3  # around the lines, for the plate and for tall letters
_EDGE = 0.06

_PLATE = 0.62  # the opacity behind each line
_LANGUAGES = {"Hira": "ja", "Kana": "ja", "Hang": "ko"}


def typeset(text: str, measure: Measure, language: str = "") -> Lettering:
    """`language` is a code such as "ja", which chooses among the shapes of a letter."""
    em = measure.em
    margin, leading = ceil(_MARGIN * em), round(_LEADING * em)
    shaped = partial(shape, right_to_left=is_right_to_left(text), language=_language_of(text, language))
    room = max((measure.width - 2 * margin) / em, 1.0)
    lines = [line for paragraph in text.split("\n") for line in _wrapped(paragraph, room, shaped)]
    lines = lines[: max((measure.height - 2 * margin) // leading, 1)]
    width = min(ceil(max(line.width for line in lines) * em) + 2 * margin, measure.width)
    height = min(len(lines) * leading + 2 * margin, measure.height)
    plate, raster = np.zeros((height, width), np.uint8), hb.RasterDraw()
    for row, line in enumerate(reversed(lines)):
        left, bottom = (width - line.width * em) / 2, margin + row * leading
        side = max(round(left) - margin, 0) + 1  # a clear rim, so that a filter fades it out
        plate[bottom : bottom + leading, side : width - side] = round(255 * _PLATE)
        for font, number, x, y in line.glyphs:
            if not number:
                warn_of_missing_font()
            scale = em / font.face.upem
            raster.transform = scale, 0, 0, scale, left + x * em, bottom + round(_BASELINE * em) + y * em
            raster.draw_glyph(font, number)
    ink = _rendered(raster, width, height)
    reach = max(round(_EDGE * em), 1)
    edge = cv2.dilate(ink, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * reach + 1,) * 2))
    return Lettering(text, em, np.dstack([ink, np.maximum(edge, plate)]))


def _language_of(text: str, stated: str) -> str:
    """Characters that Chinese, Japanese and Korean share are Chinese, unless anything says otherwise."""
    scripts = set(map(script_of, text))
    evident = next((language for script, language in _LANGUAGES.items() if script in scripts), "")
    return evident or ("zh" if "Hani" in scripts and stated not in ("ja", "ko") else stated)


def _rendered(raster: hb.RasterDraw, width: int, height: int) -> NDArray[np.uint8]:
    """Coverage (height, width), bottom row first."""
    raster.extents = hb.RasterExtents(0, 0, width, height, 0)
    return np.frombuffer(raster.render().buffer, np.uint8).reshape(height, -1)[:, :width]


def _wrapped(paragraph: str, room: float, shaped: Callable[[str], Line]) -> list[Line]:
    """As few lines as fit in `room` ems, and as even as they can be."""
    if (whole := shaped(paragraph)).width <= room:
        return [whole]
    pieces = []
    for word in line_break_units(paragraph):
        # Thai has no spaces, and a word may be longer than a line.
        parts = [word] if shaped(word).width <= room else graphemes(word, True)
        pieces += [(part, shaped(part).width) for part in parts]
    fewest = len(list(_filled(pieces, room)))
    narrower = (
        list(_filled(pieces, each)) for each in np.linspace(min(whole.width / fewest, room), room, 12)
    )
    return [shaped(line) for line in next(lines for lines in narrower if len(lines) <= fewest)]


def _filled(pieces: list[tuple[str, float]], room: float) -> Iterator[str]:
    line, used = "", 0.0
    for piece, width in pieces:
        if line and used + width > room:
            yield line.rstrip()
            line, used = "", 0.0
        line, used = line + piece, used + width
    yield line.rstrip()
