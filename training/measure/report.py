"""Sets out a comparison's scores, with their errors, in Markdown."""

from collections.abc import Iterator, Sequence
from math import hypot, inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Result(NamedTuple):
    title: str
    scenes: list[dict[str, float]]  # each one's scores

    def values(self, key: str) -> NDArray:
        return np.array([scores[key] for scores in self.scenes if key in scores])


_COLUMNS = {  # each one's heading, and its digits
    "psnr": ("PSNR", 2),
    "ssim": ("SSIM", 3),
    "resnet_distance": ("ResNet", 3),
    "close_psnr": ("Close PSNR", 2),
    "close_ssim": ("Close SSIM", 3),
    "close_resnet_distance": ("Close ResNet", 3),
    "f2f_depth": ("f2f depth", 2),
    "f2f_colour": ("f2f colour", 3),
}
_ERRORS = 2  # that a difference must exceed


def standard_error(values: NDArray) -> float:
    return float(values.std(ddof=1) / len(values) ** 0.5) if len(values) > 1 else inf


def difference(values: NDArray, first: NDArray, second: NDArray) -> tuple[float, float]:
    """The mean difference from two runs that differ in seed alone, scene by scene, and its error.

    That joins the scenes' standard error with the gap between the two runs, which is what luck alone does.
    """
    apart = values - (first + second) / 2
    return float(apart.mean()), hypot(standard_error(apart), float((first - second).mean()))


def _markdown(heading: str, rows: Iterator[list[str]]) -> str:
    lines = [[heading, *(title for title, _ in _COLUMNS.values())], ["---"] * (1 + len(_COLUMNS)), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def report(results: Sequence[Result]) -> str:
    """The first two results differ in their seed alone."""

    def score(result: Result, key: str, digits: int) -> str:
        values = result.values(key)
        return f"{values.mean():.{digits}f} ± {standard_error(values):.{digits}f}" if len(values) else ""

    def change(result: Result, key: str, digits: int) -> str:
        values, first, second = (each.values(key) for each in (result, *results[:2]))
        if not len(values) or len(values) != len(first):
            return ""
        mean, error = difference(values, first, second)
        return f"{mean:+.{digits}f} ± {error:.{digits}f}" if abs(mean) > _ERRORS * error else "·"

    parts = (
        ("Mean ± standard error", score, results),
        (f"Change from the U-Net, if over {_ERRORS} errors", change, results[2:]),
    )
    return "\n\n".join(
        _markdown(
            heading,
            ([each.title, *(cell(each, key, n) for key, (_, n) in _COLUMNS.items())] for each in shown),
        )
        for heading, cell, shown in parts
    )
