"""Turns a decoder's frame into a Picture, with no copy wherever its planes are already Y'CbCr."""

import io
import re
from typing import Any

import av
import numpy as np
from av.video.reformatter import ColorPrimaries, ColorRange, Colorspace, ColorTrc, VideoReformatter
from numpy.typing import NDArray

from viewer.media.reading.limits import MAX_PIXELS
from viewer.media.reading.stills import encoded_for_display, is_linear, over_black
from viewer.msi.colour import ColourSpace
from viewer.msi.frame import Picture

JPEG = b"\xff\xd8\xff"
PNG = b"\x89PNG\r\n\x1a\n"

_PLANAR = re.compile(r"yuv[aj]?4\d\dp(?:(9|10|12|14|16)(msb)?le)?")
_INTERLEAVED = re.compile(r"nv(12|16|24|21|42|20le)|p[024]1[026]le")  # Cb and Cr share a plane
_CR_FIRST = ("nv21", "nv42")
# Codes in the high bits are read as 16-bit ones. In full range, white is then 0.1% short: too little to show.
_HIGH_BITS = re.compile(r"p\d+le|.*msble")
# The matrix coefficients of ITU-T H.273.
_MATRICES = {1: "bt709", 4: "bt601", 5: "bt601", 6: "bt601", 7: "bt709", 9: "bt2020", 10: "bt2020"}
_TRANSFERS = {int(ColorTrc.SMPTE2084): "pq", int(ColorTrc.ARIB_STD_B67): "hlg"}


class PictureMaker:
    """For one thread at a time. A Picture keeps its frame alive, so the decoder never reuses that memory."""

    def __init__(self, is_photo: bool) -> None:
        self._is_photo = is_photo
        self._reformatter = VideoReformatter()

    def __call__(self, frame: av.VideoFrame) -> Picture:
        matrix: Any = _MATRICES.get(frame.colorspace) or self._usual_matrix(frame)
        full_range = frame.color_range == ColorRange.JPEG or frame.format.name.startswith("yuvj")
        transfer: Any = _TRANSFERS.get(frame.color_trc, "sdr")
        untagged = frame.color_primaries == ColorPrimaries.UNSPECIFIED
        wide_gamut = frame.color_primaries == ColorPrimaries.BT2020 or (untagged and matrix == "bt2020")
        quarter_turns = round(frame.rotation / 90) % 4

        frame = encoded_for_display(frame) if is_linear(frame) else frame
        if not (_PLANAR.fullmatch(frame.format.name) or _INTERLEAVED.fullmatch(frame.format.name)):
            deep = max(component.bits for component in frame.format.components) > 8
            has_alpha = frame.format.has_palette or frame.format.components[-1].is_alpha
            family = "yuva" if has_alpha else "yuv"
            if frame.format.is_rgb or frame.format.has_palette or len(frame.format.components) < 3:
                matrix, full_range = "bt601", True
                frame = self._reformatter.reformat(
                    frame,
                    format=family + ("444p10le" if deep else "444p"),
                    dst_colorspace=Colorspace.ITU601,
                    dst_color_range=ColorRange.JPEG,
                )
            else:  # packed
                across, down = frame.format.chroma_width(4) < 4, frame.format.chroma_height(4) < 4
                name = family + ("420p" if down else "422p" if across else "444p")
                frame = self._reformatter.reformat(frame, format=name + ("10le" if deep else ""))

        bits = 16 if _HIGH_BITS.fullmatch(frame.format.name) else frame.format.components[0].bits
        colour = ColourSpace(matrix, full_range, bits, transfer, wide_gamut)
        return Picture(_planes(frame, bits, quarter_turns), colour)

    def _usual_matrix(self, frame: av.VideoFrame) -> str:
        """What players assume of an untagged picture."""
        if frame.color_primaries == ColorPrimaries.BT2020:
            return "bt2020"
        return "bt601" if self._is_photo or (frame.width < 1280 and frame.height <= 576) else "bt709"


def decode_photo(data: bytes) -> av.VideoFrame | None:
    """A JPEG or PNG in memory; None if it is damaged or too large."""
    limit = {"max_pixels": str(MAX_PIXELS)}
    kind = "png_pipe" if data.startswith(PNG) else "jpeg_pipe"
    try:
        with av.open(io.BytesIO(data), "r", format=kind, options=limit) as container:
            container.streams.video[0].codec_context.options = limit
            return next(container.decode(video=0), None)
    except av.FFmpegError:
        return None


def _planes(frame: av.VideoFrame, bits: int, quarter_turns: int) -> tuple[NDArray, NDArray, NDArray]:
    """Y', Cb and Cr."""
    if not _INTERLEAVED.fullmatch(frame.format.name):
        planes = [_view(plane, 1, bits, quarter_turns)[..., 0] for plane in frame.planes]
        y, cb, cr = over_black(planes[:3], planes[3], 2**bits - 1, frame) if len(planes) > 3 else planes
        return y, cb, cr
    y, chroma = (_view(frame.planes[index], index + 1, bits, quarter_turns) for index in range(2))
    blue = int(frame.format.name in _CR_FIRST)
    return y[..., 0], chroma[..., blue], chroma[..., 1 - blue]


def _view(plane: Any, channels: int, bits: int, quarter_turns: int) -> NDArray:
    """(height, width, channels)."""
    rows = np.frombuffer(plane, np.uint8 if bits == 8 else np.uint16).reshape(plane.height, -1)
    pixels = rows[:, : plane.width * channels].reshape(plane.height, plane.width, channels)
    if plane.line_size < 0:  # stored bottom-up
        pixels = pixels[::-1].copy()
    if quarter_turns:
        pixels = np.rot90(pixels, quarter_turns).copy()
    pixels.flags.writeable = False
    return pixels
