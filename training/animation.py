"""Draws the README's animation: the demo from a moving head, through the player's own API."""

from collections.abc import Iterator
from itertools import islice
from math import atan2, cos, degrees, pi, sin
from pathlib import Path

from PIL import Image

import viewer
from viewer.errors import NestviewError
from viewer.files import atomic_write
from viewer.resources import DEMO

_SIZE = (640, 360)
_DRAWN_SIZE = (1024, 576)  # about the video's own sharpness; shrinking it smooths the edges
_EVERY = 3  # of the video's frames, one is shown
_SWAY, _BOB = 0.07, 0.015  # metres to each side, and up and down
_GAZE = 1.6  # metres ahead: the head keeps facing the table
_QUALITY = 45


def _pictures(video: viewer.Video, model: viewer.Model) -> Iterator[Image.Image]:
    """The head goes round once while the video plays once, so that the animation loops."""
    assert video.duration
    with viewer.Renderer() as renderer:
        for frame in islice(video.frames(), 0, None, _EVERY):
            turn = 2 * pi * frame.time / video.duration
            x, y = _SWAY * sin(turn), _BOB * cos(turn)
            yaw, pitch = -degrees(atan2(x, _GAZE)), -degrees(atan2(y, _GAZE)) - 3
            view = renderer.render(
                frame, model.infer(frame), position=(x, y, 0), yaw=yaw, pitch=pitch, size=_DRAWN_SIZE
            )
            yield Image.fromarray(view).resize(_SIZE, Image.Resampling.LANCZOS)


def animate(path: Path, model: Path | None = None, overwrite: bool = False, clip: Path = DEMO) -> None:
    """With no `model`, it is the one that the player would use here."""
    if path.suffix.lower() != ".webp":
        raise NestviewError(f"cannot write {path}: the animation is WebP; give a name that ends in .webp")
    with (
        atomic_write(path, overwrite=overwrite) as temporary,
        viewer.Video(clip) as video,
        viewer.Model(model) as network,
    ):
        assert video.frame_rate
        first, *others = _pictures(video, network)
        milliseconds = round(1000 * _EVERY / video.frame_rate)
        first.save(
            temporary, "WEBP", save_all=True, append_images=others, duration=milliseconds, quality=_QUALITY
        )
