"""One picture under examination: what it shows of its own layout, each thing worked out once."""

from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, TypeVar

import cv2
import numpy as np

from viewer.media.calibration.matching import Matches, match_eyes
from viewer.media.layout import circles, edges
from viewer.media.layout.bars import find_bars
from viewer.media.layout.eye_order import EyeOrder, eye_order
from viewer.media.layout.halves import Likeness, detail_of, likeness
from viewer.media.layout.packing import UNCROPPED, Crop, Layout, packing_of
from viewer.media.thumbnails import Image, luma, shrink
from viewer.msi.frame import Eye, Picture, StereoFrame
from viewer.msi.lens import Fisheye

PACKINGS = ("top-bottom", "left-right")

_SIZE = 576  # of the copy that is examined, whatever the picture's shape; cube faces divide it
_BLANK, _SCENE = 0.01, 0.25  # shares of the picture that have detail

T = TypeVar("T")


def _kept(method: Callable[..., T]) -> Callable[..., T]:
    """Unlike functools.cache, it keeps no picture alive."""

    @wraps(method)
    def keeping(look: "Look", *arguments: Any) -> T:
        key = method, arguments
        if key not in look.known:
            look.known[key] = method(look, *arguments)
        return look.known[key]

    return keeping


class Look:
    """A `packing` is one of PACKINGS, "separate" or "mono": it does not tell which eye is which."""

    def __init__(self, picture: Picture, right_picture: Picture | None = None) -> None:
        self.picture = picture
        self.right_picture = right_picture
        self.known: dict[tuple, Any] = {}

    @property
    def aspect(self) -> float:
        """The whole frame's width over its height, in pixels."""
        height, width = self.picture.planes[0].shape
        return width / height

    def eye_aspect(self, packing: str, crop: Crop) -> float:
        across, down = crop.eye_size(packing)
        return self.aspect * across / down

    def frame(self, layout: Layout) -> StereoFrame:
        return layout.frame_of(self.picture, self.right_picture)

    def matches(self, layout: Layout) -> Matches:
        if layout.key not in self.known:
            left, right = layout.lenses
            other = self.known.get(layout.swapped().key) if left == right else None
            self.known[layout.key] = other.swapped() if other else match_eyes(self.frame(layout))
        return self.known[layout.key]

    def eye_order(self, layout: Layout) -> EyeOrder:
        return self._eye_order(self.matches(layout))

    @_kept
    def _eye_order(self, matches: Matches) -> EyeOrder:
        return eye_order(matches)

    @cached_property
    def bars(self) -> Crop:
        return find_bars(self.picture)

    @_kept
    def _small(self, picture: Picture, crop: Crop) -> Image:
        return luma(Eye(picture, crop.box), _SIZE, _SIZE)

    @_kept
    def eyes(self, packing: str, crop: Crop) -> tuple[Image, Image]:
        """Small copies of the first and the second eye."""
        small = self._small(self.picture, crop)
        if packing not in PACKINGS:
            second = self.right_picture if packing == "separate" else None
            return small, self._small(second or self.picture, crop)
        axis = PACKINGS.index(packing)
        length = int(_SIZE * crop.eye_size(packing)[1 - axis] / crop.eye_size("mono")[1 - axis] + 1e-6)
        size = (_SIZE // 2, _SIZE) if axis else (_SIZE, _SIZE // 2)
        first, _, last = np.split(small, [length, _SIZE - length], axis)
        return cv2.resize(first, size), cv2.resize(last, size)

    @cached_property
    def detail(self) -> float:
        return detail_of(self.eyes("mono", self.bars)[0])

    @cached_property
    def _broad_detail(self) -> float:
        """A soft or a small picture has no finer."""
        return detail_of(shrink(self.eyes("mono", self.bars)[0], _SIZE // 3, _SIZE // 3))

    @property
    def is_blank(self) -> bool:
        return self.detail < _BLANK and self._broad_detail < _SCENE

    @property
    def is_full(self) -> bool:
        """Whether there is more to it than a title or a logo."""
        return self.detail >= _SCENE or self._broad_detail > 3 * _SCENE

    @_kept
    def circles(self, packing: str) -> tuple[Fisheye, Fisheye] | None:
        """In the first and the second eye's uncropped box."""
        pictures = self.picture, (packing == "separate" and self.right_picture) or self.picture
        boxes, aspect = UNCROPPED.parts(packing), self.eye_aspect(packing, UNCROPPED)
        found: list[Fisheye] = []
        for index in range(1 if packing == "mono" else 2):
            eye = Eye(pictures[index], boxes[index])
            if not (circle := circles.find_circle(eye, self.eyes(packing, UNCROPPED)[index], aspect)):
                return None
            found.append(circle)
        return circles.alike(found[0], found[-1])

    @_kept
    def likeness(self, packing: str, crop: Crop, lenses: tuple[Fisheye, Fisheye] | None) -> Likeness:
        first, second = self.eyes(packing, crop)
        if lenses:
            first, second = circles.inside(first, lenses[0]), circles.inside(second, lenses[1])
        return likeness(
            first, second, may_shift=bool(lenses) or any(crop.gap) or self.is_split(packing, crop)
        )

    def halves(self, packing: str) -> Likeness:
        """By this picture's own circles or bars."""
        lenses = self.circles(packing)
        return self.likeness(packing, UNCROPPED if lenses else self.bars, lenses)

    def is_one_picture(self, layout: Layout) -> bool:
        """Whether this is plainly not the stereo pair that `layout` expects."""
        packing, crop = packing_of(layout.stereo), layout.crop
        if packing not in PACKINGS:
            return False
        first, second = layout.lenses if packing == layout.stereo else layout.lenses[::-1]
        lenses = (first, second) if isinstance(first, Fisheye) and isinstance(second, Fisheye) else None
        if not self.likeness(packing, crop, lenses).is_plainly_no_pair:
            return False
        # With one lens covered the halves differ too, but a seam parts them better than a horizon would.
        return not self.is_split(packing, crop, 0.6)

    def is_split(self, packing: str, crop: Crop, share: float = 0.22) -> bool:
        """Whether a seam runs along that share of the line between the halves."""
        small = self._small(self.picture, crop)
        return edges.is_broken(small if packing == "left-right" else small.T, _SIZE // 2, share)

    @cached_property
    def packing(self) -> str:
        if self.right_picture:
            return "separate"
        if round_ones := [packing for packing in PACKINGS if self.circles(packing)]:
            return round_ones[0] if self.halves(round_ones[0]).is_pair else "mono"
        if self.halves("top-bottom").is_pair and self.halves("top-bottom").share > 0.8:
            return "top-bottom"
        pairs = [packing for packing in PACKINGS if self.halves(packing).is_pair]
        if "left-right" in pairs and self._is_symmetrical_room():
            pairs.pop()
        return max(pairs, key=lambda packing: self.halves(packing).share, default="mono")

    def _is_symmetrical_room(self) -> bool:
        """Whether the halves are alike only because the scene is the same after half a turn."""
        if self.eye_aspect("mono", self.bars) > 3 or self.is_split("left-right", self.bars):
            return False
        left, right = (Eye(self.picture, box) for box in self.bars.parts("left-right"))
        disparity = np.degrees(match_eyes(StereoFrame(left, right)).disparity)
        fewer, more = sorted(int(np.sum(sign * disparity > 0.08)) for sign in (1, -1))
        has_depth = more > max(4 * fewer, 0.2 * len(disparity))  # errors fall on both sides of zero
        return len(disparity) > 0 and bool(np.mean(np.abs(disparity) < 0.15) > 0.6) and not has_depth

    @_kept
    def wraps(self, packing: str, crop: Crop) -> bool | None:
        """Whether an eye goes on from its right edge to its left. None if the edges do not tell."""
        verdicts = {edges.wraps(eye) for eye in self.eyes(packing, crop)}
        if True in verdicts and (len(verdicts) == 1 or self.poles(packing, crop)):
            return True
        return False if False in verdicts else None

    @_kept
    def poles(self, packing: str, crop: Crop) -> int:
        return edges.count_poles(self.eyes(packing, crop)[0])

    def is_whole_sphere(self, packing: str) -> bool:
        """Plainly so, and equirectangular."""
        return self.wraps(packing, self.bars) is True and self.poles(packing, self.bars) == 2
