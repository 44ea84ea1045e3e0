"""Turns a view into what the shaders need: the twin of `rays` in viewer/msi/reference.py is in rays.glsl."""

from math import hypot, pi, radians, tan
from struct import Struct
from typing import Literal

from viewer.errors import NestviewError
from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import LEFT, NEAR, RIGHT
from viewer.msi.view import FieldOfView, Pose, View
from viewer.render.programs import Inputs

Projection = Literal["perspective", "erp", "ods"]
Box = tuple[int, int, int, int]  # x, y, width and height in pixels, from the bottom left

_INSIDE = 0.99 * NEAR  # the flat tiles of the nearest sphere cut a little inside it
_VEC3, _VEC4, _MAT3 = (Struct(f"{count}f").pack for count in (3, 4, 9))


def view_of(pose: Pose, projection: Projection, size: tuple[int, int], fov: float, ipd: float) -> View:
    """With square pixels, `fov` degrees across and `ipd` metres between the eyes of ODS."""
    return View(pose, projection, FieldOfView.symmetric(radians(fov), *size), ipd)


def eye_boxes(view: View, box: Box) -> list[tuple[int, Box]]:
    """The parts of a picture that have rays of their own, each with its side: two for ODS."""
    if view.projection != "ods":
        return [(LEFT, box)]
    x, y, width, height = box
    lower = height // 2
    return [(LEFT, (x, y + lower, width, height - lower)), (RIGHT, (x, y, width, lower))]


def reach_of(frame: StereoFrame, view: View) -> float:
    """How far from the centre a view's rays can start, in MSI units."""
    sideways = abs(view.eye_separation) / 2 if view.projection == "ods" else 0.0
    return (hypot(*view.pose.position.tolist()) + sideways) / frame.world_scale


def check_inside(frame: StereoFrame, view: View) -> None:
    if not (reach := reach_of(frame, view)) <= _INSIDE:
        metres, limit = reach * frame.world_scale, _INSIDE * frame.world_scale
        raise NestviewError(
            f"an eye {metres:.3g} m from the centre is outside the nearest sphere; stay within {limit:.3g} m"
        )


def pixels_per_radian(view: View, box: Box) -> tuple[float, float]:
    """Across and down, where a view has the fewest."""
    if view.projection != "perspective":
        return box[2] / (2 * pi), box[3] / pi
    fov = view.fov
    return box[2] / (tan(fov.right) - tan(fov.left)), box[3] / (tan(fov.up) - tan(fov.down))


def camera_inputs(frame: StereoFrame, view: View, side: int, box: Box) -> Inputs:
    """This runs for each eye of each displayed frame, where plain floats cost far less than NumPy's calls."""
    pose, fov, scale = view.pose, view.fov, frame.world_scale
    (a, b, c), (d, e, f), (g, h, i) = frame.orientation.tolist()
    turned: list[float] = []  # into the picture's axes. GLSL keeps a matrix by columns.
    for x, y, z in (pose.position.tolist(), *zip(*pose.rotation.tolist(), strict=True)):
        turned += x * a + y * d + z * g, x * b + y * e + z * h, x * c + y * f + z * i
    return {
        "viewport": _VEC4(*box),
        "head_position": _VEC3(turned[0] / scale, turned[1] / scale, turned[2] / scale),
        "head_rotation": _MAT3(*turned[3:]),
        "tangents": _VEC4(tan(fov.left), tan(fov.up), tan(fov.right), tan(fov.down)),
        "eye_offset": -side * view.eye_separation / 2 / scale if view.projection == "ods" else 0.0,
    }
