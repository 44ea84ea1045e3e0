"""The implicit rules of Unicode's bidirectional algorithm (UAX #9), whose names the comments give.

The libraries with wheels give only reordered text, and shaping needs the levels. Explicit embeddings
do no more here than set the direction of the whole text, which is what subtitles use them for.
"""

import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby

# One character for each class, so that the rules can be regular expressions. The rest are neutral: "."
_CODES = {"L": "L", "R": "R", "AL": "A", "EN": "e", "AN": "a", "ES": "+", "ET": "$", "CS": ","}
_CLINGING = {"NSM", "BN", "LRE", "RLE", "LRO", "RLO", "PDF"}
_OPENS_RIGHT_TO_LEFT = ("\u200f", "\u061c", "\u202b", "\u202e", "\u2067")
_CLOSERS = dict(zip("([{（", ")]}）", strict=True))


def is_right_to_left(text: str) -> bool:
    """By a leading mark, or else by most of its letters: a line may well begin with a Latin name."""
    classes = [unicodedata.bidirectional(each) for each in text]
    most = classes.count("R") + classes.count("AL") > classes.count("L")
    return most or text.startswith(_OPENS_RIGHT_TO_LEFT)


def levels_of(line: str, right_to_left: bool) -> list[int]:
    """One for each character: odd where it runs from right to left."""
    base = "R" if right_to_left else "L"
    codes = base  # which stands for what precedes the line
    for kind in map(unicodedata.bidirectional, line):
        codes += codes[-1] if kind in _CLINGING else _CODES.get(kind, ".")  # W1
    codes = re.sub("A[^LRA]*", lambda run: run[0].replace("e", "a"), codes).replace("A", "R")  # W2, W3
    codes = re.sub("(?<=a),(?=a)", "a", re.sub("(?<=e)[+,](?=e)", "e", codes))  # W4
    codes = re.sub(r"\$*e[e$]*", lambda run: "e" * len(run[0]), codes)  # W5
    codes = re.sub("L[^LR]*", lambda run: run[0].replace("e", "L"), re.sub("[+$,]", ".", codes))  # W6, W7
    sides = _with_brackets(" " + line, re.sub("[ea]", "R", codes), base) + base
    sides = re.sub(r"(?<=(.))\.+(?=\1)", lambda run: run[1] * len(run[0]), sides).replace(".", base)  # N1, N2
    of_side = {"L": 2 * right_to_left, "R": 1}
    return [2 if code in "ea" else of_side[side] for code, side in zip(codes[1:], sides[1:-1], strict=True)]


def _with_brackets(line: str, sides: str, base: str) -> str:
    """N0: a pair of brackets goes one way."""
    opened: list[int] = []
    pairs = []
    for index, character in enumerate(line):
        if character in _CLOSERS:
            opened.append(index)
        elif matching := [start for start in opened if _CLOSERS[line[start]] == character]:
            pairs.append((matching[-1], index))
            del opened[opened.index(matching[-1]) :]
    for start, end in sorted(pairs):
        if inside := set(sides[start:end]) - {"."}:
            side = base if base in inside else sides[:start].rstrip(".")[-1]
            sides = sides[:start] + side + sides[start + 1 : end] + side + sides[end + 1 :]
    return sides


def left_to_right(levels: Sequence[int]) -> list[int]:
    """L2: the indices of characters or runs with these levels, in the order in which they are seen."""
    order = list(range(len(levels)))
    for level in range(max(levels, default=0), 0, -1):
        groups = groupby(order, [each >= level for each in levels].__getitem__)
        order = [index for turned, group in groups for index in list(group)[:: -1 if turned else 1]]
    return order
