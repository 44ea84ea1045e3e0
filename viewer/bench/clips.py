"""Makes a clip of any size from another, so that cost can be measured against size on the same scene."""

import itertools
from pathlib import Path

import av
import cv2
import numpy as np

from viewer.bench import VIDEO_RATE
from viewer.bench.stages import looping
from viewer.media import Source
from viewer.msi.frame import StereoFrame

# No look-ahead, which at 8K would take gigabytes. A key frame each second, as cameras write.
_ENCODING = {"crf": "23", "preset": "superfast", "tune": "zerolatency", "g": str(VIDEO_RATE)}


def write_resized(source: Source, path: Path, side: int, frames: int) -> None:
    """H.264, `side` pixels square with the left eye on top. `side` is a multiple of 4."""
    source.seek(0)
    with av.open(f"file:{path}", "w", format="mp4") as container:
        stream = container.add_stream("libx264", VIDEO_RATE, dict(_ENCODING))
        stream.width = stream.height = side
        for frame in itertools.islice(looping(source), frames):
            container.mux(stream.encode(_resized(frame, side)))
        container.mux(stream.encode(None))


def _resized(frame: StereoFrame, side: int) -> av.VideoFrame:
    parts = []
    for index, width in enumerate((side, side // 2, side // 2)):
        for eye in (frame.left, frame.right):
            plane = (eye.plane(index) >> (eye.picture.colour.bits - 8)).astype(np.uint8)
            parts.append(cv2.resize(plane, (width, width // 2)).ravel())
    return av.VideoFrame.from_ndarray(np.concatenate(parts).reshape(-1, side), format="yuv420p")
