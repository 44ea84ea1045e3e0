"""Gathers what a file declares: from our own parsers first, then from what FFmpeg reports."""

import re
import struct
from dataclasses import replace
from functools import partial
from math import pi

import av

from viewer.media.metadata.boxes import declared_by_mp4
from viewer.media.metadata.declared import Declared, Projection, v2_projection
from viewer.media.metadata.photos import JPEG, PNG, check_photo, xmp_packets
from viewer.media.metadata.xmp import declared_by_photo, declared_by_v1
from viewer.media.reading.container import Facts
from viewer.media.reading.location import Location
from viewer.media.reading.raw import read_at
from viewer.msi.panorama import Coverage

_MAX_PHOTO = 256 << 20  # bytes that are searched
_HEAD = 1 << 20
# FFmpeg's AVSphericalProjection and AVStereo3DType.
_HALF = 3
_PROJECTIONS = {0: "equirect", 1: "cube", 2: "equirect", _HALF: "equirect"}
_PROJECTIONS |= {5: "fisheye", 6: "fisheye"}
_PACKINGS = {0: ("mono", "mono"), 1: ("left-right", "right-left"), 2: ("top-bottom", "bottom-top")}
# Matroska's Projection element, then its size, then ProjectionType = 3. FFmpeg passes over it in silence.
_MATROSKA_MESH = re.compile(rb"\x76\x70.{1,8}\x76\x71\x81\x03", re.DOTALL)
_MATROSKA_CLUSTER = b"\x1f\x43\xb6\x75"


def check_header(location: Location) -> None:
    """Refuses a local photo that is too large, before FFmpeg sees it."""
    if not location.is_remote and read_at(location, 0, 8).startswith((JPEG, PNG)):
        check_photo(location, read_at(location, 0, _HEAD), is_all=False)


def read_declared(location: Location, facts: Facts, first: av.VideoFrame) -> Declared:
    declared = Declared()
    if facts.is_photo:
        data = read_at(location, 0, _MAX_PHOTO)
        check_photo(location, data, is_all=len(data) < _MAX_PHOTO)
        declared = declared_by_photo(xmp_packets(data))
    if "mp4" in facts.format and not facts.is_live:
        declared = declared.filled_from(
            declared_by_mp4(partial(read_at, location), facts.video_id, facts.sound_id)
        )
    declared = declared.filled_from(_declared_by_ffmpeg(facts, first))
    declared = declared.filled_from(
        declared_by_v1(facts.tags.get("spherical-video", "").encode(errors="replace"))
    )
    if "matroska" in facts.format and not declared.projection and not facts.is_live:
        head = read_at(location, 0, _HEAD // 4).partition(_MATROSKA_CLUSTER)[0]
        if _MATROSKA_MESH.search(head):
            declared = replace(declared, projection=Projection("mesh", "Matroska metadata"))
    return declared


def _declared_by_ffmpeg(facts: Facts, first: av.VideoFrame) -> Declared:
    source = "Matroska metadata" if "matroska" in facts.format else "the video's metadata"
    stereo, projection = None, None
    if len(data := bytes(first.side_data.get("STEREO3D") or b"")) >= 8:
        packing, flags = struct.unpack_from("=2i", data)
        stereo = (_PACKINGS[packing][flags & 1], source) if packing in _PACKINGS else None
    if len(data := bytes(first.side_data.get("SPHERICAL") or b"")) >= 32:
        kind, yaw, pitch, roll, left, top, right, bottom = struct.unpack_from("=4i4I", data)
        if kind in _PROJECTIONS:
            projection = v2_projection(
                _PROJECTIONS[kind], source, (yaw, pitch, roll), (top, bottom, left, right)
            )
            projection = (
                replace(projection, coverage=Coverage(-pi / 2, pi / 2)) if kind == _HALF else projection
            )
    is_ambisonic = facts.sound_layout.startswith("ambisonic") and facts.sound_channels >= 4
    count = facts.sound_channels
    head_locked = (count - 2, count - 1) if facts.sound_layout.endswith("+stereo") else ()
    return Declared(
        stereo, projection, ambisonic_channels=(0, 1, 2, 3, *head_locked) if is_ambisonic else None
    )
