"""Draws a mesh into the table of a Mesh lens, as a GPU would draw it from its centre."""

from math import pi

import numpy as np
from numpy.typing import NDArray

from viewer.media.metadata.meshes.box import Triangles
from viewer.msi.geometry import Floats, angles_of, direction_of, erp_angles
from viewer.msi.lens import ENDLESS, Mesh
from viewer.msi.panorama import Coverage

Indices = NDArray[np.intp]

_ROWS = 128  # a texel is a third as wide as the triangles of a camera's mesh
_TORN_ROWS = 512  # where the picture is in several pieces: each seam is smeared over one texel
_MAX_OVERDRAW = 64  # tests of a texel against a triangle, on average
_BATCH = 1 << 18  # such tests at a time
_RIM_SAMPLES = 192
_REACH = 2  # texels past the rim over which places go on
_SIDES = [[0, 1], [1, 2], [2, 0]]


def tabulate(mesh: Triangles) -> Mesh | None:
    """None if the mesh covers next to nothing, or lies over itself so often that drawing it would hang."""
    unit = mesh.points / np.linalg.norm(mesh.points, axis=-1, keepdims=True)
    rim, is_torn = _rim(unit, mesh)
    rows = _TORN_ROWS if is_torn else _ROWS
    directions = direction_of(*erp_angles(2 * rows, rows)).reshape(-1, 3).astype(np.float32)
    # (triangles, 3, 3): from a direction to the weights of the corners, before they are scaled to sum to 1.
    to_weights = np.linalg.inv(mesh.points[mesh.corners].transpose(0, 2, 1))
    owners = _owners(unit[mesh.corners], to_weights, directions, rows)
    if owners is None or (inside := owners >= 0).sum() < 4:
        return None

    read_at, margin, outline = directions, np.full(len(directions), ENDLESS), directions[inside]
    if len(rim):
        ends = unit[mesh.corners[:, _SIDES].reshape(-1, 2)[rim]]
        side, nearest, distance = _nearest_on_rim(ends, directions)
        margin = np.where(inside, distance, -distance)
        onward = np.minimum(_REACH * pi / rows / np.maximum(distance, 1e-9), 1)[:, None]
        read_at = np.where(inside[:, None], directions, nearest + (directions - nearest) * onward)
        owners = np.where(inside, owners, rim[side] // 3)
        outline = np.concatenate([outline, ends[:, 0], ends[:, 1]])
    places = _places(mesh, to_weights, owners, read_at)
    table = np.column_stack([places, margin]).astype(np.float32).reshape(rows, 2 * rows, 3)
    lens = Mesh(table, _coverage(outline, pi / rows))
    if np.abs(mesh.places - 0.5).max() > 0.501:  # the picture's edge comes before the mesh's
        to_edge = ((0.5 - np.abs(table[..., :2] - 0.5)) / lens.fractions_per_radian).min(axis=-1)
        table[..., 2] = np.minimum(table[..., 2], to_edge)
    return lens


def _rim(unit: Floats, mesh: Triangles) -> tuple[Indices, bool]:
    """The sides, numbered 3 to a triangle, that have no neighbour; and whether any neighbours read apart."""
    cells = np.round(unit * 2**16 + 0.123).astype(np.int64) @ (1 << 36, 1 << 18, 1)
    _, first, welded = np.unique(cells, return_index=True, return_inverse=True)
    ends = np.sort(welded[mesh.corners][:, _SIDES].reshape(-1, 2), axis=-1)
    _, sides, counts = np.unique(ends @ (len(unit), 1), return_index=True, return_counts=True)
    is_torn = np.abs(mesh.places - mesh.places[first][welded]).max() > 0.01
    return sides[(counts == 1) & (ends[sides, 0] != ends[sides, 1])], bool(is_torn)


def _owners(corners: Floats, to_weights: Floats, directions: Floats, rows: int) -> Indices | None:
    """(texels,): the triangle that covers each, or -1. `corners` are unit vectors (triangles, 3, 3)."""
    top, left, height, width = _texel_boxes(corners, rows)
    ends = np.cumsum(height * width)
    if ends[-1] > _MAX_OVERDRAW * len(directions):
        return None
    starts, owners = ends - height * width, np.full(len(directions), -1)
    to_weights = (to_weights / np.abs(to_weights).max(axis=(1, 2), keepdims=True)).astype(np.float32)
    for batch in np.split(np.arange(len(corners)), np.flatnonzero(np.diff(starts // _BATCH)) + 1):
        triangle = np.repeat(batch, (ends - starts)[batch])
        row, column = np.divmod(
            np.arange(len(triangle)) + starts[batch[0]] - starts[triangle], width[triangle]
        )
        texel = (top[triangle] + row) * 2 * rows + (left[triangle] + column) % (2 * rows)
        a, b, c = np.einsum("nij,nj->in", to_weights.take(triangle, 0), directions.take(texel, 0))
        covers = np.minimum(np.minimum(a, b), c) > -1e-6
        owners[texel[covers]] = triangle[covers]
    return owners


def _texel_boxes(corners: Floats, rows: int) -> tuple[Indices, Indices, Indices, Indices]:
    """The top row, left column, height and width of the texels around each triangle's enclosing cap."""
    middle = corners.sum(axis=1)
    middle /= np.linalg.norm(middle, axis=-1, keepdims=True)
    radius = np.arccos(np.clip(np.einsum("tcj,tj->tc", corners, middle).min(axis=1), -1, 1)) + 1e-5
    radius = np.where(radius < pi / 2, radius, pi)  # a larger cap need not hold the triangle
    azimuth, elevation = angles_of(middle)
    sideways = np.arcsin(np.minimum(np.sin(radius) / np.maximum(np.cos(elevation), 1e-9), 1))
    sideways = np.where(np.abs(elevation) + radius < pi / 2, sideways, pi)

    def texel(angle: Floats) -> Indices:
        return np.ceil(angle * rows / pi - 0.5).astype(np.intp)

    top, bottom = (np.clip(texel(pi / 2 - elevation + way * radius), 0, rows) for way in (-1, 1))
    left, right = (texel(pi + azimuth + way * sideways) for way in (-1, 1))
    return top, left, bottom - top, right - left


def _nearest_on_rim(ends: Floats, directions: Floats) -> tuple[Indices, Floats, Floats]:
    """For each direction, the nearest of the sides (sides, 2, 3), a point on it, and the radians to it."""
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=-1)
    along, spacing = np.cumsum(lengths), lengths.sum() / _RIM_SAMPLES
    marks = (np.arange(_RIM_SAMPLES) + 0.5) * spacing
    sides = np.searchsorted(along, marks)
    start, end = np.moveaxis(ends[sides], 1, 0)
    samples = end + (start - end) * ((along[sides] - marks) / lengths[sides])[:, None]
    samples = (samples / np.linalg.norm(samples, axis=-1, keepdims=True)).astype(np.float32)
    normals = np.cross(start, end)
    normals = (normals / np.linalg.norm(normals, axis=-1, keepdims=True)).astype(np.float32)

    batches = np.array_split(directions, len(directions) // 1024)
    closest = np.concatenate([(batch @ samples.T).argmax(axis=1) for batch in batches])
    nearest = samples[closest]
    # Close by, the side's great circle is exact, where the samples would scallop the edge.
    to_circle = np.abs(np.einsum("nj,nj->n", directions, normals[closest]))
    to_sample = np.arccos(np.clip(np.einsum("nj,nj->n", directions, nearest), -1, 1))
    return sides[closest], nearest, np.maximum(np.arcsin(np.minimum(to_circle, 1)), to_sample - spacing)


def _places(mesh: Triangles, to_weights: Floats, owners: Indices, directions: Floats) -> Floats:
    """(texels, 2): each direction's place, by the plane of its triangle."""
    ones = np.ones((len(mesh.corners), 1, 3))
    to_places = np.concatenate([mesh.places[mesh.corners].transpose(0, 2, 1), ones], axis=1) @ to_weights
    scaled = np.einsum("nij,nj->ni", to_places.take(owners, 0), directions.astype(float))
    return np.clip(scaled[:, :2] / np.maximum(scaled[:, 2:], 1e-12), -1, 2)


def _coverage(directions: Floats, texel: float) -> Coverage:
    """Centred on forward, as a fisheye's is. What reaches over a pole does not widen it."""
    azimuth, elevation = angles_of(directions.astype(float))
    level = np.abs(elevation) < pi / 4
    half = np.abs(azimuth[level]).max() if level.any() else pi
    half, north, depth = (
        limit if angle > limit - texel else float(angle)
        for angle, limit in ((half, pi), (elevation.max(), pi / 2), (-elevation.min(), pi / 2))
    )
    return Coverage(-max(half, texel), max(half, texel), max(north, texel - depth), -depth)
