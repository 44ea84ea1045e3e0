"""Puts the parts together, and turns the heads into the model's outputs."""

from collections.abc import Iterable

import numpy as np
import onnx
from torch import Tensor

from training.networks.small import FAR_PREFERENCE, FILL_SCALES, LAYER_STEP, SHAPE_CHANNELS, SmallNetwork
from training.networks.steady import HISTORY_SHAPE, KEPT, NOTICED
from training.quantised.calibration import Calibration
from training.quantised.features import across_channels, blurred, halved, hints, stem_input
from training.quantised.graph import Graph, Value, concatenate
from training.quantised.integers import Image, Scale
from training.quantised.u_net import UNet
from viewer.inference.model import BYTE_TENSORS, BYTES_VERSION, HALF_SIZE_OUTPUTS, SURFACE_INPUTS, VERSION_KEY
from viewer.msi.geometry import NEAR
from viewer.msi.sweep import COST_HEIGHT, COST_WIDTH

_FINE, _COARSE = (COST_HEIGHT, COST_WIDTH), (COST_HEIGHT // 2, COST_WIDTH // 2)
_SHARES = slice(SHAPE_CHANNELS, SHAPE_CHANNELS + 8)  # of the head: the background's and the left eye's
_LOGITS = Scale.signed(np.full(8, 3.2))  # beyond which a share rounds to 0 or 255


def to_int8_onnx(network: SmallNetwork, frames: Iterable[dict[str, Tensor]]) -> onnx.ModelProto:
    """`frames` are inputs of the network, from which the ranges of its values are taken."""
    graph, seen = Graph(), Calibration(network, frames)
    costs, luma, colour, history = (
        graph.input(name, _type_of(name), shape)
        for name, shape in {**SURFACE_INPUTS, "history": HISTORY_SHAPE}.items()
    )
    costs = costs.to_float()
    features = stem_input(costs, luma, colour, network.latitude, Scale.spanning(seen.before(network.stem)))
    matches = hints(costs, [Scale.spanning(seen.before(down.get_submodule("hint"))) for down in network.down])
    head_scale = Scale.spanning(seen.after(network.head)).overridden(_SHARES, _LOGITS)
    head, scales = UNet(network, seen)(features, matches, head_scale)

    shape, logits, trust = _planes(head).split(0, SHAPE_CHANNELS, len(_LOGITS.step), 2)
    shape, next_history = _steadied(head_scale[: _SHARES.start].to_floats(shape), colour, history)
    middle, gap, matte = shape.split(0, 1, 1, 4)
    trust = head_scale[_SHARES.stop :].to_floats(trust)
    weights = (trust * 2.0 - middle * (FAR_PREFERENCE / 4)).op("Clip", -20.0, 20.0).op("Exp")
    outputs = {
        "places": _places(middle, gap),
        "shares": _shares(matte, logits, network.background),
        "background": _surroundings(colour, weights, scales.scale.to_floats(_planes(scales))),
        "next_history": next_history,
    }
    shapes = {**HALF_SIZE_OUTPUTS, "background": (1, 3, *_COARSE), "next_history": HISTORY_SHAPE}
    model = graph.model({name: (value, _type_of(name), shapes[name]) for name, value in outputs.items()})
    onnx.helper.set_model_props(model, {VERSION_KEY: str(BYTES_VERSION)})
    return model


def _type_of(name: str) -> type:
    return np.uint8 if name in BYTE_TENSORS else np.float32


def _planes(image: Image) -> Value:
    """(channels, pixels)."""
    return image.value.reshape(-1, len(image.scale.step)).transpose(1, 0)


def _enlarged(planes: Value, factor: int) -> Value:
    wide = planes.wrap(3, 1).op("Resize", np.zeros(0), np.array([1.0, 1, factor, factor]), mode="linear")
    return wide.slice(3, factor, -factor)


def _steadied(shape: Value, colour: Value, history: Value) -> tuple[Value, Value]:
    old_shape, old_look = history.reshape(HISTORY_SHAPE[1], -1).split(0, SHAPE_CHANNELS, 3)
    look = np.tile(np.eye(3), 2) @ colour.reshape(6, -1) + 2.0
    moved = np.full((1, 3), -1 / NOTICED) @ (look - old_look).op("Abs")
    kept = (blurred(halved(moved.reshape(1, 1, *_FINE))) + 1.5).op("Clip", 0.0, 1.0) * KEPT
    shape = shape + (old_shape - shape) * _enlarged(kept, 2).reshape(1, -1)
    return shape, concatenate([shape, look], 0)


def _places(middle: Value, gap: Value) -> Value:
    gap = ((gap * 2.0 - 3.0).op("Min", 20.0).op("Exp") + 1.0).op("Log")
    mix = np.array([[-1, -0.5], [-1, 0.5]]) * 0.25 / LAYER_STEP
    return mix @ concatenate([middle, gap], 0) + (1 / NEAR - 0.35) / LAYER_STEP


def _shares(matte: Value, logits: Value, background: bool) -> Value:
    """From the matte's logits in floats, and the others' in bytes."""
    whole = 1 / 255, np.uint8(0)
    others = logits.runtime_op("QLinearSigmoid", 2 * _LOGITS.step[0], np.uint8(_LOGITS.zero[0]), *whole)
    parts = [others] if background else [np.zeros((4, np.prod(_FINE)), np.uint8), others.slice(0, 4)]
    return concatenate([(matte * 2.0).op("Sigmoid").op("QuantizeLinear", *whole), *parts], 0)


def _surroundings(colour: Value, weights: Value, scales: Value) -> Value:
    (left, right), (on_left, on_right) = colour.split(1, 3, 3), weights.reshape(1, 2, *_FINE).split(1, 1, 1)
    level = concatenate([left * on_left + right * on_right, on_left + on_right], 1)
    votes, parts = (scales - across_channels("Max", scales, FILL_SCALES)).op("Exp"), []
    for scale, vote in enumerate(votes.reshape(1, -1, *_COARSE).split(1, *[1] * FILL_SCALES)):
        level = halved(level)
        sums, total = blurred(level).split(1, 3, 1)
        parts.append(vote * (_enlarged(sums / total, 2**scale) if scale else sums / total))
    return parts[0].op("Sum", *parts[1:]).reshape(3, -1) / (np.ones((1, FILL_SCALES)) @ votes)
