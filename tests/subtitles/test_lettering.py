"""Order, shaping, fonts and wrapping."""

import os
import random

import numpy as np
import pytest
from bidi import get_display

from tests.subtitles.material import ROOMY
from viewer.lettering import Measure, fonts
from viewer.lettering.bidi import is_right_to_left, left_to_right, levels_of
from viewer.lettering.shaping import shape
from viewer.lettering.typeset import typeset


def glyphs(text):
    """Their numbers, from left to right."""
    if not all(fonts.font_for(letter, "") for letter in text):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs a system font for {text}")
    return [glyph.number for glyph in shape(text, is_right_to_left(text), "").glyphs]


def test_the_order_is_that_of_a_full_implementation():
    rng, unmirrored = random.Random(0), str.maketrans(")]", "([")
    for _ in range(2000):
        line = "".join(rng.choices("abאבمر12٣٤+$,.! ()[]", k=rng.randint(1, 12))).strip()
        for base in "LR":
            seen = "".join(line[index] for index in left_to_right(levels_of(line, base == "R")))
            assert seen.translate(unmirrored) == get_display(line, base_dir=base).translate(unmirrored)


@pytest.mark.parametrize("text", ["Việt Καλημέρα Съешь", "你好 こんにちは 안녕", "שלום مرحبا", "नमस्ते", "a ♪"])
def test_each_script_finds_a_font(text):
    assert 0 not in glyphs(text)


def test_hebrew_runs_from_the_right_around_a_number_and_ends_on_the_left():
    (alef,), (bet,), number = glyphs("א"), glyphs("ב"), glyphs("א12")[:2]
    seen = glyphs("אב 12 בב!")
    assert seen[-2:] == [bet, alef] and seen[4:6] == number and seen[0] == glyphs("א!")[0]


def test_arabic_letters_join_unless_told_not_to():
    (alone,) = glyphs("ب")
    assert len(set(glyphs("ببب")) - {alone}) == 3
    assert glyphs("ب\u200cب").count(alone) == 2
    assert len(glyphs("لا")) == 1


def test_a_devanagari_vowel_goes_before_its_consonant():
    assert glyphs("कि")[1:] == glyphs("क")


def test_a_letter_that_no_font_has_is_a_box_and_one_warning(caplog):
    fonts.warn_of_missing_font.cache_clear()
    assert typeset("\U000e0100\U0002fffe\U0002fffe", ROOMY).pixels[..., 0].max() > 100
    assert caplog.text.count("no font has") == 1


def test_letters_are_upright_and_solid_within_a_dark_edge():
    grey, alpha = np.moveaxis(typeset("T", Measure(64, 200, 200)).pixels, 2, 0)
    rows = np.flatnonzero((grey == 255).any(axis=1))
    assert (grey[rows[-1]] == 255).sum() > 3 * (grey[rows[0]] == 255).sum()
    assert (alpha >= grey).all() and ((alpha == 255) & (grey == 0)).sum() > 300


@pytest.mark.parametrize("word", ["word ", "Supercalifragilistic", "好"])
def test_long_lines_wrap_evenly_and_lose_nothing(word):
    text = word * (60 // len(word))
    assert 0 not in glyphs(text)
    whole = typeset(text, Measure(32, 4000, 400))
    wrapped = typeset(text, Measure(32, whole.size[0] * 3 // 4, 400))
    assert wrapped.size[0] < 0.6 * whole.size[0] and whole.size[1] < wrapped.size[1] < 2 * whole.size[1]
    assert wrapped.pixels[..., 0].sum() == pytest.approx(float(whole.pixels[..., 0].sum()), rel=0.01)


def test_any_text_stays_within_any_measure():
    rng = random.Random(2)
    for _ in range(60):
        text = "".join(rng.choices("aW \nא好ب\u0301\u200d\u202e(1", k=rng.randint(1, 80)))
        measure = Measure(rng.randint(11, 30), rng.randint(1, 200), rng.randint(1, 100))
        width, height = typeset(text, measure).size
        assert 0 < width <= measure.width and 0 < height <= measure.height
