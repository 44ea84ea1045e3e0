"""Fisheyes, cube maps and flat stereo, under names that say nothing."""

import json

import numpy as np
import pytest

import viewer
from tests.media import photo_files
from tests.media.files import add_to_sample_entry, v2_boxes, write_photo, write_video
from tests.media.layout.pictures import (
    WELL_READ,
    cubes,
    fisheyes,
    flat_views,
    framed,
    half_turns,
    masked,
    misreading,
    opened,
    resized,
    v360,
    whole_turns,
)
from viewer.cli import main
from viewer.errors import NestviewError
from viewer.media import Overrides
from viewer.msi.lens import Fisheye

AHEAD = np.radians(40)


def test_circles_that_fill_their_squares_are_found_exactly(tmp_path):
    layout, frame = opened(write_photo(tmp_path / "a.png", np.hstack(fisheyes())))
    assert (layout.stereo, layout.rig, layout.lenses) == ("left-right", "parallel", (Fisheye(), Fisheye()))
    assert misreading(frame, half_turns(), AHEAD) < WELL_READ < misreading(frame, half_turns()[::-1], AHEAD)


@pytest.mark.parametrize("seed", range(4))
def test_circles_anywhere_on_a_noisy_sensor(tmp_path, seed):
    """The sensor may be smaller than a circle either way, and so cut it off."""
    random = np.random.default_rng(seed)
    size, shifts = random.integers(200, 300, 2) * 2, random.integers(-12, 13, (2, 2))
    corners = 440 - size // 2 - shifts
    halves = [
        framed(eye, 200, 200)[y:, x:][: size[1], : size[0]]
        for eye, (x, y) in zip(fisheyes(), corners, strict=True)
    ]
    sensor = np.hstack(halves) * 0.9 + random.normal(12, 6, (size[1], 2 * size[0], 1))
    layout, _ = opened(write_photo(tmp_path / "a.jpg", sensor.clip(0, 255).astype(np.uint8)))
    assert (layout.stereo, layout.lens) == ("left-right", "fisheye")
    for lens, shift in zip(layout.lenses, shifts, strict=True):
        assert lens.centre * size == pytest.approx(size / 2 + shift, abs=0.7)
        assert lens.radius * size == pytest.approx([240, 240], abs=1)


@pytest.mark.parametrize("kind", ["squeezed", "stacked", "night", "glare"])
def test_awkward_circles(tmp_path, kind):
    pair = np.hstack(fisheyes())
    picture, radius = {
        "squeezed": (resized(pair, 854, 480), 0.5),
        "stacked": (np.vstack(fisheyes()), 0.5),
        "night": ((pair * np.linspace(-0.3, 0.7, 480).clip(0)[:, None, None]).astype(np.uint8), 0.5),
        "glare": (
            np.hstack(
                [
                    np.maximum(framed(eye, 60, 60), masked(np.full((600, 600, 3), 20, np.uint8)))
                    for eye in fisheyes()
                ]
            ),
            0.4,
        ),
    }[kind]
    layout, _ = opened(write_photo(tmp_path / "a.jpg", picture))
    assert layout.lens == "fisheye" and layout.lenses[0].radius == pytest.approx((radius, radius), abs=0.004)


def test_a_vignetted_half_turn_is_no_fisheye(tmp_path):
    angles = np.linspace(-np.pi / 2, np.pi / 2, 640)
    lit = (np.cos(angles) * np.cos(angles)[:, None] > 0.1)[..., None]
    layout, _ = opened(write_photo(tmp_path / "a.jpg", np.hstack([eye * lit for eye in half_turns()])))
    assert (layout.lens, layout.degrees) == ("equirect", 180)


@pytest.mark.parametrize(
    ("name", "order", "flags", "expected"),
    [
        ("scene_180_LR.jpg", 1, {}, ("left-right", 180)),
        ("a.jpg", -1, {}, ("right-left", 190)),
        ("a_MKX200.jpg", 1, {}, ("left-right", 200)),
        ("a_MKX200.jpg", 1, {"degrees": 170}, ("left-right", 170)),
    ],
)
def test_a_fisheyes_angle(tmp_path, name, order, flags, expected):
    layout, _ = opened(write_photo(tmp_path / name, np.hstack(fisheyes()[::order])), Overrides(**flags))
    assert (layout.lens, layout.stereo, layout.degrees) == ("fisheye", *expected)


def test_a_named_lens_gives_its_angle_order_and_baseline(tmp_path):
    tags = photo_files.exif({0xA434: "RF-S3.9mm F3.5 STM DUAL FISHEYE"})
    layout, frame = opened(write_photo(tmp_path / "a.jpg", np.hstack(fisheyes(144)[::-1]), exif=tags))
    assert (layout.stereo, layout.degrees, frame.eye_separation) == ("right-left", 144, 0.06)
    assert misreading(frame, half_turns(), AHEAD) < WELL_READ


@pytest.mark.parametrize("degrees", [180, 200])
def test_front_and_back_fisheyes_are_one_sphere_whatever_the_tag(tmp_path, degrees):
    options = f"e:fisheye:h_fov={degrees}:v_fov={degrees}:w=480:h=480:yaw="
    picture = np.hstack([masked(v360(whole_turns()[0], f"{options}{yaw}")) for yaw in (0, 180)])
    layout, frame = opened(add_to_sample_entry(write_video(tmp_path / "a.mp4", [picture]), v2_boxes(2)))
    assert (layout.stereo, layout.lens, layout.degrees) == ("mono", "fisheye", 360)
    assert misreading(frame, [whole_turns()[0]] * 2) < 1.5 * WELL_READ


def _turned(eyes, quarters):
    return resized(np.hstack([np.rot90(eye, quarters) for eye in eyes]), 1280, 720)


EAC, PLAIN, STRIP = "eac:w=768:h=512", "c3x2:w=768:h=512", "c6x1:w=1536:h=256"
CUBES = {
    "eac": (EAC, lambda eyes: resized(eyes[0], 854, 480), "mono"),
    "youtube": (EAC, lambda eyes: _turned(eyes, 1), "left-right"),
    "clockwise": (EAC, lambda eyes: _turned(eyes, -1), "left-right"),
    "plain": (PLAIN, np.vstack, "top-bottom"),
    "reordered": (f"{PLAIN}:out_forder=lrudfb:out_frot=002200", lambda eyes: eyes[0], "mono"),
    "six": (f"{STRIP}:out_forder=frblud", lambda eyes: eyes[0], "mono"),
    "upright": ("c1x6:w=256:h=1536", lambda eyes: eyes[0], "mono"),
    "twelve": (STRIP, lambda eyes: np.hstack(eyes[::-1]), "right-left"),
    "spare tiles": (STRIP, lambda eyes: np.hstack([*eyes, 0 * eyes[0][:, :1024]]), "left-right"),
}


@pytest.mark.parametrize("kind", CUBES)
def test_the_seams_tell_a_cube(tmp_path, kind):
    options, pack, stereo = CUBES[kind]
    layout, frame = opened(write_photo(tmp_path / "a.jpg", pack(cubes(options))))
    assert (layout.stereo, layout.lens, layout.rig) == (stereo, "eac" if options == EAC else "cube", "ods")
    assert misreading(frame, whole_turns() if frame.is_stereo else [whole_turns()[0]] * 2) < WELL_READ


@pytest.mark.parametrize("quarters", [1, -1])
def test_the_horizon_tells_which_way_up_a_cube_of_far_scenery_is(tmp_path, quarters):
    far = whole_turns()[0] // 2
    far[: len(far) // 2] += 100
    cube = v360(far, f"e:{EAC}")
    _, frame = opened(write_photo(tmp_path / "a_LR.jpg", _turned([cube, cube], quarters)))
    assert misreading(frame, [far, far]) < WELL_READ


@pytest.mark.parametrize("turns", ["000000", "002200"])
def test_a_tagged_cube_has_its_top_and_bottom_either_way_up(tmp_path, turns):
    path = write_video(tmp_path / "a.mp4", cubes(f"{PLAIN}:out_frot={turns}")[:1])
    _, frame = opened(add_to_sample_entry(path, v2_boxes(0, b"cbmp")))
    assert misreading(frame, [whole_turns()[0]] * 2) < WELL_READ


FILMS = {
    "a.mkv": (lambda eyes: resized(np.hstack(eyes), 480, 270), "left-right", 16 / 9),
    "full.mkv": (np.hstack, "left-right", 16 / 9),
    "Film.3D.OU.mkv": (lambda eyes: resized(np.vstack(eyes), 480, 270), "top-bottom", 16 / 9),
    "tall.mkv": (np.vstack, "top-bottom", 16 / 9),
    "Film.Full-SBS.mkv": (lambda eyes: np.hstack([eye[:, :270] for eye in eyes]), "left-right", 1),
    "scope.mkv": (lambda eyes: np.vstack([framed(eye[34:-36:2], 0, 18) for eye in eyes]), "top-bottom", 2.4),
    "barred.mkv": (lambda eyes: framed(np.hstack(eyes), 0, 136), "left-right", 16 / 9),
    "crossed.jps": (lambda eyes: np.hstack(eyes[::-1]), "right-left", 16 / 9),
}


@pytest.mark.parametrize("name", FILMS)
def test_flat_stereo_has_its_true_shape(tmp_path, name):
    pack, stereo, shape = FILMS[name]
    path, picture = tmp_path / name, pack(flat_views())
    layout, _ = opened(
        write_video(path, [picture]) if "mkv" in name else write_photo(path, picture, format="JPEG")
    )
    assert (layout.stereo, layout.lens, layout.rig) == (stereo, "flat", "parallel")
    assert np.divide(*layout.lenses[0].tangents) == pytest.approx(shape, rel=0.02)


def test_stripes_meet_in_many_ways_and_are_no_cube(tmp_path):
    stripes = np.repeat(np.sin(np.linspace(0, 4 * np.pi, 480)) * 80 + 128, 3).reshape(480, 1, 3)
    for picture in (
        stripes + flat_views()[0][:1] * 0.05,
        (stripes + flat_views()[0][:1] * 0.05).swapaxes(0, 1),
    ):
        assert opened(write_photo(tmp_path / "a.jpg", picture.astype(np.uint8)))[0].lens not in (
            "cube",
            "eac",
        )


def test_an_ordinary_photo_is_not_wrapped_around_the_viewer(tmp_path):
    path = write_photo(tmp_path / "a.jpg", flat_views()[0])
    layout, _ = opened(path)
    assert (layout.stereo, layout.lens, layout.degrees) == ("mono", "flat", 90)
    assert any("no panorama" in note for note in layout.notes)
    assert opened(path, Overrides(degrees=360))[0].lens == "equirect"


@pytest.mark.parametrize("lens", ["equirect", "fisheye", "cube", "eac", "flat"])
def test_the_users_lens_and_rig_win(tmp_path, capsys, lens):
    path = write_photo(tmp_path / "a.jpg", resized(np.hstack(fisheyes()), 256, 128))
    assert main(["info", str(path), "--json", "--lens", lens, "--rig", "ods"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["lens"], report["rig"], report["decided_by"]["lens"]) == (lens, "ods", "given by the user")
    with viewer.Video(path, lens=lens, rig="ods") as video:
        frame = video.frame_at()
    assert (frame.lenses[0].kind, frame.rig) == (lens, "ods")


def test_a_lens_that_cannot_be_had_is_one_line(tmp_path):
    path = write_photo(tmp_path / "a.jpg", flat_views()[0])
    for lens, message in (
        ("mesh", "has no mesh.*leave out --lens"),
        ("round", "no lens 'round'; use equirect"),
    ):
        with pytest.raises(NestviewError, match=message):
            viewer.Video(path, lens=lens)
