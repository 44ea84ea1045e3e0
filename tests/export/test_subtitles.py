"""`nestview render --subtitles`."""

import shutil

import numpy as np
import pytest
from PIL import Image

from tests.export.material import AtTwoMetres
from tests.render.scenes import surface_msi
from tests.subtitles.material import write_srt


@pytest.fixture
def talk(clip, tmp_path):
    write_srt(tmp_path / "talk.srt", (0.2, 0.4, "Some words"))
    return shutil.copy(clip, tmp_path / "talk.mkv")


def ink(path):
    """The clip has no white of its own."""
    return np.asarray(Image.open(path))[..., 2] > 180


def test_words_are_drawn_only_when_asked_and_only_while_due(render, talk, tmp_path):
    assert render(talk, "-o plain.png --size 160x90 --start 0.2")[0] == 0
    assert not ink("plain.png").any()
    assert render(talk, "-o all/%d.png --size 160x90 --subtitles 1")[0] == 0
    assert [index for index in range(9) if ink(f"all/{index}.png").any()] == [2, 3]
    rows, columns = np.nonzero(ink("all/2.png"))
    assert rows.min() > 60 and columns.mean() == pytest.approx(80, abs=4)
    assert render(talk, "-o one.png --size 160x90 --start 0.2 --subtitles talk.srt")[0] == 0
    assert np.array_equal(ink("one.png"), ink("all/2.png"))


def test_in_a_stereo_panorama_they_have_more_disparity_than_the_scene(render, talk, monkeypatch):
    monkeypatch.setattr(AtTwoMetres, "msi", surface_msi(np.full((20, 40), 1.0)))
    assert render(talk, "-o a.png --projection ods --size 1024x128 --start 0.2 --subtitles auto")[0] == 0
    left, right = (np.nonzero(eye)[1].mean() for eye in np.vsplit(ink("a.png"), 2))
    scenes = 0.064 * 1024 / (2 * np.pi)
    assert scenes < left - right < 2 * scenes and (left + right) / 2 == pytest.approx(512, abs=4)


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ("2", "no subtitle track 2"),
        ("0", "count from 1"),
        ("no.srt", "not a file"),
        ("talk.mkv", "no subtitles"),
    ],
)
def test_a_bad_choice_gets_one_line_and_no_file(render, talk, tmp_path, choice, cause):
    status, said = render(talk, f"-o a.mp4 --subtitles {choice}")
    assert status and said.count("\n") == 1 and cause in said and not (tmp_path / "a.mp4").exists()
