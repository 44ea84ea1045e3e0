"""Turns one line of text into glyphs, from left to right, with HarfBuzz."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import uharfbuzz as hb
from unicode_segmentation_rs import graphemes

from viewer.lettering import fonts
from viewer.lettering.bidi import left_to_right, levels_of


class Glyph(NamedTuple):
    font: hb.Font
    number: int  # 0 is the box that stands for a missing letter
    x: float  # ems right of the line's start
    y: float  # ems above the baseline


class Line(NamedTuple):
    glyphs: list[Glyph]
    width: float  # ems


class _Run(NamedTuple):
    """Characters with one direction, script and font."""

    start: int
    length: int
    level: int
    font: hb.Font


def shape(text: str, right_to_left: bool, language: str) -> Line:
    runs = list(_runs(text, levels_of(text, right_to_left), language))
    glyphs, pen = [], 0.0
    for index in left_to_right([run.level for run in runs]):
        start, length, level, font = runs[index]
        buffer, upem = hb.Buffer(), font.face.upem
        buffer.add_codepoints([*map(ord, text)], start, length)  # letters join to those of the next run too
        buffer.direction, buffer.language = "rtl" if level % 2 else "ltr", language or "und"
        buffer.guess_segment_properties()
        hb.shape(font, buffer)
        for info, at in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
            glyphs.append(Glyph(font, info.codepoint, pen + at.x_offset / upem, at.y_offset / upem))
            pen += at.x_advance / upem
    return Line(glyphs, pen)


def _runs(text: str, levels: list[int], language: str) -> Iterator[_Run]:
    clusters, start = [], 0
    script = next(filter(None, map(script_of, text)), None)
    for cluster in graphemes(text, True):
        script = script_of(cluster[0]) or script  # spaces and stops go with what they follow
        clusters.append((levels[start], script, cluster))
        start += len(cluster)
    start = 0
    for (level, _), group in groupby(clusters, lambda each: each[:2]):
        for font, same in groupby(_with_fonts([each[2] for each in group], language), lambda each: each[0]):
            length = sum(len(cluster) for _, cluster in same)
            yield _Run(start, length, level, font)
            start += length


def _with_fonts(clusters: list[str], language: str) -> Iterator[tuple[hb.Font, str]]:
    """One font for all the letters if there is one, so that a word does not change its face midway."""
    letters = "".join(cluster for cluster in clusters if script_of(cluster[0]))
    main = fonts.font_for(letters, language) or fonts.own_font()
    for cluster in clusters:
        yield main if fonts.has_all(main, cluster) else fonts.font_for(cluster, language) or main, cluster


@lru_cache(maxsize=4096)
def script_of(character: str) -> str | None:
    """Its ISO 15924 code. None for what all scripts share."""
    buffer = hb.Buffer()
    buffer.add_codepoints([ord(character)])
    buffer.guess_segment_properties()
    return buffer.script
