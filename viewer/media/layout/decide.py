"""Decides the layout: from flags, then metadata, then the name, then the picture."""

from collections.abc import Callable
from dataclasses import replace
from math import atan, pi, radians, tan

from viewer.media.layout.eye_order import eye_order
from viewer.media.layout.looks import Look
from viewer.media.layout.names import Hint, read_name
from viewer.media.layout.packing import SWAPPED, Layout
from viewer.media.metadata.declared import EQUIRECTANGULAR, Declared
from viewer.media.overrides import Overrides
from viewer.media.reading.location import Location
from viewer.msi.geometry import EYE_SEPARATION, rotation_of
from viewer.msi.lens import Equirect, Fisheye, Flat, Lens
from viewer.msi.panorama import Coverage

_BLANK = 0.01  # a picture with less detail says nothing
# The v360 filter's name for one eye. Meshes come mostly from YouTube, which makes equi-angular cubes of them.
_V360_INPUTS = {
    "cube map": "c3x2",
    "equi-angular cube map": "eac",
    "mesh": "eac",
    "cylindrical": "cylindrical",
}
_FLAT_DEGREES = 90  # across an ordinary picture


class Evidence:
    """All that is known of a file. `look` may decode ahead, so it is called only if the picture is needed."""

    def __init__(
        self,
        location: Location,
        overrides: Overrides,
        declared: Declared,
        aspect: float,
        look: Callable[[], Look],
    ) -> None:
        """`aspect` is the whole frame's width over its height, in pixels."""
        self._location = location
        self._overrides = overrides
        self._declared = declared
        self._name = read_name(location.name)
        self._aspect = aspect
        self._look = look
        self._notes: list[str] = []

    def decide(self) -> Layout:
        stereo, stereo_reason, order_is_known = self._stereo()
        self._refuse_other_projections(stereo)
        coverage, degrees_reason = self._coverage(stereo)

        # Analysis and drawing want the picture centred, so a lopsided crop becomes a turn.
        middle, half = (coverage.west + coverage.east) / 2, (coverage.east - coverage.west) / 2
        projection = self._declared.projection
        pose, heading = (projection.pose, projection.heading) if projection else (rotation_of(), 0.0)
        if not coverage.wraps and abs((middle - heading + pi) % (2 * pi) - pi) > half / 2:
            heading = middle  # never start facing the void
        coverage = Coverage(-half, half, coverage.north, coverage.south)

        lenses, lens_reason = self._lenses(stereo, coverage)
        coverage = lenses[0].coverage
        is_turn = coverage.wraps or bool(self._declared.right_picture and lenses[0].kind == "equirect")
        rig = self._overrides.rig or self._declared.rig or ("ods" if is_turn else "parallel")
        if stereo == "mono":
            self._notes.append("The picture is mono, so it plays without parallax")
        if not coverage.wraps:
            across = round((coverage.east - coverage.west) * 180 / pi)
            self._notes.append(f"The picture covers {across}° of the turn; the rest is black")
        layout = Layout(
            stereo,
            stereo_reason,
            lenses,
            lens_reason,
            degrees_reason,
            rig,
            "given by the user" if self._overrides.rig else "the lens",
            rotation_of(-heading) @ pose @ rotation_of(middle),
            heading,
            tuple(self._notes),
            self._overrides.eye_separation or self._declared.baseline or EYE_SEPARATION,
        )
        if order_is_known:
            return layout
        swapped = eye_order(self._look().matches(layout)).swapped
        stereo_reason += {
            True: "; disparity shows that the right eye comes first",
            False: "; disparity shows that the left eye comes first",
            None: "; the left eye is assumed to come first",
        }[swapped]
        return replace(layout, stereo=SWAPPED[stereo] if swapped else stereo, stereo_reason=stereo_reason)

    def _lenses(self, stereo: str, coverage: Coverage) -> tuple[tuple[Lens, Lens], str]:
        kind, declared = self._overrides.lens, self._declared.projection
        if declared and declared.lenses and kind in (None, declared.kind):
            return declared.lenses, declared.source
        lens: Lens = Equirect(coverage)
        if declared and declared.kind == "flat" and not kind:
            optics = self._declared.optics
            across = tan(
                radians(min(self._overrides.degrees or 0, 170)) / 2 or (optics.angle / 2 if optics else 0.57)
            )
            return (Flat((across, across / self._eye_aspect(stereo))),) * 2, declared.source
        if kind == "fisheye":
            lens = Fisheye(radians(self._overrides.degrees or 180))
        elif kind == "flat":
            across = tan(radians(min(self._overrides.degrees or 65, 170)) / 2)
            lens = Flat((across, across / self._eye_aspect(stereo)))
        elif kind not in (None, "equirect"):
            raise self._location.error(f"does not describe its {kind} lens; leave out --lens")
        return (lens, lens), "given by the user" if kind else "the default"

    def _stereo(self) -> tuple[str, str, bool]:
        """The mode, the reason, and whether the order of the eyes is settled."""
        if self._overrides.layout:
            return self._overrides.layout, "given by the user", True
        if self._declared.stereo:
            return *self._declared.stereo, True
        hint = self._name.stereo
        if hint and not hint.is_doubtful:
            return hint.value, hint.reason, hint.names_the_eyes
        look = self._look()
        if hint and (look.detail < _BLANK or look.packing in (hint.value, SWAPPED.get(hint.value))):
            return hint.value, hint.reason, hint.value == "mono"
        if look.detail < _BLANK:
            mode = "left-right" if self._aspect > 3 else "top-bottom" if self._aspect < 1.2 else "mono"
            return mode, "the frame's shape, as the picture is blank", True
        if look.packing == "mono":
            return "mono", "the picture: its halves are no stereo pair", True
        return look.packing, f"the picture: its {look.packing.replace('-', ' and ')} halves match", False

    def _refuse_other_projections(self, stereo: str) -> None:
        if self._overrides.degrees or self._overrides.lens:
            return
        hint, declared = self._name.projection, self._declared.projection
        if declared and (declared.lenses or declared.kind == "flat"):
            return
        if declared:
            name, reason = declared.name, declared.source
        elif hint and not (
            hint.is_doubtful and self._look().has_poles(stereo) and self._look().wraps(stereo)
        ):
            name, reason = hint.value, hint.reason
        elif self._name.degrees and not self._name.degrees.is_doubtful:
            return
        else:
            name, reason = self._look().other_projection(stereo) or EQUIRECTANGULAR, "the picture"
        if name != EQUIRECTANGULAR:
            raise self._location.error(
                f"uses the {name} projection (going by {reason}), and only equirectangular plays; "
                f"convert it with the camera's software or '{_conversion(name, stereo)}', "
                "or pass --degrees to play it as it is"
            )

    def _coverage(self, stereo: str) -> tuple[Coverage, str]:
        declared = self._declared.projection
        if degrees := self._overrides.degrees:
            vertical = declared.coverage if declared else Coverage()
            half = radians(degrees) / 2
            return Coverage(-half, half, vertical.north, vertical.south), "given by the user"
        if declared:
            return declared.coverage, declared.source
        hint = self._name.degrees
        if hint and not self._is_contradicted(hint, stereo):
            return _centred(int(hint.value)), hint.reason
        return self._coverage_by_picture(stereo)

    def _is_contradicted(self, hint: Hint, stereo: str) -> bool:
        if not hint.is_doubtful:
            return False
        if hint.value == "180":
            return self._look().wraps(stereo) is True
        return self._look().wraps(stereo) is False and self._eye_aspect(stereo) < 1.4

    def _eye_aspect(self, stereo: str) -> float:
        return self._aspect * (2 if "top" in stereo else 0.5 if "left" in stereo else 1)

    def _coverage_by_picture(self, stereo: str) -> tuple[Coverage, str]:
        look, aspect = self._look(), self._eye_aspect(stereo)
        wraps, has_poles = look.wraps(stereo), look.has_poles(stereo)
        if wraps:
            # Stereo frames are squeezed into all sorts of shapes; a wide mono one is a strip of the sphere.
            is_strip = stereo == "mono" and aspect > 2.2 and not has_poles
            return _centred(360, 360 / aspect if is_strip else 180), "the picture: its edges meet"
        if wraps is None:
            degrees = 180 if aspect < 1.4 else 360
            return _centred(degrees), "the eye's shape, as its edges are too plain to compare"
        if abs(aspect - 2) < 0.02 and has_poles and stereo != "left-right":
            return _centred(360), "the eye's shape; its edges do not meet, which may be poor stitching"
        if has_poles or (stereo != "mono" and aspect < 1.4) or abs(aspect - 1) < 0.02:
            return _centred(180), "the picture: its edges do not meet"
        self._notes.append("This looks like no panorama; if it is one, pass --degrees 360 or 180")
        height = 2 * atan(1 / aspect) * 180 / pi if aspect < 1 else _FLAT_DEGREES / aspect
        return _centred(height * aspect, height), "the picture: it has no poles, and its edges do not meet"


def _conversion(projection: str, stereo: str) -> str:
    form = _V360_INPUTS.get(projection, "FORMAT")
    if projection == "fisheye":
        form = "dfisheye" if stereo == "mono" else "fisheye"
    packing = "" if stereo == "mono" else f":in_stereo={'tb' if 'top' in stereo else 'sbs'}:out_stereo=tb"
    return f"ffmpeg -i IN -vf v360={form}:e{packing} OUT"


def _centred(across: float, down: float = 180) -> Coverage:
    return Coverage(-radians(across) / 2, radians(across) / 2, radians(down) / 2, -radians(down) / 2)
