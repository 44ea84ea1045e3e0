"""Finds which way a room's walls and floor face: from the slopes of its edges, or from a wall's disparity."""

from math import radians

import numpy as np

from viewer.media.calibration.matching import Matches
from viewer.msi.geometry import Floats, direction_of, rotation_of

_TILTS = np.radians(np.arange(-18, 19, 2))
_HEADINGS = np.radians(np.arange(0, 90, 1.5))
_TOLERANCE = radians(2)  # of an edge from the axis that it follows
_STRAIGHT = 0.9  # the coherence of a window that holds one edge
_MAX_EDGES = 500
_WALL_POINTS, _WALL_TRIALS = 500, 600
_ON_WALL = radians(0.05)  # of disparity
_SAME_WAY = radians(3)


def room_axes(matches: Matches) -> Floats:
    """(3, 3): unit rows, of which the middle one is up. They are level unless edges say otherwise."""
    normals = _edge_normals(matches)
    pitch, roll = (tilt.ravel() for tilt in np.meshgrid(_TILTS, _TILTS))
    ups = np.stack([np.sin(roll), np.cos(roll) * np.cos(pitch), np.cos(roll) * np.sin(pitch)], axis=1)
    votes = _follows(normals, ups).sum(axis=1)
    best, level = votes.argmax(), len(ups) // 2
    if votes[best] < 1.3 * votes[level] + 10:
        best = level
    upright = rotation_of(pitch=pitch[best], roll=roll[best]).T
    others = normals[_follows(normals, upright[1:2])[0] == 0]
    ahead = direction_of(np.stack([_HEADINGS, _HEADINGS + np.pi / 2]), np.zeros(1)) @ upright
    heading = (_follows(others, ahead[0]) + _follows(others, ahead[1])).sum(axis=1).argmax()
    return _refined(np.array([ahead[0, heading], upright[1], ahead[1, heading]]), normals)


def ways_to_face(axes: Floats, matches: Matches) -> list[Floats]:
    """The `room_axes`, and then those of the largest wall if it faces another way."""
    other = _along_largest_wall(axes, matches)
    return [axes] if other is None or np.abs(other @ axes[0])[::2].min() < _SAME_WAY else [axes, other]


def _along_largest_wall(axes: Floats, matches: Matches) -> Floats | None:
    """`axes` turned about the upright one, to face the wall that most points lie on."""
    random = np.random.default_rng(0)
    matches = matches.where(np.argsort(matches.azimuth)[:: len(matches) // _WALL_POINTS + 1])
    views = direction_of(matches.azimuth, matches.elevation) / np.cos(matches.elevation)[:, None]
    terms = np.column_stack([np.ones(len(views)), np.einsum("ni,ai->na", views, axes[::2])])
    count = len(terms)
    starts, steps = (
        random.integers(count, size=(_WALL_TRIALS, 1)),
        random.integers(count // 4 + 1, size=(_WALL_TRIALS, 3)),
    )
    picks = (starts + steps) % count  # three neighbours each
    picks = picks[np.abs(np.linalg.det(terms[picks])) > 0.01]
    walls = np.linalg.solve(terms[picks], matches.disparity[picks][..., None])[..., 0]
    facing = np.einsum("wi,in->wn", walls[:, 1:], terms[:, 1:].T.copy())
    on = facing > 4 * _ON_WALL
    facing += walls[:, :1]
    facing -= matches.disparity
    on &= np.abs(facing, out=facing) < _ON_WALL
    if not on.any():
        return None
    best = on[on.sum(axis=1).argmax()]
    _, first, second = np.linalg.lstsq(terms[best], matches.disparity[best], rcond=None)[0]
    cosine, sine = np.cos(turn := np.arctan2(second, first)), np.sin(turn)
    return np.array([[cosine, 0, sine], [0, 1, 0], [-sine, 0, cosine]]) @ axes


def closeness(errors: Floats) -> Floats:
    """From 1 for no error, to 0 for one of 1 or more. It overwrites `errors`: fresh memory is slow."""
    np.subtract(1, np.square(errors, out=errors), out=errors)
    return np.maximum(errors, 0, out=errors)


def _refined(axes: Floats, normals: Floats) -> Floats:
    """Turned a little, so that the edges which nearly follow an axis do so better."""
    for _ in range(3):
        follows = _follows(normals, axes)
        axis, weights = axes[follows.argmax(axis=0)], follows.max(axis=0)
        levers = np.cross(axis, normals)
        stiffness = np.einsum("e,ei,ej->ij", weights, levers, levers) + np.eye(3)
        pull = np.einsum("e,ei,ej,ej->i", weights, levers, axis, normals)
        axes = axes - np.cross(np.linalg.solve(stiffness, pull), axes)
    return axes


def _edge_normals(matches: Matches) -> Floats:
    """(edges, 3): of the plane through the camera and each edge. The edge's direction lies in it."""
    # The structure tensor, over its first entry.
    xy, yy = matches.slant, matches.slant**2 + (matches.noise / matches.rise_noise) ** 2
    is_edge = np.hypot(1 - yy, 2 * xy) > _STRAIGHT * (1 + yy)
    chosen = np.flatnonzero(is_edge)[:: is_edge.sum() // _MAX_EDGES + 1]
    azimuth, elevation = matches.azimuth[chosen], matches.elevation[chosen]
    lean = np.arctan2(2 * xy, 1 - yy)[chosen, None] / 2
    east, north = direction_of(azimuth + np.pi / 2, 0 * azimuth), direction_of(azimuth, elevation + np.pi / 2)
    normals = east * np.cos(lean) - north * np.sin(lean) * np.cos(elevation)[:, None]
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def _follows(normals: Floats, directions: Floats) -> Floats:
    """(directions, edges): from 1 where an edge could run that way, to 0."""
    sines = np.einsum("di,ie->de", directions.astype(np.float32), normals.T.astype(np.float32, order="C"))
    sines /= _TOLERANCE
    return closeness(sines)
