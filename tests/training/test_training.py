import shutil
import socket
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from tests.conftest import ROOT
from tests.inference.material import frame_inside
from tests.training.exported import assert_exported_alike, assert_plays
from training.__main__ import main
from training.checkpoint import Checkpoint, Recipe
from training.networks.steady import HISTORY_SHAPE, SteadyNetwork
from training.train import train
from viewer import resources
from viewer.errors import NestviewError
from viewer.inference.inputs import as_floats, depth_inputs

RECIPE = Recipe(steps=4, depth_steps=1)


def command(*words, launcher=()):
    line = [sys.executable, *launcher, "-m", "training", *map(str, words)]
    return subprocess.run(line, cwd=ROOT, capture_output=True, text=True, timeout=600)


def same_weights(one, other):
    return all(torch.allclose(one.weights[name], other.weights[name], atol=1e-5) for name in one.weights)


@pytest.fixture(scope="module")
def run(scenes, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    train(scenes, folder, RECIPE)
    return folder


def test_training_lowers_the_error_and_logs_it(scenes, tmp_path):
    train(scenes, tmp_path, Recipe(steps=30, depth_steps=30))
    log = EventAccumulator(str(tmp_path)).Reload()
    early, late = (event.value for event in log.Scalars("depth"))
    assert late < 0.8 * early
    assert log.Tags()["images"]


def test_a_resumed_run_ends_where_an_unbroken_one_does(scenes, run, tmp_path):
    train(scenes, tmp_path, RECIPE, until=2)
    assert not same_weights(Checkpoint.load(tmp_path), Checkpoint.load(run))
    train(scenes, tmp_path, RECIPE)
    assert same_weights(Checkpoint.load(tmp_path), Checkpoint.load(run))


def test_other_options_do_not_overwrite_a_run(scenes, run):
    before = (run / "checkpoint.pt").read_bytes()
    with pytest.raises(NestviewError, match="new folder"):
        train(scenes, run, replace(RECIPE, seed=1))
    assert (run / "checkpoint.pt").read_bytes() == before


@pytest.mark.parametrize("loss", ["detail", "contrast", "l2", "area", "perceptual"])
def test_scenes_need_no_depth_and_every_loss_trains(scenes, loss, tmp_path):
    shutil.copytree(scenes, tmp_path / "own", ignore=shutil.ignore_patterns("inverse_depth.png"))
    train(tmp_path / "own", tmp_path / "run", Recipe(steps=1, loss=loss, transform_inverse=10))
    log = EventAccumulator(str(tmp_path / "run")).Reload()
    assert set(log.Tags()["scalars"]) == {"loss", "view", "transform_inverse"}
    assert np.isfinite(log.Scalars("loss")[0].value)


def test_two_processes_share_a_run(scenes, run, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    torchrun = [
        "-m",
        "torch.distributed.run",
        "--nproc-per-node=2",
        "--master-addr=127.0.0.1",
        f"--master-port={port}",
    ]
    done = command("train", scenes, tmp_path, "--steps=4", "--depth-steps=1", launcher=torchrun)
    assert done.returncode == 0, done.stderr
    checkpoint = Checkpoint.load(tmp_path)
    assert (checkpoint.step, checkpoint.recipe) == (4, RECIPE)
    assert not same_weights(checkpoint, Checkpoint.load(run))  # it saw twice the samples


def test_the_small_network_exports_and_plays(run, tmp_path):
    model = tmp_path / "small.onnx"
    assert command("export", run, "-o", model).returncode == 0
    network = SteadyNetwork(Checkpoint.load(run).network(), unhurried=True)
    history = np.zeros(HISTORY_SHAPE, np.float32)
    for radius in (2, 2.1):
        inputs = {**as_floats(depth_inputs(frame_inside(radius))), "history": history}
        history = assert_exported_alike(network, inputs, model)["next_history"]
    assert_plays(model, tmp_path)


@torch.no_grad()
def test_no_level_of_the_shipped_network_is_dead(shot):
    network, alive = Checkpoint.load(ROOT / "training" / "shipped.pt").network(), []
    for level in network.coarse.down:
        level.register_forward_hook(
            lambda _, __, output: alive.append((output.std(dim=(2, 3)) > 0).float().mean())
        )
    inputs = as_floats(depth_inputs(shot.frame))
    network(**{name: torch.from_numpy(each) for name, each in inputs.items() if name != "wraps"})
    assert len(alive) == 3 and min(alive) > 0.25


def test_the_shipped_model_is_its_checkpoint_s(tmp_path):
    network = SteadyNetwork(Checkpoint.load(ROOT / "training" / "shipped.pt").network(), unhurried=True)
    inputs = {**as_floats(depth_inputs(frame_inside(2))), "history": np.zeros(HISTORY_SHAPE, np.float32)}
    assert_exported_alike(network, inputs, resources.MODEL)


def test_mistakes_get_one_line(scenes, run, tmp_path, monkeypatch, capsys):
    (tmp_path / "checkpoint.pt").write_text("cut short")
    for words, advice in (
        (["train", tmp_path / "nothing", tmp_path / "new"], "holds no scenes"),
        (["train", scenes, tmp_path], "damaged"),
        (["train", scenes, tmp_path / "new", "--width=0.5"], "add --network paper"),
        (["export", run, "-o", tmp_path / "checkpoint.pt"], "already exists"),
        (["export", "--int8", scenes, "-o", tmp_path / "new.onnx"], "only the small network"),
    ):
        monkeypatch.setattr(sys, "argv", ["training", *map(str, words)])
        assert main() == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert advice in line
    assert (tmp_path / "checkpoint.pt").read_text() == "cut short"
