"""What renders and graphics need before they can be shown: linear light encoded, and transparency filled."""

from collections.abc import Sequence
from typing import Any

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, ColorTrc
from numpy.typing import NDArray

_KNEE = 0.6  # linear light above which highlights are squeezed, in a picture that goes past white
_MAX_PEAK = 16.0


def pixels_of(frame: av.VideoFrame, index: int) -> NDArray:
    """A view (height, width) of one plane of a planar frame."""
    plane: Any = frame.planes[index]
    bits = frame.format.components[0].bits
    kind = f"f{bits // 8}" if _is_float(frame) else "u1" if bits <= 8 else "u2"
    return np.frombuffer(plane, kind).reshape(plane.height, -1)[:, : plane.width]


def is_linear(frame: av.VideoFrame) -> bool:
    """Radiance, PFM and TIFF leave it unsaid that floats are."""
    return _is_float(frame) or (frame.format.is_rgb and frame.color_trc == ColorTrc.LINEAR)


def encoded_for_display(frame: av.VideoFrame) -> av.VideoFrame:
    """From linear light to 16-bit sRGB. Floats come already multiplied by their alpha, so that is dropped."""
    if not frame.format.name.startswith(("gbrpf", "gbrapf", "grayf")) or frame.format.is_big_endian:
        frame = frame.reformat(format="gbrpf32le")
    planes = (0, 0, 0) if frame.format.name.startswith("gray") else (2, 0, 1)
    with np.errstate(over="ignore", invalid="ignore"):
        halves = [pixels_of(frame, index).astype(np.float16, copy=False) for index in planes]
    peak = max(np.nan_to_num(plane[::4, ::4]).max() for plane in halves)
    codes = _codes(float(np.clip(peak, 1, _MAX_PEAK)))
    rgb = np.stack([codes[plane.view(np.uint16)] for plane in halves], axis=-1)
    return av.VideoFrame.from_ndarray(rgb, "rgb48le")


def over_black(
    planes: Sequence[NDArray], opacity: NDArray, opaque: int, like: av.VideoFrame
) -> list[NDArray]:
    """`planes` are in the format and range of `like`, and `opacity` runs from 0 to `opaque`."""
    if opacity.min() >= opaque:
        return list(planes)
    step = 2 ** (like.format.components[0].bits - 8)
    is_full = like.color_range == ColorRange.JPEG or like.format.name.startswith("yuvj")
    black = (0, 0, 0) if like.format.is_rgb else (0 if is_full else 16 * step, 128 * step, 128 * step)
    filled = []
    for plane, code in zip(planes, black, strict=False):
        share = cv2.resize(opacity, plane.shape[::-1], interpolation=cv2.INTER_AREA).astype(np.float32)
        share *= 1 / opaque
        share *= np.subtract(plane, code, dtype=np.float32)
        share += code + 0.5
        filled.append(share.astype(plane.dtype))
    return filled


def _is_float(frame: av.VideoFrame) -> bool:
    return frame.format.name[:-2].endswith(("f16", "f32"))


def _codes(peak: float) -> NDArray[np.uint16]:
    """For each half-precision float, by its bits. `peak` becomes white, along a curve with no corner."""
    with np.errstate(invalid="ignore"):
        light = np.arange(2**16, dtype=np.uint16).view(np.float16).astype(np.float32)
    light = np.clip(np.nan_to_num(light), 0, peak)
    excess = np.maximum(light - _KNEE, 0)
    light = np.minimum(light, _KNEE) + excess / (1 + excess * (1 / (1 - _KNEE) - 1 / (peak - _KNEE)))
    display = np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    return (np.minimum(display, 1) * 65535 + 0.5).astype(np.uint16)
