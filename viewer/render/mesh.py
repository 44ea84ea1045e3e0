"""The spheres' mesh: a grid of tiles for each layer, of which an index buffer picks the ones to draw.

There is no vertex buffer. Corner (layer, row, column) has the number that it would have in an
array (layers, rows + 1, columns + 1), and shaders/layer.vert works its place out from that.
"""

from functools import lru_cache
from typing import NamedTuple

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.render.culling import Tiles
from viewer.render.programs import Inputs, Program

_ROWS, _COLUMNS = 40, 80  # at least: flat tiles this small keep within a fraction of a texel of the sphere


class Triangles(NamedTuple):
    """Of some tiles, farthest layer first."""

    corners: NDArray[np.uint32]  # (tiles, 6)
    grid: Inputs  # for layer.vert
    nearest_layer: int


def triangles_of(tiles: Tiles) -> Triangles:
    """It touches no GL, so any thread may call it."""
    tiles = _fine(tiles)
    _, rows, columns = tiles.shape
    corners = _all_triangles(tiles.shape).take(np.flatnonzero(tiles[::-1]), axis=0)
    nearest = int(corners[-1, 0]) // ((rows + 1) * (columns + 1))
    return Triangles(corners, {"grid": (columns, rows)}, nearest)


class Mesh:
    def __init__(self, ctx: moderngl.Context) -> None:
        self.indices = ctx.buffer(reserve=4, dynamic=True)
        self._held: Triangles | None = None

    def draw(self, triangles: Triangles, program: Program, *inputs: Inputs) -> None:
        """`program` is one that reads `indices`."""
        if triangles is not self._held:
            self.indices.orphan(triangles.corners.nbytes)  # a draw that is under way keeps the old contents
            self.indices.write(triangles.corners)
            self._held = triangles
        program.draw(triangles.grid, *inputs, vertices=triangles.corners.size)

    def release(self) -> None:
        self.indices.release()


def _fine(tiles: Tiles) -> Tiles:
    """Divides coarse tiles."""
    for axis, least in ((1, _ROWS), (2, _COLUMNS)):
        if tiles.shape[axis] < least:
            tiles = tiles.repeat(-(-least // tiles.shape[axis]), axis)
    return tiles


@lru_cache(maxsize=4)
def _all_triangles(shape: tuple[int, int, int]) -> NDArray[np.uint32]:
    """(tiles, 6) corner numbers, farthest layer first."""
    layers, rows, columns = shape
    numbers = np.arange(layers * (rows + 1) * (columns + 1)).reshape(layers, rows + 1, columns + 1)
    below = columns + 1
    steps = np.array([0, below, 1, 1, below, below + 1])
    return (numbers[::-1, :-1, :-1].reshape(-1, 1) + steps).astype(np.uint32)
