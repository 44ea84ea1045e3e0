"""A film is judged from several places, and each shot for itself."""

import cv2
import numpy as np
import pytest

from tests.media.files import RATE, add_to_sample_entry, v2_boxes, write_video
from tests.media.layout.pictures import fisheyes, flat_views, half_turns, opened, resized, whole_turns
from tests.media.test_views import write_tracks
from viewer.media import Overrides, open_source, opening

SIDE = 768


def shot(kind):
    left, right = whole_turns()
    black = np.zeros((SIDE, SIDE, 3), np.uint8)
    picture = {
        "stereo": lambda: np.vstack([left, right]),
        "swapped": lambda: np.vstack([right, left]),
        "alike": lambda: np.vstack([left, left]),
        "mono": lambda: left,
        "photo": lambda: flat_views()[0],
        "words": lambda: cv2.putText(black, "A film", (180, 400), 0, 4, (255, 255, 255), 8),
    }[kind]()
    return resized(picture, SIDE, SIDE)


def reading(frame):
    if frame.is_stereo:
        return "stereo" if frame.left.box[:2] == (0, 0) else "swapped"
    return "mono" if frame.coverage.wraps else frame.lenses[0].kind


def film(path, *kinds):
    return write_video(path, [picture for kind in kinds for picture in [shot(kind)] * 3], keyframe_every=3)


@pytest.mark.parametrize("is_tagged", [False, True])
@pytest.mark.parametrize(
    ("kinds", "expected"),
    [
        (("mono", "stereo", "stereo"), ("mono", "stereo", "stereo")),
        (("photo", "stereo", "words"), ("flat", "stereo", "flat")),
        (("alike", "swapped", "swapped"), ("stereo", "swapped", "swapped")),
        (("stereo", "swapped", "stereo"), ("stereo", "swapped", "stereo")),
    ],
)
def test_each_shot_is_read_for_itself(tmp_path, kinds, expected, is_tagged):
    path = film(tmp_path / "a.mp4", *kinds)
    with open_source(add_to_sample_entry(path, v2_boxes(1)) if is_tagged else path) as source:
        frames = list(source.frames())
        assert [reading(frame) for frame in frames] == [kind for kind in expected for _ in range(3)]
        assert frames[2].shot != frames[3].shot == frames[5].shot
        source.seek(0.4)
        assert reading(next(source.frames())) == expected[1]


@pytest.mark.parametrize(("first", "stereo"), [("mono", "top-bottom"), ("alike", "bottom-top")])
def test_the_whole_film_is_surveyed_only_when_asked(tmp_path, monkeypatch, first, stereo):
    rest = "stereo" if stereo == "top-bottom" else "swapped"
    path = film(tmp_path / "a.mp4", first, rest, rest, rest)
    assert opened(path)[0].stereo == stereo
    monkeypatch.setattr(opening, "open_feed", lambda *_, **__: pytest.fail("it looked ahead"))
    with open_source(path) as source:
        assert next(source.frames()).time == 0


def test_a_dissolve_from_a_title_ends_in_stereo(tmp_path):
    shares = np.clip(np.linspace(-0.3, 2.3, 2 * RATE), 0, 1)
    pictures = [cv2.addWeighted(shot("photo"), 1 - share, shot("stereo"), share, 0) for share in shares]
    with open_source(write_video(tmp_path / "a.mp4", pictures)) as source:
        readings = [reading(frame) for frame in source.frames()]
    assert readings[0] == "flat" and set(readings[-4:]) == {"stereo"}


def test_a_title_is_no_pair_for_having_a_horizon_or_a_row_of_windows(tmp_path):
    scene = np.hstack(half_turns())
    windows = np.tile(flat_views()[0][:, :83], (1, 7, 1))[:, :540]
    horizon = flat_views()[0].copy()
    horizon[135:, :200] //= 2
    for stack, title in ((scene, windows), (shot("stereo"), horizon)):
        title = resized(title, *stack.shape[1::-1])
        with open_source(write_video(tmp_path / "a.mp4", [stack, stack, title])) as source:
            assert [reading(frame) for frame in source.frames()] == ["stereo", "stereo", "flat"]


def test_a_title_between_fisheyes_is_whole_and_unstretched(tmp_path):
    scene = np.hstack(fisheyes())
    title = cv2.putText(0 * scene, "A film by Somebody", (60, 260), 0, 2.6, (255, 255, 255), 5)
    with open_source(write_video(tmp_path / "a.mp4", [scene, scene, title, title, scene])) as source:
        frames = list(source.frames())
    assert [reading(frame) for frame in frames] == ["stereo", "stereo", "flat", "flat", "stereo"]
    assert frames[2].left.box == (0, 0, 1, 1) and np.divide(*frames[2].lenses[0].tangents) == pytest.approx(2)


def test_two_tracks_may_have_the_right_eye_first(tmp_path):
    path = tmp_path / "a.mkv"
    write_tracks(path, *(([eye] * 2, {}) for eye in half_turns()[::-1]))
    layout, frame = opened(path)
    assert layout.stereo == "separate-swapped"
    _, forced = opened(path, Overrides(layout="left-right"))
    assert np.array_equal(frame.left.plane(0), forced.right.plane(0))
