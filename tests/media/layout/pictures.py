"""The test room in every kind of picture. FFmpeg's v360 filter projects it, apart from the product."""

from functools import cache

import av
import cv2
import numpy as np

from tests.media.cameras import filmed
from tests.media.scenes import room
from tests.projections import sample_eye
from viewer.media import open_source
from viewer.msi.geometry import LEFT, RIGHT, erp_angles
from viewer.msi.panorama import sample


def v360(rgb, options):
    frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(rgb), "rgb24")
    graph = av.filter.Graph()
    source = graph.add_buffer(width=frame.width, height=frame.height, format="rgb24", time_base=1)
    graph.link_nodes(source, graph.add("v360", options), graph.add("buffersink"))
    graph.configure()
    graph.push(frame)
    return graph.pull().to_ndarray(format="rgb24")


def resized(rgb, width, height):
    return cv2.resize(rgb, (width, height), interpolation=cv2.INTER_AREA)


def framed(rgb, across=0, down=0):
    return np.pad(rgb, ((down, down), (across, across), (0, 0)))


def whole_turns():
    return room()


@cache
def half_turns():
    """Through parallel lenses."""
    frame = filmed("half", "parallel")
    return tuple(np.dstack([eye.plane(0)] * 3) for eye in (frame.left, frame.right))


def masked(square):
    y, x = np.indices(square.shape[:2]) + 0.5 - len(square) / 2
    return square * (np.hypot(x, y) <= len(square) / 2)[..., None]


@cache
def fisheyes(degrees=180):
    options = f"he:fisheye:h_fov={degrees}:v_fov={degrees}:w=480:h=480"
    return tuple(masked(v360(eye, options)) for eye in half_turns())


@cache
def flat_views():
    """16:9, and 65 degrees across."""
    return tuple(v360(eye, "he:flat:h_fov=65:v_fov=39.4:w=480:h=270") for eye in half_turns())


@cache
def cubes(options):
    return tuple(v360(eye, f"e:{options}") for eye in whole_turns())


def opened(path, *overrides):
    """The whole film's layout, and its first frame."""
    with open_source(path, *overrides) as source:
        source.survey()
        return source.info.layout, next(source.frames())


def misreading(frame, eyes, reach=np.pi):
    """How far what `frame` shows within `reach` of ahead is from two equirectangular eyes, from 0 to 1."""
    azimuth, elevation = np.broadcast_arrays(*erp_angles(96, 48))
    azimuth, elevation = (angle * reach / np.pi for angle in (azimuth, elevation))
    errors = []
    for side, eye in zip((LEFT, RIGHT), eyes, strict=True):
        widening = 2 * len(eye) / eye.shape[1]
        truth = sample(eye / 255, azimuth * widening, elevation)
        errors.append(np.abs(sample_eye(frame, side, azimuth, elevation) - truth).mean())
    return max(errors)


# Read rightly, the room is within this. With the eyes swapped, or a degree out, it is not.
WELL_READ = 0.012
