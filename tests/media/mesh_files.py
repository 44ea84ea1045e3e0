"""Writes the meshes of spherical video V2, and puts them into MP4 and Matroska files."""

import struct
import zlib
from math import ceil, log2

import numpy as np

from tests.media.files import box

TRIANGLES, STRIP, FAN = range(3)


def _steps(indices, length):
    width = ceil(log2(2 * length))
    steps = np.diff(indices, axis=0, prepend=0).ravel()
    codes = np.where(steps >= 0, 2 * steps, -2 * steps - 1)
    return np.packbits(codes[:, None] >> np.arange(width)[::-1] & 1).tobytes()


def mesh_box(points, places, lists):
    """`places` are fractions across and down, and `lists` pairs of a kind and its indices."""
    vertices = np.column_stack([points, places[:, 0], 1 - places[:, 1]]).astype(np.float32)
    coordinates, indices = np.unique(vertices, return_inverse=True)
    content = struct.pack(">I", len(coordinates)) + coordinates.astype(">f4").tobytes()
    content += struct.pack(">I", len(vertices)) + _steps(indices.reshape(-1, 5), len(coordinates))
    content += struct.pack(">I", len(lists))
    for kind, corners in lists:
        content += struct.pack(">BBI", 0, kind, len(corners)) + _steps(np.array(corners), len(vertices))
    return box(b"mesh", content)


def grids(*patches):
    """A mesh of strips. Each patch is its points (rows, columns, 3) and places (rows, columns, 2)."""
    lists, first = [], 0
    for points, _ in patches:
        numbers = first + np.arange(points[..., 0].size).reshape(points.shape[:2])
        lists += [(STRIP, numbers[row : row + 2].T.ravel()) for row in range(len(numbers) - 1)]
        first += numbers.size
    points, places = (
        [part.reshape(-1, part.shape[-1]) for part in parts] for parts in zip(*patches, strict=True)
    )
    return mesh_box(np.concatenate(points), np.concatenate(places), lists)


def projection_data(meshes, encoding=b"dfl8"):
    """The content of an `mshp` box."""
    body = encoding + (zlib.compress(meshes, wbits=-15) if encoding == b"dfl8" else meshes)
    return struct.pack(">4xI", zlib.crc32(body)) + body


def v2_boxes_with(mode, kind, data):
    projection = box(b"proj", box(b"prhd", bytes(16)), box(kind, data))
    return box(b"st3d", bytes([0, 0, 0, 0, mode])) + box(b"sv3d", box(b"svhd", bytes(5)), projection)


def element(name, *content):
    joined = b"".join(content)
    return bytes.fromhex(name) + (len(joined) | 1 << 56).to_bytes(8) + joined


def add_to_matroska_video(path, addition):
    """Indices and checksums are dropped, as they would no longer hold."""

    def rewritten(data):
        while data:
            middle = 9 - data[0].bit_length()
            start = middle + 9 - data[middle].bit_length()
            end = start + int.from_bytes(data[middle:start]) - (1 << 7 * (start - middle))
            name, content, data = data[:middle].hex(), data[start:end], data[end:]
            if name in ("18538067", "1654ae6b", "ae"):
                yield element(name, *rewritten(content))
            elif name not in ("114d9b74", "1c53bb6b", "bf"):
                yield element(name, content, addition if name == "e0" else b"")

    path.write_bytes(b"".join(rewritten(path.read_bytes())))
    return path
