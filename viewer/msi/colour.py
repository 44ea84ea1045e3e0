"""From a decoder's Y'CbCr codes to what a display shows: sRGB-encoded values from 0 to 1."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from viewer.msi.geometry import Floats

LUMA_WEIGHTS = (0.299, 0.587, 0.114)  # of display colour
_RED_AND_BLUE_WEIGHTS = {"bt601": (0.299, 0.114), "bt709": (0.2126, 0.0722), "bt2020": (0.2627, 0.0593)}
_BT2020_TO_BT709 = np.array(
    [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]]
)
_HDR_WHITE = 203.0  # cd/m², the reference white of BT.2408
_KNEE = 0.5  # of reference white: tone mapping leaves darker colours as they are


@dataclass(frozen=True)
class ColourSpace:
    matrix: Literal["bt601", "bt709", "bt2020"] = "bt709"
    full_range: bool = False
    bits: int = 8  # planes are uint8 for 8, or else uint16, with codes in the low bits: P010 counts as 16
    transfer: Literal["sdr", "pq", "hlg"] = "sdr"
    wide_gamut: bool = False  # BT.2020 primaries


def rgb_from_codes(space: ColourSpace) -> Floats:
    """(3, 4), which takes (Y', Cb, Cr, 1) in integer codes to the source's own R'G'B' from 0 to 1."""
    red, blue = _RED_AND_BLUE_WEIGHTS[space.matrix]
    green = 1 - red - blue
    matrix = np.array(
        [
            [1, 0, 2 * (1 - red)],
            [1, -2 * blue * (1 - blue) / green, -2 * red * (1 - red) / green],
            [1, 2 * (1 - blue), 0],
        ]
    )
    unit = 2 ** (space.bits - 8)
    span = np.full(3, 2**space.bits - 1) if space.full_range else np.array([219, 224, 224]) * unit
    zero = np.array([0 if space.full_range else 16, 128, 128]) * unit
    return np.column_stack([matrix / span, -(matrix / span) @ zero])


def to_display(codes: Floats, space: ColourSpace) -> Floats:
    """Y'CbCr codes (..., 3) as display colour (..., 3). HDR is tone-mapped."""
    matrix = rgb_from_codes(space).astype(np.float32)
    signal = np.clip(codes @ matrix[:, :3].T + matrix[:, 3], 0, 1)
    if space.transfer == "sdr" and not space.wide_gamut:
        return signal
    light = _linear_light(signal, space)
    if space.wide_gamut:
        light = np.maximum(light @ _BT2020_TO_BT709.T, 0)
    if space.transfer != "sdr":
        light = _tone_map(light)
    return np.minimum(light, 1) ** (1 / 2.2)


def _linear_light(signal: Floats, space: ColourSpace) -> Floats:
    """(..., 3), where 1 is reference white. The curves are those of BT.2100."""
    if space.transfer == "pq":
        root = signal ** (1 / 78.84375)
        ratio = np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)
        return ratio ** (1 / 0.1593017578125) * (10000 / _HDR_WHITE)
    if space.transfer == "hlg":
        bright = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
        scene = np.where(signal <= 0.5, signal**2 / 3, bright)
        luminance = scene @ np.array([0.2627, 0.6780, 0.0593])
        return scene * luminance[..., None] ** 0.2 * (1000 / _HDR_WHITE)
    return signal**2.2


def _tone_map(light: Floats) -> Floats:
    """Rolls the brightest channel off toward 1, and scales the others alike to keep the hue."""
    peak = np.maximum(light.max(axis=-1, keepdims=True), _KNEE)
    over = (peak - _KNEE) / (1 - _KNEE)
    return light * (_KNEE + (1 - _KNEE) * over / (1 + over)) / peak
