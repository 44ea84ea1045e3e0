"""Chooses the kind of lens, and builds the fisheyes and the cubes."""

from dataclasses import replace
from math import radians

import numpy as np

from viewer.media.layout.back_to_back import joined, overlapping_angle
from viewer.media.layout.claims import GIVEN, Claim, Claims
from viewer.media.layout.cubes import Arrangement, find_arrangement, usual_arrangement
from viewer.media.layout.flat import flat_optic, looks_flat
from viewer.media.layout.looks import PACKINGS, Look
from viewer.media.layout.packing import UNCROPPED, Optic, packing_of
from viewer.media.layout.panoramas import panorama_optic
from viewer.msi.lens import Cube, Fisheye

_CUBES = ("cube", "eac")
_WIDEST_FISHEYE, _WIDEST_FLAT = 280, 170  # degrees
_CANON = 190  # degrees


def choose_optic(claims: Claims, look: Look, stereo: str) -> Optic:
    claim, packing = claims.lens, packing_of(stereo)
    if claim and claim.is_given:
        return _as_claimed(claims, claim, look, stereo)
    if claim and not _allows(claims.overrides.degrees, claim.value):
        claim = None
    projection = claims.declared.projection
    is_described = bool(claim and projection and (projection.lenses or projection.kind == "flat"))
    if claim and not is_described and claim.value == "mesh":
        claim = None
    seen = None if is_described else _seen(claims, look, stereo)
    if claim and seen and (seen.kind == claim.value or {seen.kind, claim.value} == set(_CUBES)):
        return _as_claimed(claims, claim, look, stereo)
    if not seen and claim and _stands(claim, look, packing):
        return _as_claimed(claims, claim, look, stereo)
    if not seen and _allows(claims.overrides.degrees, "flat") and looks_flat(claims, look, packing):
        return flat_optic(claims, look, packing, "the picture: it has no poles, and its edges do not meet")
    optic = seen or panorama_optic(claims, look, packing, "the picture")
    if claim and not claim.is_doubtful:
        return optic._replace(notes=(claim.overruled(optic.kind), *optic.notes))
    return optic


def _allows(degrees: float | None, kind: str) -> bool:
    """Whether the user's degrees make sense for this kind of lens."""
    if degrees is None or kind == "equirect":
        return True
    widest = {"fisheye": _WIDEST_FISHEYE, "flat": _WIDEST_FLAT}
    return degrees == 360 if kind in _CUBES else degrees <= widest.get(kind, 0)


def _stands(claim: Claim, look: Look, packing: str) -> bool:
    """Where the picture shows neither circles nor a cube's seams."""
    if claim.value == "equirect" or look.is_blank:
        return True
    if look.is_whole_sphere(packing):
        return False
    return not claim.is_doubtful or (claim.value == "flat" and look.poles(packing, look.bars) < 2)


def _seen(claims: Claims, look: Look, stereo: str) -> Optic | None:
    """The lenses that leave a mark of their own in the picture."""
    packing, degrees = packing_of(stereo), claims.overrides.degrees
    if packing == "mono" and any(map(look.circles, PACKINGS)):
        return _back_to_back(claims, look, "the picture: two circles, which face front and back")
    if _allows(degrees, "fisheye") and look.circles(packing):
        return _fisheyes(claims, look, stereo, "the picture: each eye is a circle")
    if _allows(degrees, "cube") and (found := _arrangement(look, packing)):
        return _cube(look, packing, found, found.is_youtubes, "the picture: its faces meet as a cube's")
    return None


def _as_claimed(claims: Claims, claim: Claim, look: Look, stereo: str) -> Optic:
    packing, projection = packing_of(stereo), claims.declared.projection
    if projection and projection.lenses and projection.kind == claim.value:
        left, right = projection.lenses
        if isinstance(left, Cube) and (mended := _mended(left, _arrangement(look, packing))):
            left = right = mended
        return Optic((left, right), left.kind, claim.reason, projection.source)
    if claim.value == "fisheye":
        if packing == "mono" and (
            any(map(look.circles, PACKINGS)) or (look.aspect == 2 and not look.circles("mono"))
        ):
            return _back_to_back(claims, look, claim.reason)
        return _fisheyes(claims, look, stereo, claim.reason)
    if claim.value in _CUBES:
        found, equiangular = _arrangement(look, packing), claim.value == "eac"
        # People call both kinds a cube map.
        equiangular |= bool(found and found.is_youtubes and not claim.is_given)
        found = found or usual_arrangement(look.eye_aspect(packing, look.bars), equiangular, packing)
        return _cube(look, packing, found, equiangular, claim.reason)
    if claim.value == "flat":
        return flat_optic(claims, look, packing, claim.reason)
    return panorama_optic(claims, look, packing, claim.reason)


def _named_angle(claims: Claims) -> tuple[float, str] | None:
    """Radians across a fisheye's circle, and who says so."""
    if (degrees := claims.overrides.degrees) and degrees <= _WIDEST_FISHEYE:
        return radians(degrees), GIVEN
    if (optics := claims.declared.optics) and optics.is_fisheye:
        return optics.angle, optics.source
    if hint := claims.name.fisheye_degrees:
        return radians(int(hint.value)), hint.reason
    return None


def _fisheyes(claims: Claims, look: Look, stereo: str, reason: str) -> Optic:
    packing = packing_of(stereo)
    found = look.circles(packing)
    if not found:  # the box's longer side, if that is not so long as to mean squeezing
        aspect = look.eye_aspect(packing, UNCROPPED)
        aspect = aspect if 0.8 < aspect < 1.25 else 1
        found = (Fisheye(radius=(0.5 * max(1 / aspect, 1), 0.5 * max(aspect, 1))),) * 2
    usual = (radians(180), "the usual angle of a fisheye")
    if stereo == "right-left":
        usual = radians(_CANON), "the usual angle where the right eye comes first, as in Canon's cameras"
    angle, angle_reason = _named_angle(claims) or usual
    first, second = (replace(lens, angle=angle) for lens in found)
    return Optic((first, second) if stereo == packing else (second, first), "fisheye", reason, angle_reason)


def _back_to_back(claims: Claims, look: Look, reason: str) -> Optic:
    packing = next((each for each in PACKINGS if look.circles(each)), "left-right")
    lenses = look.circles(packing) or (Fisheye(), Fisheye())
    named = _named_angle(claims)
    angle = max(named[0] if named else overlapping_angle(look.eyes(packing, UNCROPPED), lenses), radians(180))
    mesh = joined(lenses, UNCROPPED.parts(packing), angle)
    note = (
        "The front and back fisheyes are unstitched, so a seam shows; the camera's software can stitch them"
    )
    degrees_reason = f"two circles of {np.degrees(angle):.0f}°"
    return Optic((mesh, mesh), "fisheye", reason, degrees_reason, notes=(note,))


def _arrangement(look: Look, packing: str) -> Arrangement | None:
    if look.is_blank or look.is_whole_sphere(packing):
        return None
    return find_arrangement(look.eyes(packing, look.bars), look.eye_aspect(packing, look.bars))


def _cube(look: Look, packing: str, found: Arrangement, equiangular: bool, reason: str) -> Optic:
    (height, width), (across, down) = look.picture.planes[0].shape, look.bars.eye_size(packing)
    cube = found.lens((max(round(width * across), 32), max(round(height * down), 32)), equiangular)
    return Optic((cube, cube), cube.kind, reason, "a cube is a whole sphere", look.bars)


def _mended(declared: Cube, found: Arrangement | None) -> Cube | None:
    """Tools disagree with the specification on which way up the top and the bottom face are."""
    if not found:
        return None
    faces = found.lens((1, 1), equiangular=False).faces
    if not np.allclose([face.box for face in faces], [face.box for face in declared.faces], atol=0.05):
        return None
    turned = zip(declared.faces, faces, strict=True)
    return replace(declared, faces=tuple(a if a.mirrored else a._replace(turns=b.turns) for a, b in turned))
