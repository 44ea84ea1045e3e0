"""Finds a fisheye's circle: a round rim with black outside it, which the frame may cut off."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from viewer.media.calibration.ranks import quantile
from viewer.media.thumbnails import Image, luma_of_codes
from viewer.msi.frame import Eye
from viewer.msi.geometry import Floats
from viewer.msi.lens import Fisheye
from viewer.msi.panorama import bilinear

_BLACK = 0.13  # the brightest that a sensor is outside the circle
_LIT = (0.025, 0.12)  # above that: for a dark scene, and then for one with glare around it
_TRIALS = 150
_ON_RIM = 0.012  # of the radius
_SECTORS = 72
_RAYS, _STEPS, _SEARCHED = 240, 96, 0.04  # the rim is sought this share of the radius either way
_EXACT = 0.002  # of the box: a circle this near to its middle, or to filling it, does


class _Rim(NamedTuple):
    centre: Floats  # (2,) fractions of the box, across and down
    radius: Floats


def find_circle(eye: Eye, small: Image, aspect: float) -> Fisheye | None:
    """`small` is a copy of the eye's box, and `aspect` that box's true width over its height."""
    corners = sorted(float(small[::y, ::x][:8, :8].mean()) for y in (1, -1) for x in (1, -1))
    if corners[2] > _BLACK:  # the fourth may hold a logo
        return None
    soft = cv2.blur(small, (3, 3)) - corners[2]
    for level in _LIT:
        lit = cv2.morphologyEx((soft > level).astype(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
        if found := _rough_rim(lit, aspect):
            rim, is_round = found
            return _as_lens(_sharpened(eye, _within_glare(soft, rim), aspect if is_round else None))
    return None


def _rough_rim(lit: NDArray, aspect: float) -> tuple[_Rim, bool] | None:
    """And whether it is round, and not squeezed."""
    points = _outline(lit)
    if len(points) < 50:
        return None
    round_one, squeezed = _consensus(points, aspect), _consensus(points, None)
    supports = [_support(rim, points, lit) for rim in (round_one, squeezed)]
    if supports[1] > max(0.6, supports[0] + 0.15) and squeezed.radius.max() < 0.62:
        return squeezed, False
    return (round_one, True) if supports[0] > 0.4 else None


def alike(first: Fisheye, second: Fisheye) -> tuple[Fisheye, Fisheye] | None:
    """Two lenses of one camera, given the same size. None if they differ too much for that."""
    if not np.allclose(first.radius, second.radius, rtol=0.06):
        return None
    radius, centres = np.mean([first.radius, second.radius], axis=0), np.array([first.centre, second.centre])
    radius[np.abs(radius - 0.5) < _EXACT] = 0.5
    if np.abs(centres - 0.5).max() < _EXACT:  # moving only one would look like disparity
        centres[:] = 0.5
    return _as_lens(_Rim(centres[0], radius)), _as_lens(_Rim(centres[1], radius))


def inside(small: Image, lens: Fisheye) -> Image:
    """The square within the circle. The rim itself would match in any two fisheyes."""
    size = np.array(small.shape[::-1])
    width, height = np.maximum(np.minimum(1.36 * np.array(lens.radius), 1) * size, 2).astype(int).tolist()
    x, y = (np.array(lens.centre) * size - 0.5).tolist()
    return cv2.getRectSubPix(np.ascontiguousarray(small), (width, height), (x, y))


def _outline(lit: NDArray) -> Floats:
    """(count, 2) fractions: the outermost lit pixels of each row and column, unless the box cuts there."""
    found = []
    for mask, order in ((lit, 1), (lit.T, -1)):
        lines, length = np.flatnonzero(mask.any(axis=1)), mask.shape[1]
        for ends in (mask.argmax(axis=1)[lines], length - mask[:, ::-1].argmax(axis=1)[lines]):
            points = np.column_stack([ends / length, (lines + 0.5) / len(mask)])
            found.append(points[(ends > 0) & (ends < length), ::order])
    return np.concatenate(found)


def _fit(points: Floats, aspect: float | None) -> _Rim:
    """Least squares on (..., count, 2). With no `aspect`, any upright ellipse will do."""
    x, y = np.moveaxis(points, -1, 0)
    terms = np.stack([x, y, np.ones_like(x), *([] if aspect else [-y * y])], axis=-2)
    target = x * x + (y / aspect) ** 2 if aspect else x * x
    normal = terms @ terms.swapaxes(-1, -2) + 1e-12 * np.eye(terms.shape[-2])
    solved = np.linalg.solve(normal, terms @ target[..., None])[..., 0]
    squash = np.full_like(solved[..., 0], aspect**-2) if aspect else np.maximum(solved[..., 3], 1e-3)
    across, down = solved[..., 0] / 2, solved[..., 1] / 2 / squash
    radius = np.sqrt(np.maximum(solved[..., 2] + across**2 + squash * down**2, 1e-6))
    return _Rim(np.stack([across, down], axis=-1), np.stack([radius, radius / np.sqrt(squash)], axis=-1))


def _reach(rim: _Rim, points: Floats) -> Floats:
    """(..., count): 1 on the rim."""
    x, y = ((points[:, i] - rim.centre[..., i, None]) / rim.radius[..., i, None] for i in (0, 1))
    return np.sqrt(x * x + y * y)


def _consensus(points: Floats, aspect: float | None) -> _Rim:
    """The rim that most points lie on. Where the scene is dark they lie inside it, and glare lies outside."""
    points = points[:: len(points) // 400 + 1]
    trials = _fit(points[np.random.default_rng(0).integers(len(points), size=(_TRIALS, 4))], aspect)
    agree = np.abs(_reach(trials, points) - 1) < _ON_RIM
    agree &= (trials.radius.min(axis=1) > 0.15)[:, None] & (trials.radius.max(axis=1) < 1)[:, None]
    chosen = agree[agree.sum(axis=1).argmax()]
    for _ in range(2):
        rim = _fit(points[chosen], aspect)
        chosen = np.abs(_reach(rim, points) - 1) < _ON_RIM
    return rim


def _around(count: int) -> Floats:
    angles = (np.arange(count) + 0.5) * 2 * np.pi / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _support(rim: _Rim, points: Floats, lit: NDArray) -> float:
    """The share of the rim, where it is in the box, that was seen. 0 for what cannot be a fisheye."""
    if not 0.36 < rim.radius.max() < 0.9 or np.abs(rim.centre - 0.5).max() > 0.15:
        return 0.0
    if np.mean(_reach(rim, points) > 1 + 2 * _ON_RIM) > 0.15:
        return 0.0
    # The rounded corners of a vignetted panorama also lie on a circle, but that picture stops short of it.
    sides = [side[len(side) // 3 : -len(side) // 3].mean() for side in (lit[0], lit[-1], lit.T[0], lit.T[-1])]
    if rim.radius.min() > 0.52 and min(sides) < 0.5:
        return 0.0
    x, y = ((points[np.abs(_reach(rim, points) - 1) < _ON_RIM] - rim.centre) / rim.radius).T
    seen = set((np.arctan2(y, x) / (2 * np.pi) % 1 * _SECTORS).astype(int).tolist())
    visible = (np.abs(rim.centre + rim.radius * _around(_SECTORS) - 0.5) < 0.5).all(axis=1).sum()
    return min(len(seen) / max(visible, _SECTORS / 4), 1.0)


def _within_glare(light: Image, rim: _Rim) -> _Rim:
    """A lens's barrel may show as a dim ring around the picture."""
    reaches = np.arange(0.7, 1.06, 0.01)
    places = rim.centre + rim.radius * _around(_RAYS)[:, None] * reaches[:, None]  # (rays, reaches, 2)
    in_box = (np.abs(places - 0.5) < 0.5).all(axis=-1)
    rays = bilinear(light, places[..., 0], places[..., 1], wraps=False)
    # How much the light falls at each reach, as a share, so that no one bright thing decides.
    falls = (rays[:, :-4] - rays[:, 4:]) / (rays[:, :-4] + 0.1) * in_box[:, 4:]
    fall = falls.sum(axis=0) / np.maximum(in_box[:, 4:].sum(axis=0), _RAYS / 4)
    best = int(fall[:24].argmax())
    ring = rays[:, best + 4 : 29][in_box[:, best + 4 : 29]]
    is_glare = fall[best] > 0.25 and ring.size > 0 and quantile(ring, 0.9) < 0.25
    return _Rim(rim.centre, rim.radius * reaches[best + 2]) if is_glare else rim


def _sharpened(eye: Eye, rim: _Rim, aspect: float | None) -> _Rim:
    """From the picture's own pixels: the rim is where the light falls fastest along each ray."""
    plane, reaches = eye.plane(0), 1 + np.linspace(-_SEARCHED, _SEARCHED, _STEPS)
    places = rim.centre + rim.radius * _around(_RAYS)[:, None] * reaches[:, None]  # (rays, steps, 2)
    in_box = (np.abs(places - 0.5) < 0.5).all(axis=(1, 2))
    if in_box.sum() < _RAYS / 6:
        return rim
    size = np.array(plane.shape[::-1])
    x, y = np.moveaxis(np.minimum(places[in_box] * size, size - 1).astype(int), -1, 0)
    rays = cv2.GaussianBlur(luma_of_codes(plane[y, x].astype(np.float32), eye.picture.colour), (15, 1), 3)
    fall = rays[:, :-2] - rays[:, 2:]
    points = places[in_box][np.arange(len(fall)), fall.argmax(axis=1) + 1][fall.max(axis=1) > 0.004]
    if len(points) < _RAYS / 6:
        return rim
    better = _consensus(points, aspect)
    for _ in range(3):  # bright things bleed over the rim, so only the closer points count
        errors = np.abs(_reach(better, points) - 1)
        better = _fit(points[errors <= max(quantile(errors, 0.7), _ON_RIM / 6)], aspect)
    return better if np.abs(np.subtract(better, rim)).max() < _SEARCHED * rim.radius.max() else rim


def _as_lens(rim: _Rim) -> Fisheye:
    (x, y), (across, down) = (part.tolist() for part in rim)
    return Fisheye(centre=(x, y), radius=(across, down))
