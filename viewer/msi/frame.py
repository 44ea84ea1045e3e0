"""A decoded stereo frame, with all that is needed to tell where each of its pixels looks.

Frames are never changed once made, so any thread may read one.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from math import ceil

import numpy as np
from numpy.typing import NDArray

from viewer.msi.colour import ColourSpace, rgb_from_codes
from viewer.msi.geometry import EYE_SEPARATION, LEFT, Floats
from viewer.msi.lens import Equirect, Lens
from viewer.msi.panorama import Coverage
from viewer.msi.rig import Rig


@dataclass(frozen=True, eq=False)
class Picture:
    """Y', Cb and Cr as the decoder left them: 2D views whose rows may be padded. Chroma may be smaller.

    Hardware decoders interleave Cb and Cr, which are then views of every other code of one array.
    """

    planes: tuple[NDArray, NDArray, NDArray]
    colour: ColourSpace

    @classmethod
    def from_rgb(cls, rgb: NDArray[np.uint8]) -> "Picture":
        """From (height, width, 3)."""
        colour = ColourSpace("bt601", full_range=True)
        matrix = rgb_from_codes(colour).astype(np.float32)
        codes = (rgb / np.float32(255) - matrix[:, 3]) @ np.linalg.inv(matrix[:, :3]).T
        y, cb, cr = (np.clip(codes[..., i] + 0.5, 0, 255).astype(np.uint8) for i in range(3))
        return cls((y, cb, cr), colour)


@dataclass(frozen=True, eq=False)
class Eye:
    """One eye's part of a picture. Both eyes usually share one picture."""

    picture: Picture
    box: tuple[float, float, float, float] = (0, 0, 1, 1)  # left, top, right, bottom, as fractions

    def plane(self, index: int) -> NDArray:
        """A view of this eye's pixels in plane 0 (Y'), 1 (Cb) or 2 (Cr)."""
        plane = self.picture.planes[index]
        left, top, right, bottom = self.pixel_box(index)
        return plane[top:bottom, left:right]

    def interleaved_chroma(self) -> NDArray | None:
        """A view (height, width, 2) of this eye's Cb and Cr, if they alternate in memory."""
        if self.picture.planes[1].strides[1] != 2 * self.picture.planes[1].itemsize:
            return None
        cb, cr = self.plane(1), self.plane(2)
        if cb.strides != cr.strides or cr.ctypes.data - cb.ctypes.data != cb.itemsize:
            return None
        return np.lib.stride_tricks.as_strided(cb, (*cb.shape, 2), (*cb.strides, cb.itemsize))

    def pixel_box(self, index: int) -> tuple[int, int, int, int]:
        """Left, top, right and bottom in a plane's pixels. A pixel that the eyes share goes to neither."""
        return _in_pixels(*self.box, *self.picture.planes[index].shape)


@lru_cache(maxsize=16)
def _in_pixels(
    left: float, top: float, right: float, bottom: float, height: int, width: int
) -> tuple[int, int, int, int]:
    x, y = min(ceil(left * width - 1e-6), width - 1), min(ceil(top * height - 1e-6), height - 1)
    return x, y, max(int(right * width + 1e-6), x + 1), max(int(bottom * height + 1e-6), y + 1)


@dataclass(frozen=True, eq=False)
class Calibration:
    """How a real camera differs from its ideal rig. A clip keeps one object until the estimate changes.

    What an ideal camera would see at some angles, the left eye has at those angles plus half of
    `offset`, and the right eye at those angles minus half. `turns` apply first.
    """

    # (rows, columns, 2): azimuth and elevation, a coarse whole panorama that is read bilinearly.
    offset: NDArray[np.float32] = field(default_factory=lambda: np.zeros((1, 1, 2), np.float32))
    gains: tuple[float, float] = (1.0, 1.0)  # multiply the left and the right eye's display colour
    # (2, 3, 3): from an ideal direction to the left and the right lens's own. Any linear map will do.
    turns: NDArray[np.float32] | None = None


IDEAL_CAMERA = Calibration()


@dataclass(frozen=True, eq=False)
class StereoFrame:
    left: Eye
    right: Eye  # the same object as `left` in mono
    time: float = 0.0  # seconds from the clip's start
    duration: float = 0.0  # seconds; 0 for a photo
    shot: int = 0  # changes at each cut, seek and new file: nothing inferred carries across
    coverage: Coverage = Coverage()  # the angles within which the picture lies
    # (3, 3) from the picture's axes to the world's. An MSI is in the picture's axes.
    orientation: Floats = field(default_factory=lambda: np.eye(3))
    calibration: Calibration = IDEAL_CAMERA
    eye_separation: float = EYE_SEPARATION  # metres, of the capture
    lenses: tuple[Lens, Lens] | None = None  # the left and the right; None is equirectangular over `coverage`
    rig: Rig = "ods"

    @property
    def is_stereo(self) -> bool:
        return self.left is not self.right

    @property
    def world_scale(self) -> float:
        """Metres per MSI unit. A wider capture is the same picture of a larger world, so only
        renderers need this: they divide the head's position by it."""
        return self.eye_separation / EYE_SEPARATION

    def lens(self, side: int) -> Lens:
        """Of the LEFT or RIGHT side."""
        return self.lenses[side != LEFT] if self.lenses else Equirect(self.coverage)

    def eye_and_gain(self, side: int) -> tuple[Eye, float]:
        """Of the LEFT or RIGHT side."""
        index = 0 if side == LEFT else 1
        return (self.left, self.right)[index], self.calibration.gains[index]

    @classmethod
    def from_rgb(cls, left: NDArray[np.uint8], right: NDArray[np.uint8]) -> "StereoFrame":
        """From two whole panoramas (height, width, 3)."""
        return cls(Eye(Picture.from_rgb(left)), Eye(Picture.from_rgb(right)))
