"""A subdivided icosahedron, and the tables that take a panorama onto its vertices and back."""

from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.msi.geometry import MSI_HEIGHT, MSI_SIZE, MSI_WIDTH, angles_of, direction_of, erp_angles

_GOLDEN = (1 + 5**0.5) / 2


class Icosphere(NamedTuple):
    vertices: NDArray  # (10 * 4 ** subdivision + 2, 3), of unit length
    neighbours: NDArray  # (vertices, 6). The twelve that have only five count themselves as the sixth
    corners: NDArray  # (MSI_HEIGHT, MSI_WIDTH, 3): the vertices of each pixel's triangle
    shares: NDArray  # of the same shape: its barycentric weights


class Taps(NamedTuple):
    """Row `n` of the result is the sum of rows `indices[n]`, weighted by `weights[n]`."""

    indices: NDArray
    weights: NDArray


class Graph(NamedTuple):
    """The part of an icosphere that a window of the panorama shows. Pixels are counted row by row."""

    heights: NDArray  # (vertices,): each one's y
    neighbours: NDArray  # (vertices, 6). One beyond the window is replaced by the vertex itself
    from_pixels: Taps
    to_pixels: Taps


def _unit(vectors: NDArray) -> NDArray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _icosahedron() -> tuple[NDArray, NDArray]:
    """Its vertices, and its faces (20, 3), anticlockwise from outside."""
    flat = [(0, a, b * _GOLDEN) for a in (-1, 1) for b in (-1, 1)]
    vertices = _unit(np.array([np.roll(each, turn) for each in flat for turn in range(3)]))
    beside = vertices @ vertices.T > 0.4
    faces = np.array([face for face in combinations(range(12), 3) if beside[np.ix_(face, face)].all()])
    return vertices, np.where(np.linalg.det(vertices[faces])[:, None] > 0, faces, faces[:, ::-1])


def _subdivided(vertices: NDArray, faces: NDArray) -> tuple[NDArray, NDArray]:
    """Face `n` becomes faces `4n` to `4n + 3`: one at each of its corners, and the middle."""
    sides = np.sort(np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1))
    edges, which = np.unique(sides @ (len(vertices), 1), return_inverse=True)
    (a, b, c), (ab, bc, ca) = faces.T, which.reshape(-1, 3).T + len(vertices)
    children = np.array([(a, ab, ca), (b, bc, ab), (c, ca, bc), (ab, bc, ca)]).transpose(2, 0, 1)
    middles = _unit(vertices[edges // len(vertices)] + vertices[edges % len(vertices)])
    return np.concatenate([vertices, middles]), children.reshape(-1, 3)


@cache
def icosphere(subdivision: int) -> Icosphere:
    vertices, faces = _icosahedron()
    directions = direction_of(*erp_angles(*MSI_SIZE)).reshape(-1, 3)
    face = (directions @ vertices[faces].sum(axis=1).T).argmax(axis=1)
    for _ in range(subdivision):
        vertices, faces = _subdivided(vertices, faces)
        cuts = np.cross(vertices[faces[:, 1]], vertices[faces[:, 2]]).reshape(-1, 4, 3)[face, :3]
        in_corner = np.einsum("pca,pa->pc", cuts, directions) > 0
        face = 4 * face + np.where(in_corner.any(axis=1), in_corner.argmax(axis=1), 3)
    shares = np.linalg.solve(vertices[faces[face]].swapaxes(1, 2), directions[..., None])[..., 0]

    order = np.argsort(faces.ravel(), kind="stable")
    starts, ends = faces.ravel()[order], np.roll(faces, -1, axis=1).ravel()[order]
    neighbours = np.arange(len(vertices))[:, None].repeat(6, axis=1)
    neighbours[starts, np.arange(len(starts)) - np.searchsorted(starts, starts)] = ends
    shape = MSI_HEIGHT, MSI_WIDTH, 3
    shares /= shares.sum(axis=1, keepdims=True)
    return Icosphere(vertices, neighbours, faces[face].reshape(shape), shares.reshape(shape))


def graph_of(subdivision: int, top: int, height: int, width: int) -> Graph:
    """Of the window that starts at the panorama's left edge."""
    sphere, window = icosphere(subdivision), np.s_[top : top + height, :width]
    used, corners = np.unique(sphere.corners[window], return_inverse=True)
    own, renumbered = np.arange(len(used)), np.full(len(sphere.vertices), -1)
    renumbered[used] = own
    neighbours = renumbered[sphere.neighbours[used]]

    azimuth, elevation = angles_of(sphere.vertices[used])
    x = (azimuth / (2 * np.pi) + 0.5) * MSI_WIDTH - 0.5
    if width < MSI_WIDTH:
        x = np.clip(np.where(x > (MSI_WIDTH + width) / 2, 0, x), 0, width - 1)
    y = np.clip((0.5 - elevation / np.pi) * MSI_HEIGHT - 0.5 - top, 0, height - 1)
    across, down = np.array([0, 1, 0, 1]), np.array([0, 0, 1, 1])
    columns, rows = np.floor(x)[:, None] + across, np.floor(y)[:, None] + down
    weights = (1 - np.abs(columns - x[:, None])) * (1 - np.abs(rows - y[:, None]))
    return Graph(
        sphere.vertices[used, 1],
        np.where(neighbours < 0, own[:, None], neighbours),
        Taps((np.minimum(rows, height - 1) * width + columns % width).astype(int), weights),
        Taps(corners.reshape(-1, 3), sphere.shares[window].reshape(-1, 3)),
    )
