"""Rewrites an ONNX model so that its learned convolutions run in FP16.

TensorRT takes its precision from the file. All else stays in FP32: depths, column numbers, statistics and
fixed filters need more digits or more range than FP16 has, even where they lie between convolutions.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import onnx
from onnx import NodeProto, TensorProto, helper, numpy_helper

LEAST_WEIGHTS = 100  # a convolution with fewer is a fixed filter

_CONVOLUTIONS = {"Conv", "ConvTranspose"}
_JOINS = {"Relu", "Add", "Resize"}
_PICKS = {"Relu", "Concat", "Slice", "Pad"}  # rounding before these is the same as rounding after
_LARGEST = float(np.finfo(np.float16).max)


def to_half(content: bytes) -> bytes:
    """The same bytes always give the same bytes. A model that is in FP16 already stays as it is."""
    model = onnx.load_from_string(content)
    graph = model.graph
    floats = _float_tensors(model)
    constants = {tensor.name: tensor for tensor in graph.initializer}
    for node in graph.node:
        if node.op_type == "Constant" and node.attribute[0].name == "value":
            constants[node.output[0]] = node.attribute[0].t
    halved = _nodes_to_halve(graph, floats, constants)

    nodes: list[NodeProto] = []
    in_half: set[str] = set()
    for index, node in enumerate(graph.node):
        nodes.append(node)
        if index not in halved:
            continue
        for place, name in enumerate(_operands(node)):
            if name not in floats:
                continue
            if name not in in_half and name in constants:
                values = np.clip(numpy_helper.to_array(constants[name]), -_LARGEST, _LARGEST)
                graph.initializer.append(numpy_helper.from_array(values.astype(np.float16), _half(name)))
            elif name not in in_half:
                nodes.insert(-1, helper.make_node("Cast", [name], [_half(name)], to=TensorProto.FLOAT16))
            in_half.add(name)
            node.input[place] = _half(name)
        for place, name in enumerate(node.output):
            if name in floats:
                in_half.add(name)
                node.output[place] = _half(name)
                nodes.append(helper.make_node("Cast", [_half(name)], [name], to=TensorProto.FLOAT))
    _keep_what_is_used(graph, nodes)
    return model.SerializeToString()


def _half(name: str) -> str:
    return f"{name}/fp16"


def _float_tensors(model: onnx.ModelProto) -> set[str]:
    graph = onnx.shape_inference.infer_shapes(model).graph
    values = (*graph.input, *graph.value_info, *graph.output)
    floats = {value.name for value in values if value.type.tensor_type.elem_type == TensorProto.FLOAT}
    return floats | {tensor.name for tensor in graph.initializer if tensor.data_type == TensorProto.FLOAT}


def _operands(node: NodeProto) -> Sequence[str]:
    """Resize's other inputs are its scales, which ONNX has only in FP32."""
    return node.input[:1] if node.op_type == "Resize" else node.input


def _nodes_to_halve(
    graph: onnx.GraphProto, floats: set[str], constants: Mapping[str, TensorProto]
) -> set[int]:
    """The places of the learned convolutions, of what joins only them, and of what picks only for them."""
    nodes = [(index, node) for index, node in enumerate(graph.node) if node.output[0] in floats]
    halved, in_half = set(), set[str]()
    for index, node in nodes:
        if node.op_type in _CONVOLUTIONS:
            kernel = constants.get(node.input[1])
            is_halved = kernel is None or math.prod(kernel.dims) >= LEAST_WEIGHTS
        else:
            is_halved = node.op_type in _JOINS and in_half.issuperset(_operands(node))
        if is_halved:
            halved.add(index)
            in_half.update(node.output)

    readers = defaultdict(set, {value.name: {-1} for value in graph.output})
    for index, node in enumerate(graph.node):
        for name in node.input:
            readers[name].add(index)
    for index, node in reversed(nodes):
        if node.op_type in _PICKS and readers[node.output[0]] <= halved:
            halved.add(index)
    return halved


def _keep_what_is_used(graph: onnx.GraphProto, nodes: list[NodeProto]) -> None:
    """Makes `nodes` the graph's, without the casts and FP32 weights that nothing reads."""
    used = {value.name for value in graph.output}
    kept = []
    for node in reversed(nodes):
        if used.intersection(node.output):
            kept.append(node)
            used.update(node.input)
    weights = [tensor for tensor in graph.initializer if tensor.name in used]
    inputs = [value for value in graph.input if value.name in used or not _is_weight(graph, value.name)]
    graph.CopyFrom(helper.make_graph(kept[::-1], graph.name, inputs, graph.output, weights))


def _is_weight(graph: onnx.GraphProto, name: str) -> bool:
    return any(tensor.name == name for tensor in graph.initializer)
