"""Reads from an MP4's boxes what FFmpeg drops: V1 crops, meshes, right-left stereo, lenses and ambisonics."""

from dataclasses import replace

from viewer.media.metadata.declared import Declared
from viewer.media.metadata.optics import declared_by_lens_name
from viewer.media.metadata.spherical import CUSTOM, declared_by_v2
from viewer.media.metadata.xmp import declared_by_v1
from viewer.media.reading.boxes import NOTHING, ReadAt, children, fields, find, top_box

V1_UUID = bytes.fromhex("ffcc8263f8554a938814587a02521fdd")
_V2 = "spherical video metadata (V2)"
_STEREO_MODES = {0: "mono", 1: "top-bottom", 2: "left-right", 3: CUSTOM, 4: "right-left"}
_PROJECTIONS = {b"equi": "equirect", b"cbmp": "cube", b"mshp": "mesh", b"ytmp": "mesh"}
_CAMERA_NOTES = (b"udta", b"uuid", b"meta")
_VIDEO_FIELDS = 78  # bytes before a sample entry's own boxes
_SOUND_FIELDS = {0: 28, 1: 44, 2: 64}  # by QuickTime's version of the entry


def declared_by_mp4(read: ReadAt, video_id: int, sound_id: int | None, size: tuple[int, int]) -> Declared:
    """The numbers are the tracks' own, as in `tkhd`. `size` is the frame's width and height."""
    declared, video = Declared(), NOTHING
    for kind, content in children(top_box(read, b"moov")):
        if kind in _CAMERA_NOTES:
            declared = declared.filled_from(declared_by_lens_name(content))
        elif kind == b"trak" and (number := _track_number(content)) is not None:
            if number == video_id:
                video = video or content
            elif number == sound_id:
                declared = replace(declared, ambisonic_channels=_ambisonic_channels(content))
    return _video(video, size).filled_from(declared)


def _track_number(track: memoryview) -> int | None:
    header = find(track, b"tkhd")
    number = fields(">I", header, 20 if header[:1] == b"\1" else 12)
    return number[0] if number else None


def _sample_entry(track: memoryview) -> memoryview:
    entries = find(track, b"mdia", b"minf", b"stbl", b"stsd")[8:]
    return next((entry for _, entry in children(entries)), NOTHING)


def _video(track: memoryview, size: tuple[int, int]) -> Declared:
    xml = next((box[16:] for kind, box in children(track) if kind == b"uuid" and box[:16] == V1_UUID), b"")
    v1 = declared_by_v1(bytes(xml))
    boxes = _sample_entry(track)[_VIDEO_FIELDS:]
    number = fields(">B", find(boxes, b"st3d"), 4)
    mode = _STEREO_MODES.get(number[0]) if number else None
    parts = find(boxes, b"sv3d", b"proj")
    pose = [angle / 2**16 for angle in fields(">3i", find(parts, b"prhd"), 4) or (0, 0, 0)]
    known = ((_PROJECTIONS[kind], data) for kind, data in children(parts) if kind in _PROJECTIONS)
    kind, data = next(known, (None, NOTHING))
    v2 = declared_by_v2(_V2, mode, kind, data, pose, size)
    if v2.projection and v2.projection.kind == "mesh" and not v2.projection.lenses and v1.projection:
        source = f"{v1.projection.source}, in place of a V2 mesh that cannot be read"
        v2 = replace(v2, projection=replace(v1.projection, source=source))
    return v2.filled_from(v1)


def _ambisonic_channels(track: memoryview) -> tuple[int, ...] | None:
    entry = _sample_entry(track)
    (version,) = fields(">H", entry, 8) or (0,)
    box = find(entry[_SOUND_FIELDS.get(version, 28) :], b"SA3D")
    if not (header := fields(">BBIBBI", box, 0)):
        return None
    version, kind, order, ordering, normalization, count = header
    if version or kind & 0x7F or ordering or normalization or order < 1 or not 4 <= count <= 64:
        return None
    channels = fields(f">{count}I", box, 12)
    if not channels or max(channels) >= count:
        return None
    # Higher orders are left out. Some writers add the head-locked pair without setting its flag.
    return channels[:4] + (channels[-2:] if count == (order + 1) ** 2 + 2 else ())
