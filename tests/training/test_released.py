"""Checkpoints and scene folders of version 1, as the release that wrote them did."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
import torch

from tests.inference.material import frame_inside
from tests.released import unpack_release
from training.__main__ import main
from training.checkpoint import Checkpoint
from training.folder import read_shot
from training.measure.clips import composite_depth
from viewer.inference import open_backend

WRITE_A_SCENE = """
import sys, pathlib, numpy as np
from training.folder import Shot, write_shot
given = np.load(sys.argv[1])
shot = Shot(given["ods"], given["positions"], list(given["views"]), given["depth"])
write_shot(shot, pathlib.Path(sys.argv[2]))
"""


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    return unpack_release(folder, "training", "viewer", "engines", commit="11c3ee3")


@pytest.fixture(scope="module")
def old_scenes(released, shot, tmp_path_factory):
    folder = tmp_path_factory.mktemp("old")
    np.savez(
        folder / "given.npz",
        ods=shot.stereo[::2],
        positions=shot.positions,
        views=shot.views,
        depth=shot.inverse_depth[::2, ::2],
    )
    line = [sys.executable, "-c", WRITE_A_SCENE, folder / "given.npz", folder / "room"]
    subprocess.run(line, cwd=released, check=True)
    return folder


@pytest.fixture
def command(monkeypatch):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["training", *map(str, words)])
        assert main() == 0

    return run


def test_an_old_scene_opens_whole_and_trains_the_small_network(old_scenes, shot, command, tmp_path):
    read = read_shot(old_scenes / "room")
    assert read.rig == "ods" and np.array_equal(read.views, shot.views)
    assert np.abs(read.inverse_depth - shot.inverse_depth[::2, ::2]).max() < 1e-4
    command("train", old_scenes, tmp_path, "--steps=1", "--depth-steps=0", "--threads=1")
    assert Checkpoint.load(tmp_path).recipe.architecture.network == "small"


def test_an_old_checkpoint_exports_the_model_that_it_did_and_resumes(released, old_scenes, command, tmp_path):
    old, frame = released, frame_inside(2)
    shutil.copy(old / "training" / "shipped.pt", tmp_path / "checkpoint.pt")
    command("export", tmp_path, "-o", tmp_path / "floats.onnx")
    command("export", tmp_path, "-o", tmp_path / "bytes.onnx", "--int8", old_scenes)
    models = old / "engines" / "nestview.onnx", tmp_path / "floats.onnx", tmp_path / "bytes.onnx"
    then, floats, integers = (composite_depth(open_backend(each, "cpu").infer(frame)) for each in models)
    assert np.abs(floats - then).max() < 2e-3 and np.abs(integers - then)[60:-60].mean() < 0.03

    before = Checkpoint.load(tmp_path)
    command("train", old_scenes, tmp_path, "--network=small", f"--steps={before.step + 1}", "--threads=1")
    after = Checkpoint.load(tmp_path)
    assert after.step == before.step + 1 and after.recipe.architecture == before.recipe.architecture


WRITE_A_PAPER_RUN = """
import sys, pathlib, torch
from training.checkpoint import Checkpoint, Recipe
from training.networks import Architecture
recipe, run = Recipe(Architecture("paper", 4)), pathlib.Path(sys.argv[1])
network, sweep = recipe.architecture.build(), torch.rand(1, 24, 320, 16)
Checkpoint(recipe, 1, network.state_dict(), {}).save(run)
torch.save([sweep, network(sweep)], run / "answer.pt")
"""


def test_an_old_run_of_the_paper_s_network_answers_as_it_did(released, tmp_path):
    subprocess.run([sys.executable, "-c", WRITE_A_PAPER_RUN, tmp_path], cwd=released, check=True)
    sweep, then = torch.load(tmp_path / "answer.pt")
    now = Checkpoint.load(tmp_path).network()(sweep)
    assert now.keys() == then.keys() and all(torch.allclose(now[key], then[key], atol=1e-4) for key in then)
