"""The demo's scene and filming, and the README's animation."""

import av
import numpy as np
import pytest
from PIL import Image, ImageSequence

from training.animation import animate
from training.scenes import demo
from training.scenes.camera import Camera
from training.scenes.garden import garden
from viewer.errors import NestviewError
from viewer.export.video import open_video
from viewer.resources import DEMO


def test_something_is_within_reach_in_the_first_view_and_nothing_is_too_near():
    distance = 1 / Camera(garden()).inverse_depth((360, 180))  # a pixel to a degree
    assert distance.min() > 0.5
    assert (distance[90 - 29 : 90 + 29, 180 - 45 : 180 + 45] < 0.7).mean() > 0.03


def test_tracing_only_what_moves_gives_the_frame_that_tracing_all_does():
    *_, retraced = demo.frames(1024, np.array([0, 0.3, 0.55]))
    [whole] = demo.frames(1024, np.array([0.55]))
    assert np.array_equal(retraced, whole)


def test_the_demo_says_what_it_is_and_is_small():
    with av.open(str(DEMO)) as container:
        frame = next(container.decode(video=0))
    assert (frame.width, frame.height) == (4096, 4096)
    assert all(frame.side_data.get(tag) is not None for tag in ("SPHERICAL", "STEREO3D"))
    assert DEMO.stat().st_size < 8e6


def test_the_animation_loops_at_the_clips_speed_from_a_head_that_moves(tmp_path):
    clip, path = tmp_path / "still.mp4", tmp_path / "moving.webp"
    with open_video(clip, (512, 512), 30, projection="ods") as video:
        picture = Camera(garden()).ods((512, 256))
        for number in range(9):
            video.add_picture(picture, number / 30, 1 / 30)
    animate(path, clip=clip)
    with Image.open(path) as animation:
        views = [np.asarray(view.convert("RGB"), float) for view in ImageSequence.Iterator(animation)]
        assert (len(views), animation.info["duration"], animation.info["loop"]) == (3, 100, 0)
    assert np.abs(views[1] - views[2]).mean() > 5


def test_the_animation_refuses_another_format_and_a_name_that_is_taken(tmp_path):
    with pytest.raises(NestviewError, match=r"ends in \.webp"):
        animate(tmp_path / "moving.gif")
    (tmp_path / "moving.webp").write_text("mine")
    with pytest.raises(NestviewError, match="exists"):
        animate(tmp_path / "moving.webp")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
