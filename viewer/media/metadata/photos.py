"""Reads a photo's own structure: its size, whether it is whole, and its XMP."""

import struct
from collections.abc import Iterator

from viewer.media.metadata.xmp import MAX_BYTES
from viewer.media.reading.limits import check_size
from viewer.media.reading.location import Location
from viewer.media.reading.pictures import JPEG, PNG

_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_EXTENDED_XMP = b"http://ns.adobe.com/xmp/extension/\0"
_APP1, _START_OF_SCAN, _END = 0xE1, 0xDA, b"\xff\xd9"
_FRAME_HEADERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_MAX_SEGMENTS = 4096


def check_photo(location: Location, data: bytes, is_all: bool) -> None:
    """Refuses a photo that is too large, or a JPEG that is cut short: FFmpeg would make up the rest."""
    if data.startswith(PNG) and len(data) >= 24:
        check_size(location, *struct.unpack_from(">II", data, 16))
    if not data.startswith(JPEG):
        return
    for marker, start, end in segments(data):
        if marker in _FRAME_HEADERS and end - start >= 5:
            height, width = struct.unpack_from(">HH", data, start + 1)
            check_size(location, width, height)
    if is_all and is_cut_short(data):
        raise location.error("is cut short; copy or download it again")


def is_cut_short(data: bytes) -> bool:
    scans = (end for marker, _, end in segments(data) if marker == _START_OF_SCAN)
    return data.startswith(JPEG) and any(data.find(_END, end) < 0 for end in scans)


def xmp_packets(data: bytes) -> list[bytes]:
    if not data.startswith(JPEG):  # PNG, WebP, TIFF and AVIF all store one packet as it is
        start = data.find(b"<x:xmpmeta")
        return [data[start : start + (1 << 20)]] if start >= 0 else []
    packets, pieces = [], {}
    for marker, start, end in segments(data):
        if marker == _APP1 and data.startswith(_XMP, start):
            packets.append(data[start + len(_XMP) : end])
        elif marker == _APP1 and data.startswith(_EXTENDED_XMP, start):
            place = start + len(_EXTENDED_XMP) + 36  # past a digest and the whole length
            pieces[data[place : place + 4]] = data[place + 4 : end]
    # Joined in order, not written at their offsets: no number in the file decides an allocation.
    extended = b"".join(pieces[offset] for offset in sorted(pieces))
    return [extended[:MAX_BYTES], *packets[:4]]


def segments(data: bytes) -> Iterator[tuple[int, int, int]]:
    """A JPEG's markers up to its first scan, each with where its content starts and ends."""
    offset = 2
    for _ in range(_MAX_SEGMENTS):
        if offset + 4 > len(data) or data[offset] != 0xFF:
            return
        marker, length = struct.unpack_from(">BH", data, offset + 1)
        if marker == 0xFF:  # padding
            offset += 1
            continue
        if length < 2 or offset + 2 + length > len(data):
            return
        yield marker, offset + 4, offset + 2 + length
        if marker == _START_OF_SCAN:
            return
        offset += 2 + length
