"""Checkpoints and scene folders of earlier versions, against the releases that wrote them."""

import json
import shutil
import subprocess
import sys

import numpy as np
import onnx
import pytest
import torch

from tests.conftest import ROOT
from tests.inference.material import frame_inside
from tests.released import unpack_release
from training.checkpoint import Checkpoint
from training.folder import read_photos, write_photos
from training.measure.clips import composite_depth
from training.scenes.generate import photograph
from viewer.inference import open_backend

WRITE_A_SCENE = """
import sys, pathlib, numpy as np
from training.folder import Shot, write_shot
given = np.load(sys.argv[1])
shot = Shot(given["ods"], given["positions"], list(given["views"]), given["depth"])
write_shot(shot, pathlib.Path(sys.argv[2]))
"""


@pytest.fixture(scope="module")
def releases(tmp_path_factory):
    """By the network that each shipped."""
    return {
        network: unpack_release(
            tmp_path_factory.mktemp(network), "training", "viewer", "engines", commit=commit
        )
        for network, commit in (("first", "11c3ee3"), ("small", "774b327"))
    }


@pytest.fixture(scope="module")
def old_scenes(releases, photos, tmp_path_factory):
    folder = tmp_path_factory.mktemp("old")
    np.savez(
        folder / "given.npz",
        ods=photos.stereo[::2],
        positions=photos.positions,
        views=photos.views,
        depth=photos.inverse_depth[::2, ::2],
    )
    line = [sys.executable, "-c", WRITE_A_SCENE, folder / "given.npz", folder / "room"]
    subprocess.run(line, cwd=releases["first"], check=True)
    return folder


def test_an_old_scene_opens_whole_and_trains_the_small_network(old_scenes, photos, command, tmp_path):
    read = read_photos(old_scenes / "room")
    assert read.rig == "ods" and np.array_equal(read.views, photos.views)
    assert np.abs(read.inverse_depth - photos.inverse_depth[::2, ::2]).max() < 1e-4
    assert command("train", old_scenes, tmp_path, "--steps=1", "--depth-steps=0", "--threads=1") == 0
    assert Checkpoint.load(tmp_path).recipe.architecture.network == "small"


OPEN_A_MODEL = """
import sys, pathlib
from viewer.inference.onnx_runtime import cpu_session, signature_of
model = pathlib.Path(sys.argv[1])
signature_of(cpu_session(model), model)
"""


def opening(model, release):
    line = [sys.executable, "-c", OPEN_A_MODEL, model]
    return subprocess.run(line, cwd=release, capture_output=True, text=True)


@pytest.mark.parametrize("network, float_format", [("first", "1"), ("small", "3")])
def test_an_old_checkpoint_exports_the_model_that_it_did_and_resumes(
    releases, network, float_format, old_scenes, command, tmp_path
):
    old, frame = releases[network], frame_inside(2)
    shutil.copy(old / "training" / "shipped.pt", tmp_path / "checkpoint.pt")
    models = old / "engines" / "nestview.onnx", tmp_path / "floats.onnx", tmp_path / "bytes.onnx"
    assert command("export", tmp_path, "-o", models[1]) == 0
    assert command("export", tmp_path, "-o", models[2], "--int8", old_scenes) == 0
    then, floats, integers = (composite_depth(open_backend(each, "cpu").infer(frame)) for each in models)
    assert np.abs(floats - then).max() < 2e-3 and np.abs(integers - then)[60:-60].mean() < 0.03

    # Each is stamped with the oldest format whose release opens it.
    assert [onnx.load(each).metadata_props[0].value for each in models[1:]] == [float_format, "3"]
    assert opening(models[1], old).returncode == opening(models[2], releases["small"]).returncode == 0
    if network == "first":
        restamped = onnx.load(models[2])
        restamped.metadata_props[0].value = "2"
        onnx.save(restamped, models[2])
        second = unpack_release(tmp_path / "second", "viewer", commit="d912a88")
        assert "is not a nestview model" in opening(models[2], second).stderr

    before = Checkpoint.load(tmp_path)
    options = "--network=small", f"--steps={before.step + 1}", "--threads=1"
    assert command("train", old_scenes, tmp_path, *options) == 0
    after = Checkpoint.load(tmp_path)
    assert after.step == before.step + 1 and after.recipe.architecture == before.recipe.architecture


def test_the_first_stereo_release_s_checkpoint_and_models_still_serve(pairs, command, tmp_path):
    old = unpack_release(tmp_path / "old", "training/shipped.pt", "engines", commit="112abaa")
    run, frame = tmp_path / "run", frame_inside(2)
    run.mkdir()
    shutil.copy(old / "training" / "shipped.pt", run / "checkpoint.pt")
    for name in ("nestview.onnx", "nestview-int8.onnx"):
        depth = composite_depth(open_backend(old / "engines" / name, "cpu").infer(frame))
        assert np.abs(depth[60:-60] - 1 / 2).mean() < 0.03
    before = Checkpoint.load(run)
    assert command("train", pairs, run, f"--steps={before.step + 1}", "--threads=1") == 0
    after = Checkpoint.load(run)
    assert after.step == before.step + 1 and not after.recipe.hard


MEASURE_LOSSES = """
import json, pathlib, sys, dataclasses, torch
from training.checkpoint import Checkpoint
from training.folder import find_scenes
from training.train import _lesson
found = []
for path, samples in zip(sys.argv[2:], (2, 1)):
    checkpoint = Checkpoint.load(pathlib.Path(path))
    recipe = dataclasses.replace(checkpoint.recipe, depth_steps=0, transform_inverse=10)
    network = checkpoint.network()
    lesson = _lesson(recipe, network, find_scenes(pathlib.Path(sys.argv[1])), torch.device("cpu"))
    for number in range(samples):
        terms = lesson.losses(lesson.samples[number], torch.Generator(), recipe.steps)
        gradients = torch.autograd.grad(terms["loss"], list(network.parameters()), materialize_grads=True)
        terms["gradient"] = torch.cat([each.flatten() for each in gradients]).norm()
        found.append({name: each.item() for name, each in terms.items()})
print(json.dumps(found))
"""


def test_the_older_networks_have_the_losses_and_gradients_that_they_had(releases, scenes, tmp_path):
    """This covers their samples, augmentation and renderers, whose NumPy twin the player no longer has."""
    shutil.copytree(scenes / "room", tmp_path / "ods")
    write_photos(photograph(14, views=0), tmp_path / "parallel")
    checkpoints = [releases[network] / "training" / "shipped.pt" for network in ("small", "first")]
    line = [sys.executable, "-c", MEASURE_LOSSES, tmp_path, *checkpoints]
    then, now = (json.loads(subprocess.check_output(line, cwd=root)) for root in (releases["small"], ROOT))
    assert all("transform_inverse" in terms for terms in then)
    assert now == [pytest.approx(terms, rel=1e-3) for terms in then]


WRITE_A_PAPER_RUN = """
import sys, pathlib, torch
from training.checkpoint import Checkpoint, Recipe
from training.networks import Architecture
recipe, run = Recipe(Architecture("paper", 4)), pathlib.Path(sys.argv[1])
network, sweep = recipe.architecture.build(), torch.rand(1, 24, 320, 16)
Checkpoint(recipe, 1, network.state_dict(), {}).save(run)
torch.save([sweep, network(sweep)], run / "answer.pt")
"""


def test_an_old_run_of_the_paper_s_network_answers_as_it_did(releases, tmp_path):
    subprocess.run([sys.executable, "-c", WRITE_A_PAPER_RUN, tmp_path], cwd=releases["first"], check=True)
    sweep, then = torch.load(tmp_path / "answer.pt")
    now = Checkpoint.load(tmp_path).network()(sweep)
    assert now.keys() == then.keys() and all(torch.allclose(now[key], then[key], atol=1e-4) for key in then)
