"""Chooses how much of the sphere an equirectangular picture covers, and whether its black is part of that."""

from math import degrees, radians

from viewer.media.layout.claims import GIVEN, Claim, Claims
from viewer.media.layout.edges import are_unrelated, broken_share
from viewer.media.layout.looks import Look
from viewer.media.layout.packing import UNCROPPED, Crop, Optic
from viewer.msi.lens import Equirect
from viewer.msi.panorama import Coverage

_SQUARISH = 1.4  # an eye's width over its height


def panorama_optic(claims: Claims, look: Look, packing: str, reason: str) -> Optic:
    given, projection, claim = claims.overrides.degrees, claims.declared.projection, claims.degrees
    declared = projection.coverage if projection and projection.kind == "equirect" else None
    if projection and declared:
        across = round(degrees(declared.east - declared.west))
        is_usual = across in (180, 360) and declared.north - declared.south > radians(179)
        claim = Claim(str(across), projection.source) if is_usual else None
    is_padded = _is_padded_sideways(look, packing, given or (float(claim.value) if claim else None))
    crop = _without_padding(look, packing, is_padded)
    notes: tuple[str, ...] = ()
    if given:
        upright, half = declared or Coverage(), radians(given) / 2
        coverage, why = Coverage(-half, half, upright.north, upright.south), GIVEN
    elif is_padded and (claim or not declared):
        coverage, why = declared or Coverage(), "the picture: black fills the rest of the turn"
    elif projection and declared and not (claim and _is_contradicted(claim, look, packing, crop)):
        coverage, why = declared, projection.source
    elif claim and not _is_contradicted(claim, look, packing, crop):
        coverage, why = _centred(int(claim.value)), claim.reason
    else:
        coverage, why = _by_picture(look, packing, crop)
        if claim and not claim.is_doubtful:
            coverage = _centred(540 - int(claim.value))  # the other of the two
            notes = (claim._replace(value=f"{claim.value}°").overruled(f"{540 - int(claim.value)}°"),)
    lens = Equirect(coverage)
    return Optic((lens, lens), "equirect", reason, why, crop, notes, is_padded)


def has_usual_shape(aspect: float) -> bool:
    """Of a whole or a half turn."""
    return min(abs(aspect / 2 - 1), abs(aspect - 1)) < 0.015


def _is_contradicted(claim: Claim, look: Look, packing: str, crop: Crop) -> bool:
    wraps, aspect = look.wraps(packing, crop), look.eye_aspect(packing, crop)
    if claim.value == "180":
        return wraps is True and (claim.is_doubtful or aspect > _SQUARISH or look.poles(packing, crop) == 2)
    if wraps is not False or not (claim.is_doubtful or look.poles(packing, crop)):
        return False
    # Poor stitching breaks the edge too, though less, and a whole turn is seldom square.
    broken = min(broken_share(eye, 0) for eye in look.eyes(packing, crop))
    if aspect < _SQUARISH:
        return broken > 0.3
    return (
        broken > 0.5 and packing != "mono" and (abs(aspect - 2) > 0.03 or _is_squeezed(look, packing, crop))
    )


def _is_squeezed(look: Look, packing: str, crop: Crop) -> bool:
    """Whether it is half a turn, despite having the shape of a whole one. Only stereo is packed so."""
    return packing != "mono" and all(map(are_unrelated, look.eyes(packing, crop)))


def _by_picture(look: Look, packing: str, crop: Crop) -> tuple[Coverage, str]:
    wraps, poles, aspect = (
        look.wraps(packing, crop),
        look.poles(packing, crop),
        look.eye_aspect(packing, crop),
    )
    if wraps:
        # Stereo frames are squeezed into all sorts of shapes; a wide mono one is a strip of the sphere.
        is_strip = packing == "mono" and aspect > 2.2 and poles < 2
        return _centred(360, 360 / aspect if is_strip else 180), "the picture: its edges meet"
    if wraps is None:
        across = 180 if aspect < _SQUARISH else 360
        return _centred(across), "the eye's shape, as its edges are too plain to compare"
    if abs(aspect - 2) < 0.02 and packing != "left-right" and not _is_squeezed(look, packing, crop):
        return _centred(360), "the eye's shape; its edges do not meet, which may be poor stitching"
    return _centred(180), "the picture: its edges do not meet"


def _is_in_each_eye(bars: Crop, packing: str, axis: int) -> bool:
    """Whether each eye has black at both ends: sideways for axis 0, and above and below for 1."""
    is_split = packing == ("left-right", "top-bottom")[axis]
    return bars.gap[axis] > 0 if is_split else bars.box[axis] > 0


def _is_padded_sideways(look: Look, packing: str, claimed_degrees: float | None) -> bool:
    """Whether the black at the sides is the rest of the turn, and so no bars."""
    bars = look.bars
    if not _is_in_each_eye(bars, packing, 0) or look.wraps(packing, bars) or (claimed_degrees or 360) < 360:
        return False
    share, aspect = bars.eye_size(packing)[0] / UNCROPPED.eye_size(packing)[0], look.eye_aspect(packing, bars)
    if abs(aspect - 2) < 0.03:
        return False
    return (
        abs(share - 0.5) < 0.035
        or abs(aspect / share - 2) < 0.03
        or abs(look.eye_aspect(packing, UNCROPPED) - 2) < 0.03
    )


def _without_padding(look: Look, packing: str, is_padded_sideways: bool) -> Crop:
    """The bars that are to be cropped. Black that stands for an unfilmed part of the sphere stays."""
    bars = look.bars
    (left, top, right, bottom), (across, down) = bars
    if is_padded_sideways:
        left, right, across = 0, 1, 0
    cropped, whole = Crop((left, top, right, bottom), (across, down)), Crop((left, 0, right, 1), (across, 0))
    if not _is_in_each_eye(bars, packing, 1) or has_usual_shape(look.eye_aspect(packing, cropped)):
        return cropped
    return (
        whole
        if has_usual_shape(look.eye_aspect(packing, whole)) or look.poles(packing, bars) < 2
        else cropped
    )


def _centred(across: float, down: float = 180) -> Coverage:
    return Coverage(-radians(across) / 2, radians(across) / 2, radians(down) / 2, -radians(down) / 2)
