"""Finds black bars: flat, straight, sharp-edged, and as thick on one side as on the other."""

import numpy as np
from numpy.typing import NDArray

from viewer.media.calibration.ranks import median, quantile
from viewer.media.layout.packing import Crop
from viewer.media.thumbnails import Image, luma_of_codes
from viewer.msi.frame import Picture

_SAMPLES = 96  # along each line
_BLACK = 0.075  # which allows for limited range that is read as full
_FLAT, _SHARP = 0.015, 0.03  # of luma: within a bar, and across its edge
_RINGING = 4  # pixels beside an edge that compression disturbs
_THINNEST, _THICKEST = 0.005, 0.42  # of the frame


def find_bars(picture: Picture) -> Crop:
    plane = picture.planes[0]
    (left, right, gap_across), (top, bottom, gap_down) = (
        _bars_along(lines, picture) for lines in (plane.T, plane)
    )
    if right == 1:
        right = _before_spare_tiles(picture)
    return Crop((left, top, right, bottom), (gap_across, gap_down))


def _sampled(lines: NDArray, picture: Picture) -> Image:
    return luma_of_codes(lines[:, :: max(lines.shape[1] // _SAMPLES, 1)].astype(np.float32), picture.colour)


def _bars_along(codes: NDArray, picture: Picture) -> tuple[float, float, float]:
    """Where the picture starts and ends among these lines, and the gap in its middle, as fractions."""
    none, count = (0.0, 1.0, 0.0), len(codes)
    if count < 64 or quantile(_sampled(codes[[0, -1]], picture), 0.9) > _BLACK:
        return none
    lines = _sampled(codes, picture)
    black = median(lines[[0, -1]])
    is_lit = (lines > black + _FLAT).mean(axis=1) > 0.15  # a caption or a logo may lie in a bar
    if not is_lit.any():
        return none
    runs = int(is_lit.argmax()), int(is_lit[::-1].argmax())
    edges = _edge(lines, runs[0], black), _edge(lines[::-1], runs[1], black)
    if not any(edges):
        return none
    thickness = min(edge for edge in edges if edge)
    # Where the scene is dark, a bar has no edge, but black goes on at least as far as on the other side.
    if min(runs) < thickness - 2 * _RINGING or not _THINNEST < thickness / count < _THICKEST:
        return none
    start, end = (edge if edge and edge < thickness + 0.01 * count else thickness for edge in edges)
    middle = is_lit[count // 2 - thickness + _RINGING : count // 2 + thickness - _RINGING]
    has_gap = len(middle) > 0 and not middle.any() and thickness < count / 4
    return start / count, 1 - end / count, (start + end) / count if has_gap else 0.0


def _edge(lines: Image, first_lit: int, black: float) -> int | None:
    """The first whole line of picture, if it begins all at once and along a straight line."""
    near = lines[first_lit : first_lit + 2 * _RINGING] - black
    near = near[:, (lines > black + _SHARP).any(axis=0)]  # not where bars the other way cross
    if first_lit < 2 or len(near) < 2 * _RINGING or not near.size:
        return None
    levels = np.median(near, axis=1)
    offset = int(np.argmax(levels > 0.85 * levels[-1]))
    return first_lit + offset if offset <= _RINGING and levels[-1] > _SHARP else None


def _before_spare_tiles(picture: Picture) -> float:
    """A strip of 6 or 12 cube faces may be filled with black tiles up to a power of two."""
    height, width = picture.planes[0].shape
    if width not in (8 * height, 16 * height):
        return 1.0
    spare = _sampled(picture.planes[0].T[width * 3 // 4 + _RINGING :], picture)
    return 0.75 if spare.size and quantile(spare, 0.99) < _BLACK else 1.0
