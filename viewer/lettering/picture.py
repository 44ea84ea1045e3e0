"""What is asked of the typesetter, and what it gives."""

from dataclasses import dataclass
from math import radians
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

SMALLEST_EM = 11  # pixels
LONGEST_LINE = 24  # ems: about 50 Latin letters
FOOT = 0.05  # of a flat picture's height, which is left below the words
# Around a viewer, in radians.
EM_ANGLE = radians(2.2)
DIP = radians(15)  # of the words' middle, below the gaze


class Measure(NamedTuple):
    """In pixels. Lines wrap at the width, and those past the height are left out."""

    em: int
    width: int
    height: int

    @classmethod
    def of_screen(cls, width: int, height: int, scale: float = 1.0) -> "Measure":
        """For a flat picture of that size."""
        em = max(round(scale * min(0.046 * height, 0.04 * width)), SMALLEST_EM)
        return cls(em, max(min(round(0.92 * width), LONGEST_LINE * em), 1), max(round(0.7 * height), 1))


@dataclass(frozen=True, eq=False)
class Lettering:
    """Centred lines of white letters with a dark edge. Never changed once made."""

    text: str
    em: int  # pixels
    pixels: NDArray[np.uint8]  # (height, width, 2), bottom row first: premultiplied grey, and alpha

    @property
    def size(self) -> tuple[int, int]:
        return self.pixels.shape[1], self.pixels.shape[0]
