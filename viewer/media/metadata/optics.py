"""How wide the camera saw: by its lens's name, or by its focal length in EXIF."""

import re
from math import atan, hypot, pi, radians

from viewer.media.metadata.declared import Declared, Optics
from viewer.media.metadata.tiff import Directory

# Canon's stereo lenses, by focal length: the name, degrees across each circle, and metres between the two.
_DUAL_LENSES = {
    b"5.2": ("RF 5.2mm Dual Fisheye", 190, 0.06),
    b"3.9": ("RF-S 3.9mm Dual Fisheye", 144, 0.06),
}
_DUAL_LENS = re.compile(rb"RF(?:-S)? ?(5\.2|3\.9) ?mm")
_EXIF, _LENS_MODEL, _FOCAL_LENGTH, _FULL_FRAME_FOCAL_LENGTH = 0x8769, 0xA434, 0x920A, 0xA405
_WIDTH, _HEIGHT, _SENSOR_RESOLUTION, _SENSOR_UNIT = 0xA002, 0xA003, 0xA20E, 0xA210
_MILLIMETRES = {0: 25.4, 2: 25.4, 3: 10.0, 4: 1.0}  # in each unit of the sensor's resolution
_FULL_FRAME_DIAGONAL = hypot(36, 24)  # millimetres
_PLAUSIBLE = radians(1), radians(150)


def declared_by_lens_name(text: bytes | memoryview) -> Declared:
    """`text` is anything that may hold the name: cameras keep it in boxes of their own."""
    if not (match := _DUAL_LENS.search(text)):
        return Declared()
    name, degrees, baseline = _DUAL_LENSES[bytes(match[1])]
    optics = Optics(f"the lens's name, {name}", radians(degrees), is_fisheye=True, right_eye_first=True)
    return Declared(optics=optics, baseline=baseline)


def declared_by_exif(tiff: memoryview, eye_aspect: float) -> Declared:
    """`eye_aspect` is the width over the height of what one lens saw."""
    tags = Directory(tiff).inner(_EXIF)
    name = bytes(tags.data(_LENS_MODEL)[:256])
    if (named := declared_by_lens_name(name)).optics:
        return named
    if re.search(rb"fish.?eye", name, re.IGNORECASE):
        return Declared(optics=Optics("the lens's name, which says fisheye", pi, is_fisheye=True))
    angle = 2 * atan(_diagonal_tangent(tags) * eye_aspect / hypot(eye_aspect, 1))
    is_plausible = _PLAUSIBLE[0] < angle < _PLAUSIBLE[1]
    return Declared(optics=Optics("the focal length (EXIF)", angle) if is_plausible else None)


def _diagonal_tangent(tags: Directory) -> float:
    """Of the angle from the middle to a corner; 0 if unknown."""
    if equivalent := tags.number(_FULL_FRAME_FOCAL_LENGTH):
        return _FULL_FRAME_DIAGONAL / 2 / equivalent
    unit = _MILLIMETRES.get(int(tags.number(_SENSOR_UNIT)), 25.4)
    focal_pixels = tags.number(_FOCAL_LENGTH) * tags.number(_SENSOR_RESOLUTION) / unit
    return hypot(tags.number(_WIDTH), tags.number(_HEIGHT)) / 2 / focal_pixels if focal_pixels else 0.0
