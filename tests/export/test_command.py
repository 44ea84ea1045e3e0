"""`nestview render`, writing pictures and refusing what it should."""

import json

import numpy as np
import pytest
from PIL import Image

from tests.export.material import TIMES, AtTwoMetres, colour_of
from tests.render.scenes import psnr
from viewer.media import Overrides, open_source
from viewer.msi import reference
from viewer.msi.geometry import rotation_of
from viewer.msi.view import FieldOfView, Pose, View


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def read(path):
    return np.asarray(Image.open(path))


def test_flags_and_a_path_place_the_camera_alike(render, photo, tmp_path):
    pose = {"position": [-0.3, 0.1, 0.2], "yaw": -30, "pitch": 20, "fov": 70}
    (tmp_path / "path.json").write_text(json.dumps([{}, pose]))
    assert render(photo, "-o one.png --position -0.3,.1,0.2 --yaw -30 --pitch 20 --fov 70")[0] == 0
    assert render(photo, "-o new/%02d.png --path path.json")[0] == 0
    assert names(tmp_path / "new") == ["00.png", "01.png"]
    with open_source(photo, Overrides("top-bottom", 360, infinity=0, vertical=0, exposure=0)) as source:
        frame = next(source.frames())
    placed = Pose(np.array(pose["position"]), rotation_of(*np.radians([-30, 20])))
    view = View(placed, fov=FieldOfView.symmetric(np.radians(70), 32, 32))
    assert psnr(read("one.png"), reference.render(frame, AtTwoMetres.msi, view, (32, 32))) > 45
    assert np.array_equal(read("one.png"), read("new/01.png"))


def test_a_video_gives_a_picture_for_each_frame_or_for_each_pose(render, clip, tmp_path):
    assert render(clip, "-o all/%d.png")[0] == 0
    assert len(names(tmp_path / "all")) == len(TIMES)
    (tmp_path / "path.json").write_text(json.dumps([{}] * 4))
    status, said = render(clip, "-o some/%d.png --path path.json --start 0.85")
    assert status == 0 and "held" in said
    for number, index in enumerate([7, 8, 8, 8]):
        assert read(f"some/{number}.png")[16, 16] == pytest.approx(colour_of(index), abs=3)


def test_a_move_goes_to_both_sides_and_back(render, photo):
    assert render(photo, "-o %d.png --move sway --duration 2.1 --size 8x8")[0] == 0
    assert render(photo, "-o right.png --position 0.15,0,0 --size 8x8")[0] == 0
    assert psnr(read("30.png"), read("right.png")) > 55
    assert psnr(read("60.png"), read("0.png")) > 55 > psnr(read("30.png"), read("0.png"))


def test_a_panoramic_jpeg_says_so(render, photo):
    assert render(photo, "-o 100%.jpg --projection erp --size 64x32")[0] == 0
    assert b'FullPanoWidthPixels="64"' in Image.open("100%.jpg").info["xmp"]


@pytest.mark.parametrize(("output", "taken"), [("a.png", "a.png"), ("%d.png", "5.png"), ("a.mp4", "a.mp4")])
def test_only_force_overwrites(render, clip, tmp_path, output, taken):
    (tmp_path / taken).write_text("precious")
    status, said = render(clip, f"-o {output}")
    assert status == 1 and taken in said and "--force" in said
    assert names(tmp_path) == [taken] and (tmp_path / taken).read_text() == "precious"
    assert render(clip, f"-o {output} --force")[0] == 0
    assert (tmp_path / taken).read_bytes() != b"precious"


def test_even_force_spares_the_source(render, photo, tmp_path):
    (tmp_path / "mine.png").write_bytes(photo.read_bytes())
    assert render("mine.png", f"-o ../{tmp_path.name}/mine.png --force")[0] == 1
    assert (tmp_path / "mine.png").read_bytes() == photo.read_bytes()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-o a.txt", "end the name in"),
        ("-o %d-%d.png", "more than one %d"),
        ("-o path.json/a.png", "cannot write"),
        ("-o a.png --path path.json", "2 poses"),
        ("-o %d.png --path absent.json", "cannot read absent.json"),
        ("-o %d.png --path path.json --yaw 3", "leave out --yaw"),
        ("-o %d.png --path path.json", "pose 2"),
        ("-o a.png --position 1,2", "three numbers"),
        ("-o a.png --position nan,0,0", "three numbers"),
        ("-o a.mp4 --position 0,0,1.5", "outside the nearest sphere"),
        ("-o a.png --projection ods --ipd 3000", "outside the nearest sphere"),
        ("-o a.png --size 0x5", "not a size"),
        ("-o a.png --size 99999x8", "each side must be"),
        ("-o a.mp4 --size 33x32", "even width"),
        ("-o a.png --show layer:32", "from 0 to 31"),
        ("-o a.png --show nothing", "not colour, depth"),
        ("-o a.png --start 1:00", "lasts only"),
        ("-o a.png --start -1", "not a time"),
        ("-o a.mp4 --duration 0", "more than 0"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_no_file(render, clip, tmp_path, words, cause):
    (tmp_path / "path.json").write_text('[{}, {"position": [0, 3, 0]}]')
    status, said = render(clip, words)
    assert status != 0 and cause in said and said.count("\n") == 1
    assert names(tmp_path) == ["path.json"]
