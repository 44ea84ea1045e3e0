import json
import shutil
import socket
import subprocess
import sys
from dataclasses import replace

import numpy as np
import onnx
import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from tests.conftest import ROOT
from tests.inference.material import frame_inside
from training.checkpoint import Checkpoint, Recipe
from training.evaluate import evaluate
from training.export import to_onnx
from training.networks import Architecture
from training.networks.paper import PaperUNet
from training.networks.steady import HISTORY_SHAPE, SteadyNetwork
from training.train import train
from viewer import resources
from viewer.cli import main
from viewer.errors import NestviewError
from viewer.inference.inputs import as_floats, depth_inputs, layer_inputs
from viewer.inference.onnx_runtime import cpu_session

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


def test_the_paper_s_network_is_as_its_table_gives_it():
    u_net = PaperUNet(32, latitude=True)
    kernels = [tuple(p.shape) for p in u_net.parameters() if p.ndim == 4]
    assert (len(kernels), kernels[0], kernels[10], kernels[-1]) == (
        18,
        (64, 193, 3, 3),
        (1025, 256, 4, 4),
        (67, 65, 1, 1),
    )
    assert sum(p.numel() for p in u_net.parameters()) == pytest.approx(17e6, rel=0.01)


@pytest.mark.parametrize("layers, latitude, background", [(32, True, True), (64, False, False)])
@torch.no_grad()
def test_the_paper_s_network_wraps_around(layers, latitude, background):
    network, sweep = (
        Architecture("paper", layers, latitude, background).build(),
        torch.rand(1, 6 * layers, 16, 64),
    )
    plain, turned = network(sweep), network(sweep.roll(24, 3))
    assert all(torch.allclose(plain[name].roll(24, 3), turned[name], atol=1e-4) for name in plain)
    assert plain["opacity"].shape == (1, layers, 16, 64) and plain["opacity"][:, -1].min() == 1
    assert plain["fill"].any() == background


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


def assert_exported_alike(network, inputs, model):
    session = cpu_session(model)
    names = [output.name for output in session.get_outputs()]
    with torch.no_grad():
        true = network(**{name: torch.from_numpy(array) for name, array in inputs.items()})
    for name, made in zip(names, session.run(names, inputs), strict=True):
        # Where a choice between two is a tie, rounding decides it.
        assert np.quantile(np.abs(made - true[name].numpy()), 0.9 if name == "grain" else 0.999) < 5e-3, name
    return {name: value.numpy() for name, value in true.items()}


def assert_plays(model, tmp_path):
    assert (
        main(
            [
                "render",
                str(resources.DEMO),
                "-o",
                str(tmp_path / "view.png"),
                "--size=64x32",
                f"--model={model}",
            ]
        )
        == 0
    )
    assert (tmp_path / "view.png").stat().st_size > 1000


def test_the_small_network_exports_and_plays(run, tmp_path):
    model = tmp_path / "small.onnx"
    assert command("export", run, "-o", model).returncode == 0
    network = SteadyNetwork(Checkpoint.load(run).network(), mirrored_too=True)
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


def test_the_paper_s_network_trains_exports_and_plays(scenes, tmp_path):
    recipe = Recipe(Architecture("paper", layers=8), steps=1, loss="area")
    torch.manual_seed(recipe.seed)
    untrained = recipe.architecture.build().state_dict()
    train(scenes, tmp_path, recipe)
    checkpoint, model = Checkpoint.load(tmp_path), tmp_path / "paper.onnx"
    assert not any(torch.equal(checkpoint.weights[name], untrained[name]) for name in untrained)
    onnx.save(to_onnx(checkpoint.network()), model)
    assert_exported_alike(checkpoint.network(), layer_inputs(frame_inside(2), 8), model)
    assert_plays(model, tmp_path)


def test_the_shipped_model_is_its_checkpoint_s(tmp_path):
    network = SteadyNetwork(Checkpoint.load(ROOT / "training" / "shipped.pt").network(), mirrored_too=True)
    inputs = {**as_floats(depth_inputs(frame_inside(2))), "history": np.zeros(HISTORY_SHAPE, np.float32)}
    assert_exported_alike(network, inputs, resources.MODEL)


def test_evaluation_gives_every_measure(scenes):
    scores = evaluate(resources.MODEL, scenes, clips=1)
    assert scores["psnr"] > 28 and scores["sphere_psnr"] > 26 and scores["ssim"] > 0.9, json.dumps(scores)
    assert 0 < scores["depth_error"] < 0.1 and 0 < scores["f2f_depth"] < 2 and 0 < scores["f2f_colour"] < 1
    assert 0 < scores["moving_error"] < 0.1 and abs(scores["trail"]) < 0.02


def test_mistakes_get_one_line(scenes, run, tmp_path):
    (tmp_path / "checkpoint.pt").write_text("cut short")
    for words, advice in (
        (["train", tmp_path / "nothing", tmp_path / "new"], "holds no scenes"),
        (["train", scenes, tmp_path], "damaged"),
        (["export", run, "-o", tmp_path / "checkpoint.pt"], "already exists"),
        (["export", "--int8", scenes, "-o", tmp_path / "new.onnx"], "only the small network"),
    ):
        done = command(*words)
        assert done.returncode == 1 and advice in done.stderr and len(done.stderr.splitlines()) == 1
    assert (tmp_path / "checkpoint.pt").read_text() == "cut short"
