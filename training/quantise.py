"""Derives the CPU's model, in 8-bit integers, from the exported one, by ONNX Runtime's quantiser."""

import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import NodeProto, TensorProto, helper, numpy_helper
from onnxruntime.quantization import CalibrationDataReader, QuantType, quantize_static

from viewer.inference.half_precision import LEAST_WEIGHTS
from viewer.inference.model import BYTE_TENSORS

_MOVED = ".moved"  # ends the names of the steps that this module adds


class _Frames(CalibrationDataReader):
    def __init__(self, frames: Iterable[Mapping[str, NDArray]]) -> None:
        self._frames = iter(frames)

    def get_next(self) -> Mapping[str, NDArray] | None:
        return next(self._frames, None)


def in_integers(model: onnx.ModelProto, frames: Iterable[Mapping[str, NDArray]]) -> onnx.ModelProto:
    """`frames` are inputs, from which the ranges of the values are taken."""
    _fold_shortcuts(model.graph)
    _fill_up_heads(model.graph)
    _enlarge_by_broadcasting(model)
    with TemporaryDirectory() as folder:
        source, result = Path(folder, "floats.onnx"), Path(folder, "integers.onnx")
        onnx.save(model, source)
        logging.disable(logging.WARNING)  # it advises a preparation that the export has already done
        try:
            quantize_static(
                source,
                result,
                _Frames(frames),
                nodes_to_quantize=_learned_steps(model.graph),
                per_channel=True,
                # Seven-bit weights: without VNNI, x86 adds pairs of products in 16 bits, which may saturate.
                reduce_range=True,
                activation_type=QuantType.QUInt8,
            )
        finally:
            logging.disable(logging.NOTSET)
        model = onnx.load(result)
    _take_bytes(model.graph)
    return model


def _fold_shortcuts(graph: onnx.GraphProto) -> None:
    """x + conv(x) becomes one convolution, with 1 added in the middle of its kernel."""
    makers, weights = (
        {node.output[0]: node for node in graph.node},
        {each.name: each for each in graph.initializer},
    )
    for add in [node for node in graph.node if node.op_type == "Add"]:
        conv = makers.get(add.input[1])
        if conv and conv.op_type == "Conv" and conv.input[0] == add.input[0]:
            kernel = numpy_helper.to_array(weights[conv.input[1]]).copy()
            kernel[:, :, kernel.shape[2] // 2, kernel.shape[3] // 2] += np.eye(len(kernel), dtype=np.float32)
            weights[conv.input[1]].CopyFrom(numpy_helper.from_array(kernel, conv.input[1]))
            conv.output[0] = add.output[0]
            graph.node.remove(add)


def _fill_up_heads(graph: onnx.GraphProto) -> None:
    """ONNX Runtime's fast convolution needs a multiple of 16 outputs. The Split after it drops the rest."""
    makers = {node.output[0]: node for node in graph.node}
    weights = {each.name: each for each in graph.initializer}
    for split in [node for node in graph.node if node.op_type == "Split"]:
        conv = makers.get(split.input[0])
        if not (conv and conv.op_type == "Conv" and (spare := -weights[conv.input[1]].dims[0] % 16)):
            continue
        for name in conv.input[1:]:
            values = numpy_helper.to_array(weights[name])
            weights[name].CopyFrom(
                numpy_helper.from_array(np.resize(values, (len(values) + spare, *values.shape[1:])), name)
            )
        sizes = np.append(numpy_helper.to_array(weights[split.input[1]]), spare)
        split.input[1] = f"{split.name}.sizes"
        split.output.append(f"{split.name}.spare")
        graph.initializer.append(numpy_helper.from_array(sizes, split.input[1]))
    del graph.value_info[:]


def _enlarge_by_broadcasting(model: onnx.ModelProto) -> None:
    """skip + doubled(conv(x)), with no Resize, which is slow on bytes.

    With the channels last, giving each of them twice doubles the columns, and the rows broadcast.
    """
    graph = model.graph
    described = onnx.shape_inference.infer_shapes(model).graph.value_info
    shapes = {each.name: [side.dim_value for side in each.type.tensor_type.shape.dim] for each in described}
    makers = {node.output[0]: node for node in graph.node}
    weights = {each.name: each for each in graph.initializer}

    def step(kind: str, name: str, *inputs: str, **attributes: list[int]) -> NodeProto:
        return helper.make_node(kind, inputs, [name], name + _MOVED, **attributes)  # type: ignore[arg-type]

    def reshaped(name: str, source: str, *shape: int) -> NodeProto:
        graph.initializer.append(numpy_helper.from_array(np.array(shape, np.int64), f"{name}.shape"))
        return step("Reshape", name, source, f"{name}.shape")

    for add in [node for node in graph.node if node.op_type == "Add"]:
        resize, total = makers.get(add.input[1]), add.output[0]
        conv = makers.get(resize.input[0]) if resize and resize.op_type == "Resize" else None
        if not (resize and conv and conv.op_type == "Conv") or b"nearest" not in [
            a.s for a in resize.attribute
        ]:
            continue
        for name in conv.input[1:]:
            values = numpy_helper.to_array(weights[name])
            weights[name].CopyFrom(numpy_helper.from_array(np.concatenate([values, values]), name))
        _, channels, rows, columns = shapes[total]
        steps = []
        for part, source, repeats in (("skip", add.input[0], 2), ("coarse", conv.output[0], 1)):
            steps.append(step("Transpose", f"{total}.{part}", source, perm=[0, 2, 3, 1]))
            steps.append(reshaped(f"{total}.{part}.rows", f"{total}.{part}", rows // 2, repeats, -1))
        steps.append(step("Add", f"{total}.rows", f"{total}.skip.rows", f"{total}.coarse.rows"))
        steps.append(reshaped(f"{total}.last", f"{total}.rows", 1, rows, columns, channels))
        steps.append(step("Transpose", total, f"{total}.last", perm=[0, 3, 1, 2]))
        graph.node.remove(resize)
        place = list(graph.node).index(add)
        graph.node.remove(add)
        for node in reversed(steps):
            graph.node.insert(place, node)
    del graph.value_info[:]


def _learned_steps(graph: onnx.GraphProto) -> list[str]:
    """The names of the convolutions, and of the steps that lie wholly between them."""
    sizes = {each.name: np.prod(each.dims) for each in graph.initializer}
    names, in_bytes = [], set[str]()
    for node in graph.node:
        operands = node.input[: 2 if node.op_type == "Add" else 1]
        joins = node.op_type in ("Relu", "Add", "Resize", "Reshape", "Transpose") and in_bytes.issuperset(
            operands
        )
        joins &= node.op_type not in ("Reshape", "Transpose") or node.name.endswith(_MOVED)
        if joins or (node.op_type == "Conv" and sizes.get(node.input[1], 0) >= LEAST_WEIGHTS):
            names.append(node.name)
            in_bytes.update(node.output)
    return names


def _take_bytes(graph: onnx.GraphProto) -> None:
    """The player has the large inputs in bytes. They become floats only after what merely picks from them."""
    for tensor in graph.input:
        if tensor.name in BYTE_TENSORS:
            tensor.type.tensor_type.elem_type = TensorProto.UINT8
    in_bytes, cast, nodes = set(BYTE_TENSORS), set(), []
    for node in graph.node:
        if node.op_type in ("Reshape", "GatherElements") and node.input[0] in in_bytes:
            in_bytes.update(node.output)
        else:
            for index, name in enumerate(node.input):
                if name in in_bytes:
                    if name not in cast:
                        nodes.append(
                            helper.make_node("Cast", [name], [f"{name}.floats"], to=TensorProto.FLOAT)
                        )
                        cast.add(name)
                    node.input[index] = f"{name}.floats"
        nodes.append(node)
    nodes = [onnx.NodeProto.FromString(node.SerializeToString()) for node in nodes]
    del graph.node[:], graph.value_info[:]
    graph.node.extend(nodes)
