"""A lens says where a direction lies in an eye's picture. The twin is shaders/lens.glsl.

Directions are unit vectors (..., 3) in the picture's axes. Places are fractions across and down the
eye's own box. Past the picture's edge a lens gives a place on that edge, so its last pixels go on.
"""

from dataclasses import dataclass
from math import atan, pi
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.msi.geometry import Floats, angles_of
from viewer.msi.panorama import WHOLE_SPHERE, Coverage, panorama_position, sample

ENDLESS = 4.0  # radians: the margin where a picture has no edge
Box = tuple[float, float, float, float]  # left, top, right and bottom, as fractions


class Place(NamedTuple):
    across: Floats
    down: Floats
    margin: Floats  # roughly the radians to the picture's edge; negative past it
    # (..., 4) or (4,): a filter must not read outside this box, where something unrelated lies.
    bounds: Floats = np.array([0.0, 0.0, 1.0, 1.0])


@dataclass(frozen=True)
class Equirect:
    kind: ClassVar[str] = "equirect"
    coverage: Coverage = WHOLE_SPHERE

    def place(self, directions: Floats) -> Place:
        edges = self.coverage
        azimuth, elevation = angles_of(directions)
        across, down = panorama_position(azimuth, elevation, edges)
        margin = np.full_like(across, ENDLESS)
        if not edges.wraps:
            sideways = (0.5 - np.abs(across - 0.5)) * (edges.east - edges.west)
            margin = np.minimum(margin, sideways * np.cos(elevation))
        if edges.north < pi / 2 - 1e-3:
            margin = np.minimum(margin, edges.north - elevation)
        if edges.south > 1e-3 - pi / 2:
            margin = np.minimum(margin, elevation - edges.south)
        return Place(np.clip(across, 0, 1), np.clip(down, 0, 1), margin)

    @property
    def fractions_per_radian(self) -> tuple[float, float]:
        """Across and down, in the middle of the picture."""
        edges = self.coverage
        return 1 / (edges.east - edges.west), 1 / (edges.north - edges.south)


@dataclass(frozen=True)
class Fisheye:
    """A circle that looks forward. The eye's box may cut it off."""

    kind: ClassVar[str] = "fisheye"
    angle: float = pi  # across the circle
    centre: tuple[float, float] = (0.5, 0.5)
    radius: tuple[float, float] = (0.5, 0.5)  # across and down
    # 0 is equidistant. A share t of the way to the rim in angle lies t + bulge * (t - t³) of the radius out.
    bulge: float = 0.0

    def place(self, directions: Floats) -> Place:
        x, y, z = np.moveaxis(directions, -1, 0)
        sideways = np.maximum(np.hypot(x, y), 1e-9)
        off_axis = np.arctan2(sideways, -z)
        share = np.minimum(off_axis / (self.angle / 2), 1)
        reach = (share + self.bulge * (share - share**3)) / sideways
        across = self.centre[0] + self.radius[0] * x * reach
        down = self.centre[1] - self.radius[1] * y * reach
        return _boxed(across, down, self.fractions_per_radian, self.angle / 2 - off_axis)

    @property
    def coverage(self) -> Coverage:
        half = self.angle / 2
        return Coverage(-half, half, min(half, pi / 2), -min(half, pi / 2))

    @property
    def fractions_per_radian(self) -> tuple[float, float]:
        scale = (1 + self.bulge) * 2 / self.angle
        return self.radius[0] * scale, self.radius[1] * scale


@dataclass(frozen=True)
class Flat:
    """An ordinary camera that looks forward."""

    kind: ClassVar[str] = "flat"
    tangents: tuple[float, float]  # of the angles from the middle to a side, and to the top

    def place(self, directions: Floats) -> Place:
        x, y, z = np.moveaxis(directions, -1, 0)
        ahead = np.maximum(-z, 1e-3)
        scale = self.fractions_per_radian
        return _boxed(0.5 + scale[0] * x / ahead, 0.5 - scale[1] * y / ahead, scale, -z * ENDLESS)

    @property
    def coverage(self) -> Coverage:
        across, up = map(atan, self.tangents)
        return Coverage(-across, across, up, -up)

    @property
    def fractions_per_radian(self) -> tuple[float, float]:
        return 0.5 / self.tangents[0], 0.5 / self.tangents[1]


class Face(NamedTuple):
    """Where a cube's face lies in the picture."""

    box: Box  # the face's own 90 degrees, with no padding
    turns: int = 0  # quarter turns anticlockwise, from upright to how it is stored
    mirrored: bool = False  # left for right, before turning

    @property
    def matrix(self) -> Floats:
        """(2, 3), from (rightward, downward, 1) on the upright face, each from -1 to 1, to a place."""
        left, top, right, bottom = self.box
        turn = np.linalg.matrix_power(np.array([[0.0, 1.0], [-1.0, 0.0]]), self.turns % 4)
        half = np.array([[right - left], [bottom - top]]) / 2
        middle = [(left + right) / 2, (top + bottom) / 2]
        return np.column_stack([half * turn * (-1 if self.mirrored else 1, 1), middle])


# (faces, 3, 3): rightward, downward and outward, of the right, left, top, bottom, back and front face.
# Upright is as a viewer sees a face after turning to it, or after nodding up or down from the front.
FACE_AXES = np.array(
    [
        [[0, 0, 1], [0, -1, 0], [1, 0, 0]],
        [[0, 0, -1], [0, -1, 0], [-1, 0, 0]],
        [[1, 0, 0], [0, 0, -1], [0, 1, 0]],
        [[1, 0, 0], [0, 0, 1], [0, -1, 0]],
        [[-1, 0, 0], [0, -1, 0], [0, 0, 1]],
        [[1, 0, 0], [0, -1, 0], [0, 0, -1]],
    ],
    np.float32,
)


@dataclass(frozen=True)
class Cube:
    faces: tuple[Face, ...]  # in the order of FACE_AXES
    equiangular: bool = False
    coverage: ClassVar[Coverage] = WHOLE_SPHERE

    @property
    def kind(self) -> str:
        return "eac" if self.equiangular else "cube"

    def place(self, directions: Floats) -> Place:
        face = np.einsum("...j,fj->...f", directions, FACE_AXES[:, 2]).argmax(axis=-1)
        on_face = np.einsum("...ij,...j->...i", FACE_AXES[face], directions)
        on_face /= on_face[..., 2:]
        if self.equiangular:
            on_face = np.arctan(on_face) * (4 / pi)  # which leaves the 1 as it is
        matrices = np.array([each.matrix for each in self.faces], on_face.dtype)
        across, down = np.einsum("...ij,...j->i...", matrices[face], on_face)
        boxes = np.array([each.box for each in self.faces], on_face.dtype)
        return Place(across, down, np.full_like(across, ENDLESS), boxes[face])

    @property
    def fractions_per_radian(self) -> tuple[float, float]:
        left, top, right, bottom = self.faces[-1].box
        scale = 2 / pi if self.equiangular else 0.5
        return (right - left) * scale, (bottom - top) * scale


@dataclass(frozen=True, eq=False)
class Mesh:
    """Any lens whose picture is in one piece, as a table."""

    kind: ClassVar[str] = "mesh"
    # (rows, columns, 3): a whole panorama of places across and down, and margins, that is read bilinearly.
    # Places go on smoothly for a texel or two past the edge, and stay near it beyond.
    table: NDArray[np.float32]
    coverage: Coverage

    def place(self, directions: Floats) -> Place:
        across, down, margin = np.moveaxis(sample(self.table, *angles_of(directions)), -1, 0)
        return Place(np.clip(across, 0, 1), np.clip(down, 0, 1), margin)

    @property
    def fractions_per_radian(self) -> tuple[float, float]:
        rows, columns, _ = self.table.shape
        (corner, beside), (below, _) = self.table[rows // 2 - 1 :, columns // 2 - 1 :, :2][:2, :2]
        across, down = np.hypot((beside - corner) * columns / (2 * pi), (below - corner) * rows / pi)
        return max(float(across), 1e-3), max(float(down), 1e-3)


Lens = Equirect | Fisheye | Flat | Cube | Mesh
LENS_KINDS = ("equirect", "fisheye", "mesh", "cube", "eac", "flat")


def _boxed(across: Floats, down: Floats, fractions_per_radian: tuple[float, float], margin: Floats) -> Place:
    """The eye's box is an edge too."""
    for fraction, scale in zip((across, down), fractions_per_radian, strict=True):
        margin = np.minimum(margin, (0.5 - np.abs(fraction - 0.5)) / scale)
    return Place(np.clip(across, 0, 1), np.clip(down, 0, 1), margin)
