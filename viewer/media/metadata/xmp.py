"""The XML kinds of metadata: spherical video V1, photo spheres (GPano) and Cardboard photos (GImage)."""

import base64
from contextlib import suppress
from math import isfinite, radians
from xml.parsers import expat

from viewer.media.metadata.declared import EQUIRECTANGULAR, Declared, Projection, cropped
from viewer.msi.geometry import rotation_of
from viewer.msi.panorama import Coverage

MAX_BYTES = 96 << 20  # a Cardboard photo holds a whole second picture
_MAX_DEPTH = 32
_MAX_ELEMENTS = 20_000
_MAX_PROPERTIES = 256
_PREFIXES = {
    "http://ns.google.com/videos/1.0/spherical/": "GSpherical",
    "http://ns.google.com/photos/1.0/panorama/": "GPano",
    "http://ns.google.com/photos/1.0/image/": "GImage",
}


class _Refused(Exception):
    pass


def read_properties(xml: bytes) -> dict[str, str]:
    """Values by names such as "GPano:ProjectionType", as far as the XML is sound and within bounds.

    Entities can only be declared in a document type, and that ends the reading.
    """
    prefixes = {prefix: prefix for prefix in _PREFIXES.values()}  # writers often leave them undeclared
    found: dict[str, str] = {}
    open_texts: list[list[str]] = []
    elements = 0

    def keep(name: str, value: str) -> None:
        prefix, _, local = name.partition(":")
        if prefix in prefixes and len(found) < _MAX_PROPERTIES:
            found.setdefault(f"{prefixes[prefix]}:{local}", value.strip())

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal elements
        elements += 1
        if len(open_texts) >= _MAX_DEPTH or elements > _MAX_ELEMENTS:
            raise _Refused
        open_texts.append([])
        for key, value in attributes.items():
            if key.startswith("xmlns:") and value in _PREFIXES:
                prefixes[key.removeprefix("xmlns:")] = _PREFIXES[value]
        for key, value in attributes.items():
            keep(key, value)

    def refuse(*details: object) -> None:
        raise _Refused

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = start
    parser.CharacterDataHandler = lambda text: open_texts[-1].append(text)
    parser.EndElementHandler = lambda name: keep(name, "".join(open_texts.pop()))
    with suppress(expat.ExpatError, _Refused):
        parser.Parse(xml[:MAX_BYTES].strip(), True)
    return found


def declared_by_v1(xml: bytes) -> Declared:
    values, source = _within("GSpherical", read_properties(xml)), "spherical video metadata (V1)"
    if not values or values.get("Spherical", "").lower() == "false":
        return Declared()
    mode = values.get("StereoMode", "").lower()
    heading = radians(_number(values, "InitialViewHeadingDegrees"))
    return Declared(
        (mode, source) if mode in ("mono", "top-bottom", "left-right") else None,
        Projection(_projection_kind(values), source, _crop(values), heading=heading),
    )


def declared_by_photo(packets: list[bytes]) -> Declared:
    properties = {name: value for packet in packets for name, value in read_properties(packet).items()}
    values, projection, right = _within("GPano", properties), None, None
    if "ProjectionType" in values or "FullPanoWidthPixels" in values:
        pitch, roll = (radians(_number(values, f"Pose{angle}Degrees")) for angle in ("Pitch", "Roll"))
        # Both headings are compass bearings, so one alone says nothing about the picture.
        wanted, middle = "InitialViewHeadingDegrees", "PoseHeadingDegrees"
        heading = _number(values, wanted) - _number(values, middle) if {wanted, middle} <= set(values) else 0
        pose = rotation_of(0, pitch, roll)
        source = "photo sphere metadata (GPano)"
        projection = Projection(_projection_kind(values), source, _crop(values), pose, radians(heading))
    if data := properties.get("GImage:Data"):
        with suppress(ValueError):
            right = base64.b64decode(data + "==")  # Cardboard Camera leaves the padding off
    if not (right and projection):
        return Declared(projection=projection)
    # VR180 cameras use this format too. A phone that is swept around sees a band, and much less in height.
    edges = projection.coverage
    is_vr180 = edges.east - edges.west < radians(200) and edges.north - edges.south > radians(90)
    stereo = "separate", "Cardboard photo metadata (GImage) holds the right eye"
    return Declared(stereo, projection, right, rig="parallel" if is_vr180 else "ods")


def _within(prefix: str, properties: dict[str, str]) -> dict[str, str]:
    return {name.partition(":")[2]: value for name, value in properties.items() if name.startswith(prefix)}


def _projection_kind(values: dict[str, str]) -> str:
    word = values.get("ProjectionType", "").lower()[:40]
    return "equirect" if word in ("", EQUIRECTANGULAR) else word


def _number(values: dict[str, str], name: str, default: float = 0.0) -> float:
    try:
        number = float(values.get(name, default))
    except ValueError:
        return default
    return number if isfinite(number) and abs(number) < 1e9 else default


def _crop(values: dict[str, str]) -> Coverage:
    full_width = _number(values, "FullPanoWidthPixels")
    full_height = _number(values, "FullPanoHeightPixels") or full_width / 2
    if full_width <= 0 or full_height <= 0:
        return Coverage()
    width = _number(values, "CroppedAreaImageWidthPixels", full_width) / full_width
    height = _number(values, "CroppedAreaImageHeightPixels", full_height) / full_height
    left, top = _number(values, "CroppedAreaLeftPixels"), _number(values, "CroppedAreaTopPixels")
    return cropped(left / full_width, top / full_height, width, height)
