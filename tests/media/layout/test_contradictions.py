"""Tags and names that the picture contradicts, and black bars."""

import numpy as np
import pytest

from tests.media.files import add_to_sample_entry, add_xmp, v2_boxes, write_photo, write_video, xmp
from tests.media.layout.pictures import (
    WELL_READ,
    framed,
    half_turns,
    misreading,
    opened,
    resized,
    whole_turns,
)
from viewer.media import Overrides

MONO, TOP_BOTTOM, LEFT_RIGHT = range(3)
PICTURES = {
    "mono": lambda: whole_turns()[0],
    "top-bottom": lambda: np.vstack(whole_turns()),
    "bottom-top": lambda: np.vstack(whole_turns()[::-1]),
    "right-left": lambda: np.hstack(whole_turns()[::-1]),
    "half": lambda: np.hstack(half_turns()),
}


def tagged(path, picture, mode, **projection):
    return add_to_sample_entry(write_video(path, [picture] * 2), v2_boxes(mode, **projection))


def overrulings(layout):
    return sum("is ignored" in note for note in layout.notes)


@pytest.mark.parametrize(
    ("content", "tag", "expected"),
    [
        ("top-bottom", TOP_BOTTOM, ("top-bottom", 360, 0)),
        ("bottom-top", TOP_BOTTOM, ("bottom-top", 360, 1)),
        ("top-bottom", LEFT_RIGHT, ("top-bottom", 360, 1)),
        ("top-bottom", MONO, ("top-bottom", 360, 1)),
        ("mono", TOP_BOTTOM, ("mono", 360, 1)),
        ("half", LEFT_RIGHT, ("left-right", 180, 1)),
        ("half", TOP_BOTTOM, ("left-right", 180, 2)),
    ],
)
def test_the_picture_overrules_a_tag_and_says_so(tmp_path, content, tag, expected):
    layout, _ = opened(tagged(tmp_path / "a.mp4", PICTURES[content](), tag))
    assert (layout.stereo, layout.degrees, overrulings(layout)) == expected


@pytest.mark.parametrize(
    ("content", "name", "expected"),
    [
        ("right-left", "a_360_LR.jpg", ("right-left", 360, 1)),
        ("top-bottom", "a_180_TB.jpg", ("top-bottom", 360, 1)),
        ("top-bottom", "a_EAC_TB.jpg", ("top-bottom", 360, 1)),
    ],
)
def test_the_picture_overrules_a_name(tmp_path, caplog, content, name, expected):
    caplog.set_level("INFO")
    layout, _ = opened(write_photo(tmp_path / name, PICTURES[content]()))
    assert (layout.stereo, layout.degrees, overrulings(layout)) == expected
    assert sum("is ignored" in line for line in caplog.messages) == 1


def test_a_half_turn_that_is_tagged_as_a_photo_sphere(tmp_path):
    path = add_xmp(
        write_photo(tmp_path / "a.jpg", PICTURES["half"]()), xmp(GPano_ProjectionType="equirectangular")
    )
    layout, _ = opened(path)
    assert (layout.stereo, layout.degrees, layout.rig, overrulings(layout)) == (
        "left-right",
        180,
        "parallel",
        1,
    )


@pytest.mark.parametrize("kind", ["eyes alike", "one lens covered", "poor stitching", "black"])
def test_weak_evidence_changes_nothing(tmp_path, kind):
    left, right = whole_turns()
    ramp = np.linspace(0.6, 1, left.shape[1])[:, None]
    eyes = {
        "eyes alike": (left, left),
        "one lens covered": (left, right // 16),
        "poor stitching": ((left * ramp).astype(np.uint8), (right * ramp).astype(np.uint8)),
        "black": (0 * left, 0 * right),
    }[kind]
    layout, frame = opened(write_photo(tmp_path / "a_360_BT.jpg", np.vstack(eyes[::-1])))
    assert (layout.stereo, layout.degrees, layout.notes, frame.is_stereo) == ("bottom-top", 360, (), True)


@pytest.mark.parametrize("name", ["a.jpg", "a_360_TB.jpg"])
def test_half_a_turn_may_be_squeezed_to_the_shape_of_a_whole_one(tmp_path, name):
    layout, _ = opened(write_photo(tmp_path / name, resized(np.vstack(half_turns()), 768, 768)))
    assert (layout.stereo, layout.degrees, layout.rig) == ("top-bottom", 180, "parallel")


def test_a_badly_stitched_turn_is_whole_though_nothing_says_so(tmp_path):
    picture = np.vstack(whole_turns())
    ramp = np.linspace(0.6, 1, picture.shape[1])[:, None]
    layout, _ = opened(write_photo(tmp_path / "a.jpg", (picture * ramp).astype(np.uint8)))
    assert layout.degrees == 360


def test_flags_win_against_the_picture(tmp_path):
    path = write_video(
        tmp_path / "a.mp4", [PICTURES["bottom-top"](), resized(PICTURES["mono"](), 1024, 1024)]
    )
    layout, frame = opened(path, Overrides(layout="top-bottom", degrees=180))
    assert (layout.stereo, layout.degrees, overrulings(layout), frame.left.box[1]) == (
        "top-bottom",
        180,
        0,
        0,
    )


BARRED = {
    "letterbox": lambda eyes: framed(resized(np.vstack(eyes), 1280, 640), 0, 40),
    "pillarbox": lambda eyes: framed(resized(np.vstack(eyes), 720, 720), 280),
    "each eye": lambda eyes: np.vstack([framed(eye, 0, 32) for eye in eyes]),
    "mono": lambda eyes: framed(eyes[0], 0, 32),
    "all round": lambda eyes: framed(eyes[0], 64, 68),
}


@pytest.mark.parametrize("kind", BARRED)
def test_black_bars_are_cropped(tmp_path, kind):
    layout, frame = opened(write_video(tmp_path / "a.mp4", [BARRED[kind](whole_turns())]))
    is_stereo = kind not in ("mono", "all round")
    assert (frame.is_stereo, layout.degrees, layout.vertical_degrees) == (is_stereo, 360, 180)
    assert misreading(frame, whole_turns() if is_stereo else [whole_turns()[0]] * 2) < WELL_READ
    assert frame.left.plane(0).min(axis=1).max() > 20 and frame.left.plane(0).max(axis=1).min() > 40


@pytest.mark.parametrize("stack", [np.vstack, np.hstack])
def test_a_half_turn_that_is_padded_to_a_whole_one_keeps_its_place(tmp_path, stack):
    layout, frame = opened(write_photo(tmp_path / "a.jpg", stack([framed(eye, 320) for eye in half_turns()])))
    assert (layout.degrees, layout.rig) == (360, "parallel")
    assert misreading(frame, half_turns(), np.radians(60)) < WELL_READ


@pytest.mark.parametrize("kind", ["night", "unfilmed poles"])
def test_black_that_belongs_to_the_sphere_stays(tmp_path, kind):
    light = np.sin(np.linspace(0, np.pi, 512)) ** 2
    light = 0.4 * light if kind == "night" else light > 0.1
    picture = np.vstack([(eye * light[:, None, None]).astype(np.uint8) for eye in whole_turns()])
    layout, frame = opened(write_photo(tmp_path / "a.jpg", picture))
    assert (layout.lens, layout.degrees, frame.left.box) == ("equirect", 360, (0, 0, 1, 0.5))
