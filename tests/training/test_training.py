"""The training loop and its command line, with the stereo network."""

import socket
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from tests.conftest import ROOT
from training.checkpoint import Checkpoint, Recipe
from training.lessons.pairs.lesson import PairLesson
from training.pairs.folder import find_pairs
from training.train import train
from viewer.errors import NestviewError


def same_weights(one, other, prefix=""):
    return all(torch.equal(one[name], other[name]) for name in one if name.startswith(prefix))


def test_training_lowers_the_loss_and_logs_it(pairs, tmp_path):
    recipe = Recipe(steps=20)
    train(pairs, tmp_path, recipe)
    torch.manual_seed(recipe.seed)
    networks = recipe.architecture.build(), Checkpoint.load(tmp_path).network()
    lessons = [PairLesson(recipe, each, find_pairs(pairs), torch.device("cpu")) for each in networks]
    unseen = [lessons[0].samples[number] for number in range(1000, 1003)]
    with torch.no_grad():
        untrained, trained = (
            np.mean([lesson.losses(each, torch.Generator(), 0)["loss"] for each in unseen])
            for lesson in lessons
        )
    assert trained < 0.8 * untrained
    log = EventAccumulator(str(tmp_path)).Reload().Tags()
    assert log["images"] and set(log["scalars"]) == {"loss", "bounds", "hypotheses", "selection"}


@pytest.mark.parametrize("shift, is_charged", [(-40, True), (40, False)], ids=["too near", "too far"])
def test_what_is_far_too_near_costs_extra_where_the_picture_is_plain(pairs, shift, is_charged):
    network = Checkpoint.load(ROOT / "training" / "shipped.pt").network()
    plain, charging = (
        PairLesson(Recipe(too_near=each), network, find_pairs(pairs), torch.device("cpu")) for each in (0, 1)
    )
    sample = plain.samples[0]
    sample |= {"disparity": sample["disparity"] + shift, "weight": sample["weight"] * 0}
    with torch.no_grad():
        before, after = (each.losses(sample, torch.Generator(), 0)["selection"] for each in (plain, charging))
    assert after - before > 2 if is_charged else after - before < 0.1


def test_refinement_waits_for_its_step_and_a_resumed_run_ends_where_an_unbroken_one_does(
    pairs, run, tmp_path
):
    unbroken = Checkpoint.load(run)
    torch.manual_seed(unbroken.recipe.seed)
    untrained = unbroken.recipe.architecture.build().state_dict()
    train(pairs, tmp_path, unbroken.recipe, until=1)
    stopped = Checkpoint.load(tmp_path).weights
    for stage, waits in (("aggregation", False), ("selection", False), ("middle", True), ("fine", True)):
        assert same_weights(stopped, untrained, stage) == waits
        assert not same_weights(stopped, unbroken.weights, stage)
    train(pairs, tmp_path, unbroken.recipe)
    assert same_weights(Checkpoint.load(tmp_path).weights, unbroken.weights)


def test_a_second_run_starts_from_the_first_s_weights_and_then_resumes_its_own(pairs, run, command, tmp_path):
    words = "train", pairs, tmp_path, "--start-from", run, "--hard", "--refine-from=1", "--threads=1"
    assert command(*words, "--steps=2", "--until=1") == 0
    first, stopped = Checkpoint.load(run), Checkpoint.load(tmp_path)
    assert (stopped.step, stopped.recipe.hard) == (1, True)
    assert same_weights(stopped.weights, first.weights, "fine")  # whose turn has not come
    assert not same_weights(stopped.weights, first.weights, "selection")
    assert command(*words, "--steps=2") == 0 and Checkpoint.load(tmp_path).step == 2


def test_other_options_do_not_overwrite_a_run(pairs, run):
    before = (run / "checkpoint.pt").read_bytes()
    with pytest.raises(NestviewError, match="new folder"):
        train(pairs, run, replace(Checkpoint.load(run).recipe, seed=1))
    assert (run / "checkpoint.pt").read_bytes() == before


def test_two_processes_share_a_run(pairs, run, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    torchrun = [
        "torch.distributed.run",
        "--nproc-per-node=2",
        "--master-addr=127.0.0.1",
        f"--master-port={port}",
    ]
    words = ["training", "train", pairs, tmp_path, "--steps=3", "--refine-from=1"]
    line = [sys.executable, "-m", *torchrun, "-m", *words]
    done = subprocess.run(line, cwd=ROOT, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    shared, alone = Checkpoint.load(tmp_path), Checkpoint.load(run)
    assert (shared.step, shared.recipe) == (3, alone.recipe)
    assert not same_weights(shared.weights, alone.weights)  # it saw twice the samples


@pytest.mark.parametrize(
    "option",
    [
        "--layers=16",
        "--width=0.5",
        "--subdivision=4",
        "--crop=96",
        "--no-background",
        "--loss=detail",
        "--depth-weight=1",
        "--difference-gain=2",
        "--transform-inverse=10",
        "--transform-range=2",
        "--depth-steps=5",
        "--third-from=5",
    ],
)
def test_the_stereo_network_refuses_what_it_would_ignore(pairs, command, option, tmp_path, capsys):
    assert command("train", pairs, tmp_path / "run", option, "--threads=1") == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert f"the stereo network has no use for {option.split('=')[0]};" in line
    assert not (tmp_path / "run").exists()


def test_mistakes_get_one_line(scenes, pairs, run, command, tmp_path, capsys):
    (tmp_path / "checkpoint.pt").write_text("cut short")
    new = tmp_path / "new"
    for words, advice in (
        (["train", tmp_path / "nothing", new], "holds no scenes"),
        (["train", scenes, new, "--network=stereo"], "holds no pairs"),
        (["train", pairs, new, "--network=paper"], "holds no scenes"),
        (["train", pairs, tmp_path], "damaged"),
        (["train", scenes, new, "--width=0.5"], "add --network paper"),
        (["train", scenes, new, "--network=paper", "--refine-from=5"], "add --network stereo"),
        (["train", scenes, new, "--hard"], "add --network stereo"),
        (["train", pairs, new, "--start-from", tmp_path / "nothing"], "does not exist"),
        (["train", pairs, new, "--start-from", run, "--no-latitude"], "give those options"),
        (["export", run, "-o", tmp_path / "checkpoint.pt"], "already exists"),
        (["export", run, "--int8", scenes, "-o", new], "holds no pairs"),
        (["export", "--int8", scenes, "-o", new], "a run of the stereo network"),
    ):
        assert command(*words, *["--threads=1"] * (words[0] == "train")) == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert advice in line
    assert (tmp_path / "checkpoint.pt").read_text() == "cut short"
