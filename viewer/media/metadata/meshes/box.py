"""Reads the `mshp` box. No number in it decides an allocation before it is checked against the bytes."""

import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.media.reading.boxes import children, fields
from viewer.msi.geometry import Floats

MAX_BYTES = 4 << 20  # before and after inflating; a camera's pair of meshes takes a fiftieth of it
_MAX_VERTICES = 1 << 16
_MAX_TRIANGLES = 1 << 17
_MAX_LISTS = 1024
_MAX_COORDINATE = 1e6
_TRIANGLES, _STRIP, _FAN = range(3)


class Triangles(NamedTuple):
    points: Floats  # (vertices, 3)
    places: Floats  # (vertices, 2): fractions across and down
    corners: NDArray[np.intp]  # (triangles, 3): each has an area, and each vertex is in one


class _Damaged(Exception):
    pass


def read_meshes(content: memoryview) -> list[Triangles]:
    """One for both eyes, or the left and the right; none if the box is damaged or too large."""
    header = fields(">B3xI", content, 0)
    if len(content) > MAX_BYTES or header != (0, zlib.crc32(content[8:])):
        return []
    try:
        boxes = [box for kind, box in children(_decoded(content[8:12], content[12:])) if kind == b"mesh"]
        return [_mesh(_Bits(box)) for box in boxes[:2]]
    except (_Damaged, zlib.error):
        return []


def _decoded(encoding: memoryview, data: memoryview) -> memoryview:
    if encoding == b"raw ":
        return data
    if encoding != b"dfl8":
        raise _Damaged
    inflated = zlib.decompressobj(-zlib.MAX_WBITS).decompress(data, MAX_BYTES + 1)
    if len(inflated) > MAX_BYTES:
        raise _Damaged
    return memoryview(inflated)


class _Bits:
    """Reads runs of numbers, each of which starts on a byte."""

    def __init__(self, content: memoryview) -> None:
        self._rest = content

    def take(self, size: int) -> memoryview:
        if size > len(self._rest):
            raise _Damaged
        taken, self._rest = self._rest[:size], self._rest[size:]
        return taken

    def count(self, most: int) -> int:
        if (count := int.from_bytes(self.take(4))) > most:
            raise _Damaged
        return count

    def indices(self, rows: int, columns: int, length: int) -> NDArray[np.intp]:
        """(rows, columns) into a list of this length. Each is stored as a zigzag step from the row before."""
        width = (2 * length - 1).bit_length()
        total = rows * columns * width
        bits = np.unpackbits(np.frombuffer(self.take(-(-total // 8)), np.uint8), count=total)
        codes = np.zeros((rows, columns), np.intp)
        for bit in np.moveaxis(bits.reshape(rows, columns, width), -1, 0):
            codes = 2 * codes + bit
        indices = np.cumsum((codes >> 1) ^ -(codes & 1), axis=0)
        if np.any((indices < 0) | (indices >= length)):
            raise _Damaged
        return indices


def _mesh(bits: _Bits) -> Triangles:
    coordinates = np.frombuffer(bits.take(4 * bits.count(5 * _MAX_VERTICES)), ">f4")
    if not np.isfinite(coordinates).all() or np.any(np.abs(coordinates) > _MAX_COORDINATE):
        raise _Damaged
    vertices = coordinates[bits.indices(bits.count(_MAX_VERTICES), 5, len(coordinates))].astype(float)
    lists, room = [np.empty((0, 3), np.intp)], _MAX_TRIANGLES
    for _ in range(bits.count(_MAX_LISTS)):
        texture, kind = bits.take(2)
        corners = _corners(kind, bits.indices(bits.count(3 * _MAX_TRIANGLES), 1, len(vertices))[:, 0])
        if (room := room - len(corners)) < 0:
            raise _Damaged
        if texture == 0:  # the video; others are reserved
            lists.append(corners)
    corners = np.concatenate(lists)
    # Strips are joined by triangles with no area, and a sphere's poles are ringed by them.
    a, b, c = np.moveaxis(vertices[corners, :3], 1, 0)
    lengths = np.prod(np.linalg.norm([a, b, c], axis=-1), axis=0)
    corners = corners[np.abs(np.sum(np.cross(a, b) * c, axis=-1)) > 1e-8 * lengths]
    if not len(corners):
        raise _Damaged
    used, corners = np.unique(corners, return_inverse=True)
    return Triangles(vertices[used, :3], vertices[used, 3:] * (1, -1) + (0, 1), corners.reshape(-1, 3))


def _corners(kind: int, indices: NDArray[np.intp]) -> NDArray[np.intp]:
    """(triangles, 3)."""
    if kind == _TRIANGLES:
        return indices[: len(indices) // 3 * 3].reshape(-1, 3)
    if kind not in (_STRIP, _FAN):
        raise _Damaged
    first = indices[:-2] if kind == _STRIP else np.repeat(indices[:1], len(indices[2:]))
    return np.stack([first, indices[1:-1], indices[2:]], axis=-1)
