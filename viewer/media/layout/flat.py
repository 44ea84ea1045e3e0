"""Recognises an ordinary picture, and gives it its true shape and a width."""

from math import radians, tan

from viewer.media.layout.claims import GIVEN, Claims
from viewer.media.layout.looks import PACKINGS, Look
from viewer.media.layout.packing import UNCROPPED, Optic
from viewer.media.layout.panoramas import has_usual_shape
from viewer.msi.lens import Flat

_MONO, _STEREO = radians(90), radians(65)  # along the longer side
_TITLE = radians(70), radians(52)  # across and down: all of it shows in a window, with no turning
_WIDEST = radians(170)


def looks_flat(claims: Claims, look: Look, packing: str) -> bool:
    named, bars = claims.degrees, look.bars
    is_declared = claims.declared.projection and claims.declared.projection.kind == "equirect"
    if is_declared or (named and not named.is_doubtful) or look.is_blank:
        return False
    if packing == "top-bottom" and bars == UNCROPPED and abs(look.aspect - 1) < 0.005:
        return False  # the usual frame of stereo 360, and of next to no film
    if look.wraps(packing, bars):  # as foliage may seem to; but a turn with no poles is a long strip
        return not named and not look.poles(packing, bars) and look.eye_aspect(packing, bars) < 1.9
    # A logo may hide one pole, and a bare wall may pass for one.
    shapes = (look.eye_aspect(packing, bars), look.eye_aspect(packing, UNCROPPED))
    return look.poles(packing, bars) < (1 if named or any(map(has_usual_shape, shapes)) else 2)


def flat_optic(claims: Claims, look: Look, packing: str, reason: str) -> Optic:
    aspect, optics = _true_aspect(claims, look, packing), claims.declared.optics
    notes: tuple[str, ...] = ()
    if degrees := claims.overrides.degrees:
        across, why = tan(min(radians(degrees), _WIDEST) / 2), GIVEN
    elif optics and not optics.is_fisheye and (packing != "mono" or claims.declared.projection):
        across, why = tan(min(optics.angle, _WIDEST) / 2), optics.source
    else:
        across, why = tan((_MONO if packing == "mono" else _STEREO) / 2) * min(aspect, 1), "the usual width"
    if not claims.lens and not degrees and packing == "mono":
        notes = ("This looks like no panorama; if it is one, pass --degrees 360 or 180",)
    lens = Flat((across, across / aspect))
    return Optic((lens, lens), "flat", reason, why, look.bars, notes)


def title_optic(look: Look) -> Optic:
    """For a flat shot in a film that is not."""
    aspect = look.eye_aspect("mono", look.bars)
    across = min(tan(_TITLE[0] / 2), tan(_TITLE[1] / 2) * aspect)
    lens = Flat((across, across / aspect))
    return Optic((lens, lens), "flat", "the picture: this shot is no panorama", "a title's width", look.bars)


def _true_aspect(claims: Claims, look: Look, packing: str) -> float:
    """An eye's width over its height, as it was before any squeezing."""
    stored, stretch = look.eye_aspect(packing, look.bars), claims.declared.pixel_aspect or 1
    if packing not in PACKINGS or (claims.is_photo and stretch != 1):
        return stored * stretch
    # Matroska files give 2 or a half whether they are squeezed or not.
    full = stored * (stretch if 0.6 < stretch < 1.7 else 1)
    half = full * (2 if packing == "left-right" else 0.5)
    if claims.name.squeeze:
        named, other = (half, full) if claims.name.squeeze.value == "half" else (full, half)
        return named if 0.5 < named < 3 else other
    if claims.is_photo:  # only a film's frame is squeezed
        return half if abs(look.aspect - 16 / 9) < 0.01 else full
    return half if 1.27 < half < 2.5 else full
