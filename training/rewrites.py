"""Rewrites the CPU's graph into steps that give the same numbers, and that ONNX Runtime is faster at."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import NodeProto, TensorProto, helper, numpy_helper

MOVED = ".moved"  # ends the names of the steps that are added here
_PICKS = ("Reshape", "Flatten", "Split", "Slice", "Concat", "GatherElements")
_SPARE = ".spare"  # ends the name of the channels that only fill up a head


def before_quantising(model: onnx.ModelProto) -> None:
    _fold_shortcuts(model)
    _fill_up_stems(model)
    _fill_up_heads(model)
    _enlarge_by_broadcasting(model)


def after_quantising(model: onnx.ModelProto, byte_inputs: Sequence[str]) -> None:
    _trim_heads(model)
    _take_bytes(model.graph, byte_inputs)
    _sum_by_multiplying(model)
    _shuffle_by_transposing(model)


class _Editor:
    """Makes steps, each of which gives its output's name, and then puts them in a node's place."""

    def __init__(self, model: onnx.ModelProto) -> None:
        self._graph, self._steps = model.graph, list[NodeProto]()
        described = onnx.shape_inference.infer_shapes(model).graph
        self.shapes = {
            each.name: [side.dim_value for side in each.type.tensor_type.shape.dim]
            for each in (*described.input, *described.value_info, *described.output)
        }
        self.makers = {node.output[0]: node for node in model.graph.node}
        self._weights = {each.name: each for each in model.graph.initializer}
        del model.graph.value_info[:]

    def nodes(self, *kinds: str) -> list[NodeProto]:
        return [node for node in self._graph.node if node.op_type in kinds]

    def read(self, name: str) -> NDArray:
        return numpy_helper.to_array(self._weights[name])

    def write(self, name: str, values: NDArray) -> None:
        self._weights[name].CopyFrom(numpy_helper.from_array(values, name))

    def constant(self, name: str, values: Any) -> str:
        self._graph.initializer.append(numpy_helper.from_array(np.asarray(values), name))
        return name

    def step(self, kind: str, name: str, *inputs: str, **attributes: Any) -> str:
        self._steps.append(helper.make_node(kind, inputs, [name], name + MOVED, **attributes))
        return name

    def reshaped(self, name: str, source: str, shape: Sequence[int]) -> str:
        return self.step("Reshape", name, source, self.constant(f"{name}.shape", np.array(shape, np.int64)))

    def replace(self, node: NodeProto) -> None:
        index = list(self._graph.node).index(node)
        self._graph.node.remove(node)
        while self._steps:
            self._graph.node.insert(index, self._steps.pop())


def _fold_shortcuts(model: onnx.ModelProto) -> None:
    """x + conv(x) becomes one convolution, with 1 added in the middle of its kernel."""
    edit = _Editor(model)
    for add in edit.nodes("Add"):
        conv = edit.makers.get(add.input[1])
        if conv and conv.op_type == "Conv" and conv.input[0] == add.input[0]:
            kernel = edit.read(conv.input[1]).copy()
            kernel[:, :, kernel.shape[2] // 2, kernel.shape[3] // 2] += np.eye(len(kernel), dtype=np.float32)
            edit.write(conv.input[1], kernel)
            conv.output[0] = add.output[0]
            model.graph.node.remove(add)


def _fill_up_stems(model: onnx.ModelProto) -> None:
    """ONNX Runtime's fast convolution needs a multiple of 4 inputs. One is repeated, with no weight."""
    edit = _Editor(model)
    for conv in edit.nodes("Conv"):
        joined = edit.makers.get(conv.input[0])
        if not (joined and joined.op_type == "Concat" and (spare := -edit.shapes[conv.input[0]][1] % 4)):
            continue
        singles = [name for name in joined.input if edit.shapes[name][1] == 1]
        if singles and sum(conv.input[0] in node.input for node in model.graph.node) == 1:
            joined.input.extend(singles[:1] * spare)
            edit.write(conv.input[1], np.pad(edit.read(conv.input[1]), ((0, 0), (0, spare), (0, 0), (0, 0))))


def _fill_up_heads(model: onnx.ModelProto) -> None:
    """ONNX Runtime's fast convolution needs a multiple of 16 outputs. The Split after it drops the rest."""
    edit = _Editor(model)
    for split in edit.nodes("Split"):
        conv = edit.makers.get(split.input[0])
        if not (conv and conv.op_type == "Conv" and (spare := -len(edit.read(conv.input[1])) % 16)):
            continue
        for name in conv.input[1:]:
            values = edit.read(name)
            edit.write(name, np.resize(values, (len(values) + spare, *values.shape[1:])))
        split.input[1] = edit.constant(f"{split.name}.sizes", np.append(edit.read(split.input[1]), spare))
        split.output.append(split.name + _SPARE)


def _enlarge_by_broadcasting(model: onnx.ModelProto) -> None:
    """skip + upsampled(conv(x)), with no Resize, which is slow on bytes.

    With the channels last, giving each of them twice doubles the columns, and the rows broadcast.
    """
    edit = _Editor(model)
    for add in edit.nodes("Add"):
        resize, total = edit.makers.get(add.input[1]), add.output[0]
        conv = edit.makers.get(resize.input[0]) if resize and resize.op_type == "Resize" else None
        if not (resize and conv and conv.op_type == "Conv" and _attributes(resize)["mode"] == b"nearest"):
            continue
        for name in conv.input[1:]:
            edit.write(name, np.concatenate([edit.read(name)] * 2))
        batch, channels, rows, columns = edit.shapes[total]
        parts = []
        for part, source, repeats in (("skip", add.input[0], 2), ("coarse", conv.output[0], 1)):
            turned = edit.step("Transpose", f"{total}.{part}", source, perm=[0, 2, 3, 1])
            parts.append(edit.reshaped(f"{turned}.rows", turned, (batch * rows // 2, repeats, -1)))
        summed = edit.step("Add", f"{total}.rows", *parts)
        last = edit.reshaped(f"{total}.last", summed, (batch, rows, columns, channels))
        edit.step("Transpose", total, last, perm=[0, 3, 1, 2])
        model.graph.node.remove(resize)
        edit.replace(add)


def _trim_heads(model: onnx.ModelProto) -> None:
    """A head's spare channels are dropped while they are still bytes.

    The Reshapes also keep ONNX Runtime from carrying channels-last on into the floats, where it is slow.
    """
    edit = _Editor(model)
    for split in [node for node in edit.nodes("Split") if node.output[-1].endswith(_SPARE)]:
        name, sizes = split.input
        floats, used = edit.makers[name], edit.read(sizes)[:-1]
        edit.write(sizes, used)
        del split.output[-1]
        batch, _, rows, columns = edit.shapes[name]
        ends = {"start": 0, "end": used.sum() * rows, "axis": 1}
        span = [edit.constant(f"{name}.{key}", [value]) for key, value in ends.items()]
        lines = edit.reshaped(f"{name}.lines", floats.input[0], (batch, -1, columns))
        kept = edit.step("Slice", f"{name}.kept", lines, *span)
        planes = edit.reshaped(f"{name}.planes", kept, (batch, -1, rows, columns))
        edit.step("DequantizeLinear", name, planes, *floats.input[1:])
        edit.replace(floats)


def _sum_by_multiplying(model: onnx.ModelProto) -> None:
    """A sum or a mean of channels becomes a matrix product, which takes a quarter of the time."""
    edit = _Editor(model)
    for node in edit.nodes("ReduceSum", "ReduceMean"):
        name, shape = node.output[0], edit.shapes[node.input[0]]
        if edit.shapes[name] == [shape[0], 1, *shape[2:]]:
            share = 1 if node.op_type == "ReduceSum" else 1 / shape[1]
            shares = edit.constant(f"{name}.shares", np.full((1, shape[1]), share, np.float32))
            channels = edit.reshaped(f"{name}.channels", node.input[0], (*shape[:2], -1))
            edit.reshaped(name, edit.step("MatMul", f"{name}.flat", shares, channels), edit.shapes[name])
            edit.replace(node)


def _shuffle_by_transposing(model: onnx.ModelProto) -> None:
    """Four channels become one plane of twice the size by moving one axis at a time, which is quick."""
    edit = _Editor(model)
    for node in edit.nodes("DepthToSpace"):
        name, (batch, channels, rows, _) = node.output[0], edit.shapes[node.input[0]]
        if channels == 4:
            corners = edit.reshaped(f"{name}.corners", node.input[0], (2 * batch, 2, -1))
            across = edit.step("Transpose", f"{name}.across", corners, perm=[0, 2, 1])
            lines = edit.reshaped(f"{name}.lines", across, (batch, 2, rows, -1))
            down = edit.step("Transpose", f"{name}.down", lines, perm=[0, 2, 1, 3])
            edit.reshaped(name, down, edit.shapes[name])
            edit.replace(node)


def _attributes(node: NodeProto) -> dict[str, Any]:
    return {each.name: helper.get_attribute_value(each) for each in node.attribute}


def _take_bytes(graph: onnx.GraphProto, names: Sequence[str]) -> None:
    """The player has the large inputs in bytes. They become floats only after what merely picks from them."""
    for tensor in graph.input:
        if tensor.name in names:
            tensor.type.tensor_type.elem_type = TensorProto.UINT8
    in_bytes, cast, nodes = set(names), set(), []
    for node in graph.node:
        sources = node.input if node.op_type == "Concat" else node.input[:1]
        if node.op_type in _PICKS and in_bytes.issuperset(sources):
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
