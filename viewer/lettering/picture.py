"""What is asked of the typesetter, and what it gives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Measure(NamedTuple):
    """In pixels. Lines wrap at the width, and those past the height are left out."""

    em: int
    width: int
    height: int


@dataclass(frozen=True, eq=False)
class Lettering:
    """Centred lines of white letters with a dark edge. Never changed once made."""

    text: str
    em: int  # pixels
    pixels: NDArray[np.uint8]  # (height, width, 2), bottom row first: premultiplied grey, and alpha

    @property
    def size(self) -> tuple[int, int]:
        return self.pixels.shape[1], self.pixels.shape[0]
