"""The 8-bit graph against its twin in PyTorch."""

from dataclasses import replace

import numpy as np
import onnx
import pytest
import torch
from onnx import numpy_helper
from training.quantised import to_int8_onnx

from tests.conftest import ROOT
from training.checkpoint import Checkpoint
from training.lessons.frames.samples import make_sample
from training.networks import Architecture
from training.networks.panorama import enlarge
from training.networks.steady import HISTORY_SHAPE, SteadyNetwork
from viewer import resources
from viewer.inference.model import BYTE_TENSORS
from viewer.inference.onnx_runtime import cpu_session

SHIPPED = ROOT / "training" / "shipped.pt"
# Mean errors. Places are in layers, and the history is in the head's own units.
TOLERANCES = {"places": 0.2, "shares": 0.015, "background": 0.004, "next_history": 0.04}


def assert_near_its_twin(network, frames, model):
    """Over a first frame, and a second that remembers it."""
    session, history = cpu_session(model), torch.zeros(HISTORY_SHAPE)
    names = [output.name for output in session.get_outputs()]
    for frame in frames:
        frame = {**frame, "history": history}
        arrays = {name: (t.byte() if name in BYTE_TENSORS else t).numpy() for name, t in frame.items()}
        made = dict(zip(names, map(torch.from_numpy, session.run(names, arrays)), strict=True))
        made["places"], made["shares"] = (
            enlarge(made["places"], 2),
            torch.pixel_shuffle(made["shares"] / 255, 2),
        )
        with torch.no_grad():
            true = SteadyNetwork(network)(**frame)
        true["places"], true["shares"] = true["surfaces"].split([2, 3], dim=1)
        for name, tolerance in TOLERANCES.items():
            assert (made[name] - true[name]).abs().mean() < tolerance, name
        history = true["next_history"]


@pytest.fixture(scope="module")
def frames(shot):
    """The second is a step nearer, and its light has changed by more toward the right."""
    first = make_sample(shot, Architecture()).inputs
    brighter = first["colour"] + torch.linspace(0, 0.04, first["colour"].shape[3])
    return first, {**first, "costs": first["costs"].roll(1, 1), "colour": brighter}


def test_the_shipped_file_is_its_checkpoint_s(frames):
    assert_near_its_twin(Checkpoint.load(SHIPPED).network(), frames, resources.CPU_MODEL)


@pytest.mark.parametrize("switch", [True, False])
def test_a_fresh_export_is_near_its_twin(frames, switch, tmp_path):
    checkpoint = Checkpoint.load(SHIPPED)
    recipe = replace(checkpoint.recipe, architecture=Architecture(latitude=switch, background=switch))
    network = replace(checkpoint, recipe=recipe).network()
    onnx.save(to_int8_onnx(network, frames), tmp_path / "model.onnx")
    assert_near_its_twin(network, frames, tmp_path / "model.onnx")


def test_no_pair_of_products_can_saturate():
    tensors = map(numpy_helper.to_array, onnx.load(resources.CPU_MODEL).graph.initializer)
    largest = max(np.abs(tensor).max() for tensor in tensors if tensor.dtype == np.int8)
    assert 2 * 255 * int(largest) <= np.iinfo(np.int16).max
