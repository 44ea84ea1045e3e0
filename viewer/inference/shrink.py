"""From a full-size frame to the small, whole panoramas that an ideal camera would have taken."""

from collections.abc import Sequence
from functools import lru_cache
from typing import cast

import cv2
import numpy as np
from numpy.typing import NDArray

from viewer.msi.colour import ColourSpace, rgb_from_codes, to_display
from viewer.msi.frame import Calibration, StereoFrame
from viewer.msi.geometry import erp_angles
from viewer.msi.image import Bytes
from viewer.msi.panorama import WHOLE_SPHERE, Coverage, panorama_position, sample
from viewer.msi.surfaces import to_bytes

Size = tuple[int, int]  # width, height

_OFFSET_COLUMNS = 160  # divides every width that is asked for


def shrink(plane: NDArray, size: Size) -> NDArray:
    """Nearly an area filter, many times faster: halves while it can, then interpolates."""
    return cv2.resize(_halved(plane, size), size)


def halve(plane: NDArray) -> NDArray:
    return cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def _halved(plane: NDArray, size: Size) -> NDArray:
    """At most twice `size`."""
    width, height = size
    while plane.shape[0] >= 2 * height:
        if plane.shape[0] % 2:
            plane = cv2.resize(plane, (plane.shape[1], plane.shape[0] - 1))
        elif plane.shape[1] >= 2 * width and plane.shape[1] % 2 == 0:
            plane = halve(plane)
        else:
            plane = cv2.addWeighted(plane[0::2], 0.5, plane[1::2], 0.5, 0)
    while plane.shape[1] > 2 * width:
        plane = cv2.resize(plane, ((plane.shape[1] + 1) // 2, plane.shape[0]))
    return plane


def luma_of(codes: NDArray, frame: StereoFrame, side: int) -> Bytes:
    """How bright a grey of each Y' code of the LEFT or RIGHT eye is on the display."""
    eye, gain = frame.eye_and_gain(side)
    space = eye.picture.colour
    if space.bits > 8:
        codes = cv2.convertScaleAbs(codes, alpha=2.0 ** (8 - space.bits))
    return cast(Bytes, cv2.LUT(codes, _grey_levels(space, gain)))


def colour_of(planes: Sequence[NDArray], frame: StereoFrame, side: int) -> NDArray[np.float32]:
    """The display colour (3, height, width) of Y', Cb and Cr codes of the LEFT or RIGHT eye."""
    eye, gain = frame.eye_and_gain(side)
    space, codes = eye.picture.colour, np.array(planes, np.float32)
    if space.transfer == "sdr" and not space.wide_gamut:
        matrix = (rgb_from_codes(space) * gain).astype(np.float32)
        colour = np.einsum("ij,jyx->iyx", matrix[:, :3], codes)  # a matrix product would wake BLAS's threads
        colour += matrix[:, 3:, None]
    else:
        colour = np.moveaxis(to_display(np.moveaxis(codes, 0, -1), space) * gain, -1, 0).astype(np.float32)
    return np.clip(colour, 0, 1, out=colour)


@lru_cache(maxsize=8)
def _grey_levels(space: ColourSpace, gain: float) -> Bytes:
    """(256,) the display value of each Y' code, once that is cut to eight bits."""
    codes = np.column_stack([np.arange(256), np.full((256, 2), 128)]) * 2.0 ** (space.bits - 8)
    return to_bytes(to_display(codes, space)[:, 1] * gain)


def shrink_codes(frame: StereoFrame, side: int, index: int, size: Size) -> NDArray:
    """Plane `index` of the LEFT or RIGHT eye.

    Past the picture's edge its last pixels go on: a black border would be matched as an object.
    """
    plane, coverage = frame.eye_and_gain(side)[0].plane(index), frame.coverage
    if coverage == WHOLE_SPHERE and not frame.calibration.offset.any():
        return shrink(plane, size)
    across, down = (coverage.east - coverage.west) / (2 * np.pi), (coverage.north - coverage.south) / np.pi
    plane = _halved(plane, (max(1, round(size[0] * across)), max(1, round(size[1] * down))))
    # In one step: shrinking first would alias each eye in its own way, which spoils the matching.
    places = _places(frame.calibration, coverage, side, size, plane.shape)
    border = cv2.BORDER_WRAP if coverage.wraps else cv2.BORDER_REPLICATE
    return cv2.remap(plane, *places, cv2.INTER_LINEAR, borderMode=border)


@lru_cache(maxsize=8)
def _places(
    calibration: Calibration, coverage: Coverage, side: int, size: Size, shape: tuple[int, int]
) -> tuple[NDArray, NDArray]:
    """The column and row, in a plane of `shape`, of each pixel of the panorama."""
    azimuth, elevation = (angles.astype(np.float32) for angles in erp_angles(*size))
    # Offsets are smooth, so a coarse reading of them is enough. One more column on each side wraps.
    step = size[0] // _OFFSET_COLUMNS
    coarse = sample(calibration.offset, erp_angles(_OFFSET_COLUMNS, 1)[0], elevation) * (side / 2)
    wrapped = cv2.copyMakeBorder(coarse, 0, 0, 1, 1, cv2.BORDER_WRAP)
    offset = cv2.resize(wrapped, None, fx=step, fy=1)[:, step:-step]
    across, down = panorama_position(azimuth + offset[..., 0], elevation + offset[..., 1], coverage)
    x, y = across * shape[1] - 0.5, np.clip(down * shape[0] - 0.5, 0, shape[0] - 1)
    return x.astype(np.float32), y.astype(np.float32)
