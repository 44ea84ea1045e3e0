"""Writes an ONNX graph node by node, with arithmetic spelled as in NumPy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import onnx
from numpy.typing import DTypeLike
from onnx import helper, numpy_helper

_RUNTIME = "com.microsoft"  # the domain of ONNX Runtime's own operators
_OPSETS = {"": 17, _RUNTIME: 1}


@dataclass(frozen=True)
class Value:
    graph: "Graph"
    name: str

    __array_ufunc__ = None  # so that an array on the left defers to the methods below

    def op(self, kind: str, *others: Any, **attributes: Any) -> "Value":
        return self.graph.node(kind, [self, *others], **attributes)[0]

    def runtime_op(self, kind: str, *others: Any, **attributes: Any) -> "Value":
        return self.op(kind, *others, domain=_RUNTIME, **attributes)

    def __add__(self, other: Any) -> "Value":
        return self.op("Add", other)

    def __sub__(self, other: Any) -> "Value":
        return self.op("Sub", other)

    def __mul__(self, other: Any) -> "Value":
        return self.op("Mul", other)

    def __truediv__(self, other: Any) -> "Value":
        return self.op("Div", other)

    def __rtruediv__(self, other: Any) -> "Value":
        return self.graph.node("Div", [other, self])[0]

    def __matmul__(self, matrix: Any) -> "Value":
        return self.op("MatMul", matrix)

    def __rmatmul__(self, matrix: Any) -> "Value":
        return self.graph.node("MatMul", [matrix, self])[0]

    def reshape(self, *shape: int) -> "Value":
        return self.op("Reshape", np.array(shape))

    def transpose(self, *axes: int) -> "Value":
        return self.op("Transpose", perm=axes)

    def slice(self, axis: int, start: int, stop: int = 1 << 30) -> "Value":
        return self.op("Slice", np.array([start]), np.array([stop]), np.array([axis]))

    def split(self, axis: int, *sizes: int) -> list["Value"]:
        return self.graph.node("Split", [self, np.array(sizes)], len(sizes), axis=axis)

    def wrap(self, axis: int, columns: int) -> "Value":
        return concatenate([self.slice(axis, -columns), self, self.slice(axis, 0, columns)], axis)

    def to_float(self) -> "Value":
        return self.op("Cast", to=onnx.TensorProto.FLOAT)


def concatenate(parts: Sequence[Any], axis: int) -> Value:
    return parts[0].op("Concat", *parts[1:], axis=axis)


class Graph:
    def __init__(self) -> None:
        self._nodes: list[onnx.NodeProto] = []
        self._inputs: list[onnx.ValueInfoProto] = []
        self._constants: list[onnx.TensorProto] = []

    def input(self, name: str, dtype: DTypeLike, shape: Sequence[int]) -> Value:
        self._inputs.append(_described(name, dtype, shape))
        return Value(self, name)

    def node(self, kind: str, inputs: Sequence[Any], outputs: int = 1, **attributes: Any) -> list[Value]:
        """Inputs that are not Values become constants, with float64 cut to float32."""
        name = f"{kind}{len(self._nodes)}"
        made = [f"{name}.{index}" for index in range(outputs)]
        self._nodes.append(helper.make_node(kind, [*map(self._name_of, inputs)], made, name, **attributes))
        return [Value(self, each) for each in made]

    def model(self, outputs: Mapping[str, tuple[Value, DTypeLike, Sequence[int]]]) -> onnx.ModelProto:
        for name, (value, _, shape) in outputs.items():
            value.reshape(*shape)
            self._nodes[-1].output[0] = name
        described = [_described(name, dtype, shape) for name, (_, dtype, shape) in outputs.items()]
        graph = helper.make_graph(self._nodes, "nestview", self._inputs, described, self._constants)
        opsets = [helper.make_opsetid(*each) for each in _OPSETS.items()]
        return helper.make_model(graph, opset_imports=opsets, ir_version=8)

    def _name_of(self, value: Any) -> str:
        if isinstance(value, Value):
            return value.name
        array, name = np.asarray(value), f"constant{len(self._constants)}"
        self._constants.append(
            numpy_helper.from_array(array.astype(np.float32) if array.dtype == np.float64 else array, name)
        )
        return name


def _described(name: str, dtype: DTypeLike, shape: Sequence[int]) -> onnx.ValueInfoProto:
    return helper.make_tensor_value_info(name, helper.np_dtype_to_tensor_dtype(np.dtype(dtype)), shape)
