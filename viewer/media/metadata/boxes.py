"""Reads from an MP4's boxes what FFmpeg drops: the V1 crop, meshes, right-left stereo and ambisonics.

The walk follows fixed paths, so a file cannot make it nest deeper.
"""

import struct
from collections.abc import Callable, Iterator
from dataclasses import replace

from viewer.media.metadata.declared import Declared, Projection, v2_projection
from viewer.media.metadata.xmp import declared_by_v1

ReadAt = Callable[[int, int], bytes]  # offset and size to the bytes there: fewer at the end

V1_UUID = bytes.fromhex("ffcc8263f8554a938814587a02521fdd")
_V2 = "spherical video metadata (V2)"
_MAX_MOOV = 64 << 20  # bytes; ten hours of video need about half
_MAX_SIBLINGS = 64
_STEREO_MODES = {0: "mono", 1: "top-bottom", 2: "left-right", 4: "right-left"}
_PROJECTIONS = {b"equi": "equirect", b"cbmp": "cube", b"mshp": "mesh"}
_VIDEO_FIELDS = 78  # bytes before a sample entry's own boxes
_SOUND_FIELDS = {0: 28, 1: 44, 2: 64}  # by QuickTime's version of the entry
_NOTHING = memoryview(b"")


def declared_by_mp4(read: ReadAt, video_id: int, sound_id: int | None) -> Declared:
    """The numbers are the tracks' own, as in `tkhd`."""
    declared = Declared()
    for kind, track in _children(_movie(read)):
        if kind == b"trak" and (number := _track_number(track)) is not None:
            if number == video_id:
                declared = declared.filled_from(_video(track))
            elif number == sound_id:
                declared = replace(declared, ambisonic_channels=_ambisonic_channels(track))
    return declared


def _header(head: bytes | memoryview, remaining: int) -> tuple[bytes, int, int] | None:
    """A box's kind, where its content starts, and its whole size."""
    if len(head) < 8:
        return None
    size, kind = struct.unpack_from(">I4s", head)
    start = 8
    if size == 1 and len(head) >= 16:
        start, (size,) = 16, struct.unpack_from(">Q", head, 8)
    size = size or remaining
    return (kind, start, size) if start <= size <= remaining else None


def _movie(read: ReadAt) -> memoryview:
    offset = 0
    for _ in range(_MAX_SIBLINGS):
        if not (header := _header(read(offset, 16), 2**48 - offset)):
            break
        kind, start, size = header
        if kind == b"moov":
            return memoryview(read(offset + start, min(size - start, _MAX_MOOV)))
        offset += size
    return _NOTHING


def _children(content: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    for _ in range(_MAX_SIBLINGS):
        if not (header := _header(content[:16], len(content))):
            return
        kind, start, size = header
        yield kind, content[start:size]
        content = content[size:]


def _find(content: memoryview, *path: bytes) -> memoryview:
    for wanted in path:
        content = next((child for kind, child in _children(content) if kind == wanted), _NOTHING)
    return content


def _fields(layout: str, content: memoryview, offset: int) -> tuple[int, ...] | None:
    enough = len(content) >= offset + struct.calcsize(layout)
    return struct.unpack_from(layout, content, offset) if enough else None


def _track_number(track: memoryview) -> int | None:
    header = _find(track, b"tkhd")
    number = _fields(">I", header, 20 if header[:1] == b"\1" else 12)
    return number[0] if number else None


def _sample_entry(track: memoryview) -> memoryview:
    entries = _find(track, b"mdia", b"minf", b"stbl", b"stsd")[8:]
    return next((entry for _, entry in _children(entries)), _NOTHING)


def _video(track: memoryview) -> Declared:
    xml = next((box[16:] for kind, box in _children(track) if kind == b"uuid" and box[:16] == V1_UUID), b"")
    v1 = declared_by_v1(bytes(xml))
    boxes = _sample_entry(track)[_VIDEO_FIELDS:]
    number = _fields(">B", _find(boxes, b"st3d"), 4)
    mode = _STEREO_MODES.get(number[0]) if number else None
    projection = _v2_projection(_find(boxes, b"sv3d", b"proj"))
    if projection and projection.kind == "mesh" and v1.projection:
        projection = replace(v1.projection, source=f"{v1.projection.source}, in place of the V2 mesh")
    return Declared((mode, _V2) if mode else None, projection).filled_from(v1)


def _v2_projection(boxes: memoryview) -> Projection | None:
    for kind, content in _children(boxes):
        if kind in _PROJECTIONS:
            pose = _fields(">3i", _find(boxes, b"prhd"), 4) or (0, 0, 0)
            bounds = _fields(">4I", content, 4) if kind == b"equi" else None
            return v2_projection(_PROJECTIONS[kind], _V2, pose, bounds or (0, 0, 0, 0))
    return None


def _ambisonic_channels(track: memoryview) -> tuple[int, ...] | None:
    entry = _sample_entry(track)
    (version,) = _fields(">H", entry, 8) or (0,)
    box = _find(entry[_SOUND_FIELDS.get(version, 28) :], b"SA3D")
    if not (header := _fields(">BBIBBI", box, 0)):
        return None
    version, kind, order, ordering, normalization, count = header
    if version or kind & 0x7F or ordering or normalization or order < 1 or not 4 <= count <= 64:
        return None
    channels = _fields(f">{count}I", box, 12)
    if not channels or max(channels) >= count:
        return None
    # Higher orders are left out. Some writers add the head-locked pair without setting its flag.
    return channels[:4] + (channels[-2:] if count == (order + 1) ** 2 + 2 else ())
