"""The kinds of stereo photo: MPO, JPS, PNG's `sTER` chunk and spatial HEIC."""

from dataclasses import replace
from math import atan

from viewer.media.metadata.declared import Declared, Optics, Projection
from viewer.media.metadata.photos import segments
from viewer.media.metadata.tiff import Directory
from viewer.media.reading.boxes import fields
from viewer.media.reading.heif import Item
from viewer.media.reading.pictures import JPEG, PNG

_MPO, _JPS, _HEIC = "multi-picture metadata (MPO)", "the JPS descriptor", "spatial photo metadata (HEIC)"
_APP2, _APP3 = 0xE2, 0xE3
_ENTRIES, _VIEWPOINT, _BASELINE = 0xB002, 0xB101, 0xB206
_DISPARITY_IMAGE = 0x020002  # other kinds are previews, gain maps, panoramas and other angles
_MAX_ENTRIES = 64
_MAX_CHUNKS = 256
_JPS_MODES = {2: ("right-left", "left-right"), 3: ("bottom-top", "top-bottom")}
_HALF_HEIGHT, _HALF_WIDTH, _LEFT_FIRST = 1, 2, 4


def declared_by_stereo_photo(data: bytes) -> Declared:
    if data.startswith(PNG):
        return _png(data)
    return _mpo(data).filled_from(_jps(data)) if data.startswith(JPEG) else Declared()


def declared_by_suffix(name: str) -> Declared:
    """Such files are meant for crossed eyes, but many are saved the other way."""
    suffix = name[-4:].lower()
    if suffix not in (".jps", ".pns"):
        return Declared()
    return Declared(("right-left", f"the suffix {suffix}"), eye_order_is_open=True)


def declared_by_heif(eyes: tuple[Item, ...]) -> Declared:
    """`eyes` are the left and the right, or one picture."""
    if len(eyes) < 2:
        return Declared()
    declared = Declared(("separate", _HEIC), baseline=abs(_position(eyes[1]) - _position(eyes[0])) or None)
    flags, focal_length = fields(">Ii", eyes[0].content(b"cmin"), 0) or (0, 0)
    if focal_length <= 0:
        return declared
    widths = focal_length / 2 ** (flags >> 8 & 0x1F)  # the focal length, in the stored picture's widths
    width, height = eyes[0].size
    angle = 2 * atan(0.5 / widths * (height / width if eyes[0].is_on_its_side else 1))
    return replace(declared, projection=Projection("flat", _HEIC), optics=Optics(_HEIC, angle))


def _position(eye: Item) -> float:
    """Metres to the right."""
    flags, micrometres = fields(">Ii", eye.content(b"cmex"), 0) or (0, 0)
    return micrometres / 1e6 if flags & 1 else 0.0


def _segment(data: bytes, marker: int, name: bytes) -> int | None:
    """Where its content goes on after the name."""
    starts = (start for found, start, _ in segments(data) if found == marker and data.startswith(name, start))
    return next((start + len(name) for start in starts), None)


def _mpo(data: bytes) -> Declared:
    if (start := _segment(data, _APP2, b"MPF\0")) is None:
        return Declared()
    index = Directory(memoryview(data)[start:])
    entries = [fields(f"{index.order}3I", index.data(_ENTRIES), 16 * i) for i in range(_MAX_ENTRIES)]
    views = [(size, at) for kind, size, at in filter(None, entries) if kind & 0xFFFFFF == _DISPARITY_IMAGE]
    if len(views) < 2 or views[0][1] != 0:
        return Declared()
    size, offset = views[1]
    other = data[start + offset :][:size]
    inner = _segment(other, _APP2, b"MPF\0")
    own, its = index.next(), Directory(memoryview(other)[len(other) if inner is None else inner :])
    return Declared(
        ("separate", _MPO),
        Projection("flat", _MPO),
        other or JPEG,  # a file that is cut short has a damaged eye, and is not mono
        # Viewpoints are numbered from the left.
        eyes_are_reversed=0 < its.number(_VIEWPOINT) < own.number(_VIEWPOINT),
        baseline=its.number(_BASELINE) or own.number(_BASELINE) or None,
    )


def _jps(data: bytes) -> Declared:
    start = _segment(data, _APP3, b"_JPSJPS_")
    flags, layout, is_stereo = (start and fields(">3x3B", data, start)) or (0, 0, 0)
    if is_stereo != 1 or layout not in _JPS_MODES:
        return Declared()
    aspect = (2 if flags & _HALF_WIDTH else 1) / (2 if flags & _HALF_HEIGHT else 1)
    mode = _JPS_MODES[layout][bool(flags & _LEFT_FIRST)]
    return Declared((mode, _JPS), pixel_aspect=aspect if aspect != 1 else None)


def _png(data: bytes) -> Declared:
    offset = len(PNG)
    for _ in range(_MAX_CHUNKS):
        size, first = fields(">I4xB", data, offset) or (0, 0)
        kind = data[offset + 4 : offset + 8]
        if kind == b"sTER" and first < 2:
            return Declared((("right-left", "left-right")[first], "PNG's stereo chunk"))
        if kind in (b"IDAT", b""):
            break
        offset += size + 12
    return Declared()
