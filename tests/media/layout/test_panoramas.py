"""Equirectangular layouts, from names and from the picture."""

import cv2
import numpy as np
import pytest

from tests.media.files import write_photo, write_video
from tests.media.scenes import packed, room
from viewer.media import STEREO_MODES, Overrides, open_source
from viewer.media.layout.names import read_name


@pytest.mark.parametrize("degrees", [360, 180])
@pytest.mark.parametrize("mode", STEREO_MODES)
def test_the_picture_tells_its_layout_at_any_shape(tmp_path, layout_of, mode, degrees):
    picture = packed(mode, degrees=degrees)
    for shaped in (picture, cv2.resize(picture, (640, 360))):
        layout = layout_of(write_photo(tmp_path / "a.jpg", shaped))
        assert (layout.stereo, layout.degrees) == (mode, degrees)


@pytest.mark.parametrize("offset", [-4, 4])
def test_eye_order_does_not_depend_on_where_infinity_is(tmp_path, layout_of, offset):
    eyes = room(lambda azimuth, elevation: (offset, 0.5), 512)
    for mode in ("top-bottom", "bottom-top"):
        assert layout_of(write_photo(tmp_path / "a.jpg", packed(mode, eyes))).stereo == mode


@pytest.mark.parametrize(
    ("name", "stereo", "degrees"),
    [
        ("dive_360_TB.mp4", "top-bottom", "360"),
        ("dive.3dh.180x180.mkv", "left-right", "180"),
        ("Dive [VR180] (Side-by-Side).mp4", "left-right", "180"),
        ("dive-RL.mp4", "right-left", None),
        ("dive_3d_ba.mp4", "bottom-top", None),
        ("trip_360p_subtitles.mp4", None, None),
        ("about_outback_colr_1800.mp4", None, None),
        ("graded BT.709 on 2 TB.mp4", None, None),
        ("tb_to_sbs_180_or_360.mp4", None, None),
        ("ébab.mp4", None, None),
    ],
)
def test_only_whole_tokens_that_agree_count(name, stereo, degrees):
    hints = read_name(name)
    assert (hints.stereo and hints.stereo.value, hints.degrees and hints.degrees.value) == (stereo, degrees)


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("a_360_TB.jpg", "bottom-top", ("bottom-top", 360)),
        ("Paris ou Lyon 360.jpg", "mono", ("mono", 360)),
        ("Ba Na hills.jpg", "top-bottom", ("top-bottom", 360)),
        ("Mono Lake.jpg", "left-right", ("left-right", 360)),
        ("IMG_180.jpg", "top-bottom", ("top-bottom", 360)),
        ("fisheye lens review.jpg", "top-bottom", ("top-bottom", 360)),
    ],
)
def test_an_ordinary_word_in_a_name_misleads_nobody(tmp_path, layout_of, name, content, expected):
    layout = layout_of(write_photo(tmp_path / name, packed(content)))
    assert (layout.stereo, layout.degrees) == expected


def test_flags_win_and_place_the_eyes(tmp_path):
    path = write_photo(tmp_path / "a_360_TB.jpg", packed())
    with open_source(path, Overrides(layout="right-left", degrees=200, eye_separation=0.128)) as source:
        frame = next(source.frames())
    assert (frame.left.box, frame.right.box) == ((0.5, 0, 1, 1), (0, 0, 0.5, 1))
    assert np.degrees(frame.coverage.east) == pytest.approx(100)
    assert frame.world_scale == 2


@pytest.mark.parametrize("keyframe_every", [5, 250])
def test_it_looks_past_black_and_a_title(tmp_path, keyframe_every):
    scene = packed("right-left", degrees=180)
    title = cv2.putText(np.zeros_like(scene), "A film", (150, 140), 0, 2, (255, 255, 255), 3)
    pictures = [0 * scene] * 3 + [title] * 8 + [scene] * 9
    with open_source(write_video(tmp_path / "a.mp4", pictures, keyframe_every=keyframe_every)) as source:
        assert (source.info.layout.stereo, source.info.layout.degrees) == ("right-left", 180)
        assert next(source.frames()).time == 0


def test_a_blank_clip_goes_by_its_shape(tmp_path, layout_of):
    layout = layout_of(write_video(tmp_path / "a.mp4", [np.zeros((64, 64, 3), np.uint8)] * 3))
    assert (layout.stereo, layout.degrees) == ("top-bottom", 360)
    assert "blank" in layout.stereo_reason


def test_a_square_top_bottom_frame_is_a_whole_turn_though_it_shows_no_poles(tmp_path, layout_of):
    noise = cv2.resize(np.random.default_rng(0).integers(0, 256, (40, 80, 3), np.uint8), (640, 320))
    layout = layout_of(write_photo(tmp_path / "a.jpg", np.vstack([np.roll(noise, 2, axis=1), noise])))
    assert (layout.stereo, layout.degrees) == ("top-bottom", 360)
