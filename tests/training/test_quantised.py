"""The 8-bit graph against its twin in PyTorch."""

import numpy as np
import onnx
import pytest
import torch
from onnx import numpy_helper

from tests.conftest import ROOT
from training import rewrites
from training.checkpoint import Checkpoint
from training.export import for_the_cpu
from training.networks.steady import HISTORY_SHAPE, SteadyNetwork
from viewer import resources
from viewer.inference.inputs import as_floats, depth_inputs
from viewer.inference.onnx_runtime import cpu_session

SHIPPED = ROOT / "training" / "shipped.pt"
TOLERANCES = {"depths": 0.016, "matte": 0.005, "sight": 0.01, "background": 0.05}  # mean errors; half a layer


@pytest.fixture(scope="module")
def frames(shot):
    """The second is a step nearer, and its light has changed by more toward the right."""
    first = depth_inputs(shot.frame)
    brighter = first["colour"] + np.linspace(0, 0.04, first["colour"].shape[3], dtype=np.float32)
    return first, {**first, "costs": np.roll(first["costs"], 1, 1), "colour": brighter}


def assert_near_its_twin(model, frames):
    """Over a first frame, and a second that remembers it."""
    twin = SteadyNetwork(Checkpoint.load(SHIPPED).network(), unhurried=False)
    session, history = cpu_session(model), np.zeros(HISTORY_SHAPE, np.float32)
    for frame in frames:
        inputs = {**frame, "history": history}
        with torch.no_grad():
            true = twin(**{name: torch.from_numpy(each) for name, each in as_floats(inputs).items()})
        for name, made in zip(TOLERANCES, session.run(list(TOLERANCES), inputs), strict=True):
            assert np.abs(made - true[name].numpy()).mean() < TOLERANCES[name], name
        history = true["next_history"].numpy()


def test_the_shipped_file_is_its_checkpoint_s(frames):
    assert_near_its_twin(resources.CPU_MODEL, frames)


def test_a_fresh_export_is_near_its_twin_and_rewriting_it_changes_nothing(
    frames, scenes, tmp_path, monkeypatch
):
    plain, rewritten, rewrite = tmp_path / "plain.onnx", tmp_path / "model.onnx", rewrites.after_quantising
    monkeypatch.setattr(rewrites, "after_quantising", lambda model: (onnx.save(model, plain), rewrite(model)))
    onnx.save(for_the_cpu(Checkpoint.load(SHIPPED), scenes), rewritten)
    assert_near_its_twin(rewritten, frames)

    inputs = {**frames[0], "history": np.zeros(HISTORY_SHAPE, np.float32)}
    (expected,) = cpu_session(plain).run(["depths"], as_floats(inputs))
    assert np.abs(cpu_session(rewritten).run(["depths"], inputs)[0] - expected).mean() < 1e-3
    assert not {"DepthToSpace", "ReduceSum"} & {node.op_type for node in onnx.load(rewritten).graph.node}


def test_no_pair_of_products_can_saturate():
    tensors = map(numpy_helper.to_array, onnx.load(resources.CPU_MODEL).graph.initializer)
    largest = max(np.abs(tensor).max() for tensor in tensors if tensor.dtype == np.int8)
    assert 2 * 255 * int(largest) <= np.iinfo(np.int16).max
