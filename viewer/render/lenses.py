"""Turns a frame's lenses, rig and calibration into what shaders/lens.glsl and eyes.glsl need."""

from collections.abc import Iterable, Sequence
from math import pi

import moderngl
import numpy as np

from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import LEFT, RIGHT, erp_angles
from viewer.msi.lens import ENDLESS, LENS_KINDS, Cube, Equirect, Fisheye, Flat, Lens, Mesh
from viewer.msi.panorama import sample
from viewer.msi.rig import EYE_RADIUS
from viewer.render.programs import Inputs, Switches

_NUMBERS = {kind.upper(): number for number, kind in enumerate(("whole_sphere", *LENS_KINDS))}


def describe_camera(ctx: moderngl.Context, frame: StereoFrame) -> tuple[Switches, Inputs]:
    """The caller releases the textures among the inputs. Both eyes' lenses are of one kind."""
    lenses, camera = [frame.lens(side) for side in (LEFT, RIGHT)], frame.calibration
    offset = np.ascontiguousarray(camera.offset, np.float32)
    offsets = ctx.texture((offset.shape[1], offset.shape[0]), 2, offset, dtype="f4")
    offsets.repeat_y = False
    shape, more = np.moveaxis(
        np.array([_numbers(lens) for lens in lenses], np.float32).reshape(2, 2, 4), 1, 0
    )
    inputs = {
        "lens_shape": shape.tobytes(),
        "lens_more": more.tobytes(),
        "offsets": offsets,
        "even_offset": offset[0, 0].tobytes(),
        "gains": camera.gains,
    }
    switches: dict[str, int | float | str] = {
        **_NUMBERS,
        "LENS": _NUMBERS["WHOLE_SPHERE" if lenses == [Equirect()] * 2 else lenses[0].kind.upper()],
        "PARALLEL": frame.rig == "parallel",
        "EYE_RADIUS": EYE_RADIUS,
        "TURNS": camera.turns is not None,
        "OFFSET": bool(offset.any()),
        "UNEVEN_OFFSET": offset.shape[:2] != (1, 1),
    }
    if camera.turns is not None:
        inputs["turns"] = camera.turns.transpose(0, 2, 1).astype(np.float32).tobytes()
    if tables := [lens.table for lens in lenses if isinstance(lens, Mesh)]:
        rows, columns, _ = map(max, *(each.shape for each in tables))
        if tables[0].shape != tables[1].shape:
            tables = [sample(each, *erp_angles(columns, rows)) for each in tables]
        both = np.array(tables, np.float32)
        inputs["lens_table"] = table = ctx.texture_array((columns, rows, 2), 3, both, dtype="f4")
        table.repeat_y = False
    if faces := [face for lens in lenses if isinstance(lens, Cube) for face in lens.faces]:
        switches["FACE_BOXES"] = _vectors(face.box for face in faces)
        switches["FACE_TURNS"] = _vectors(face.matrix[:, :2].T.ravel().tolist() for face in faces)
    return switches, inputs


def _numbers(lens: Lens) -> Sequence[float]:
    """Its `lens_shape` and `lens_more`."""
    match lens:
        case Equirect(edges):
            across = edges.east - edges.west
            north = edges.north if edges.north < pi / 2 - 1e-3 else ENDLESS
            south = edges.south if edges.south > 1e-3 - pi / 2 else -ENDLESS
            shape = edges.west + across / 2, edges.north, across, edges.north - edges.south
            return *shape, north, south, ENDLESS if edges.wraps else across / 2, 0
        case Fisheye():
            return *lens.centre, *lens.radius, lens.angle / 2, lens.bulge, 0, 0
        case Flat():
            return *lens.fractions_per_radian, *[0] * 6
    return [0] * 8


def _vectors(rows: Iterable[Iterable[float]]) -> str:
    return ", ".join(f"vec4({', '.join(str(float(number)) for number in row)})" for row in rows)
