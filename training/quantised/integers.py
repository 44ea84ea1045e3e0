"""Layers on bytes (1, height, width, channels), in which each channel has a scale of its own."""

from dataclasses import dataclass, replace

import numpy as np

from training.quantised.calibration import Extent
from training.quantised.graph import Value
from viewer.msi.geometry import Floats

# Without VNNI, x86 adds pairs of products in 16 bits. With seven-bit weights, those cannot saturate.
_LARGEST_WEIGHT = 63
_DAMPING = 1e-2  # of the inputs' mean variance
_LEAST_REACH = 0.25  # of the widest channel's: one that was quiet in calibration may speak up later


@dataclass(frozen=True)
class Scale:
    """A byte stands for `(byte - zero) * step`."""

    step: Floats  # (channels,)
    zero: Floats  # (channels,) whole, unless only a convolution reads it

    @classmethod
    def spanning(cls, extent: Extent) -> "Scale":
        """The finest. Only a 1 by 1 convolution can take it, as others pad with one zero for all."""
        step = np.maximum(extent.high - extent.low, 1e-3) / 255
        return cls(step, np.rint(-extent.low / step))

    @classmethod
    def signed(cls, reach: Floats) -> "Scale":
        return cls(reach / 127, np.full(len(reach), 128.0))

    @classmethod
    def rectified(cls, reach: Floats) -> "Scale":
        """Saturating at its zero is the ReLU."""
        return cls(reach / 255, np.zeros(len(reach)))

    def __getitem__(self, channels: slice) -> "Scale":
        return Scale(self.step[channels], self.zero[channels])

    def overridden(self, channels: slice, other: "Scale") -> "Scale":
        step, zero = self.step.copy(), self.zero.copy()
        step[channels], zero[channels] = other.step, other.zero
        return Scale(step, zero)

    def to_bytes(self, planes: Value) -> Value:
        """Of floats whose first axis is the channels."""
        return planes.op("QuantizeLinear", self.step, self.zero.astype(np.uint8), axis=0)

    def to_floats(self, planes: Value) -> Value:
        return planes.op("DequantizeLinear", self.step, self.zero.astype(np.uint8), axis=0)


def reach_of(*extents: Extent) -> Floats:
    """Tensors that are added must share their channels' proportions, so they take one reach."""
    reach = np.max([(-extent.low, extent.high) for extent in extents], axis=(0, 1))
    return np.maximum(reach, max(_LEAST_REACH * np.median(reach), 1e-3))


@dataclass(frozen=True)
class Kernel:
    weight: Floats  # (outputs, inputs, height, width)
    bias: Floats
    moments: Floats  # of its inputs, as Calibration gives them
    stride: int


@dataclass(frozen=True)
class Image:
    value: Value
    scale: Scale

    def reshape(self, *shape: int) -> "Image":
        return replace(self, value=self.value.reshape(*shape))

    def wrap(self, columns: int) -> "Image":
        return replace(self, value=self.value.wrap(2, columns))

    def add(self, other: "Image", scale: Scale) -> "Image":
        ours, theirs, result = (
            (each.step[0] / scale.step[0], np.uint8(each.zero[0]))
            for each in (self.scale, other.scale, scale)
        )
        return Image(self.value.runtime_op("QLinearAdd", *ours, other.value, *theirs, *result), scale)

    def convolve(self, kernel: Kernel, scale: Scale) -> "Image":
        """A kernel that is 3 high gets rows of zeros. Columns are not padded: `wrap` first."""
        weight, bias, unit = _rounded(kernel, self.scale.step)
        padding = np.uint8(min(self.scale.zero[0], 255))
        # The operator knows one zero for each tensor, so the channels' own go into the bias.
        bias -= weight.sum(axis=(2, 3)) @ (self.scale.zero - float(padding))
        bias += scale.zero * scale.step / unit
        rows = int(weight.shape[2] == 3)
        value = self.value.runtime_op(
            "QLinearConv",
            *(1.0, padding),
            *(weight.astype(np.int8), unit / scale.step, np.zeros(len(unit), np.int8)),
            *(1.0, np.uint8(0)),
            np.rint(bias).astype(np.int32),
            channels_last=1,
            pads=[rows, 0, rows, 0],
            strides=[kernel.stride] * 2,
        )
        return Image(value, scale)


def _rounded(kernel: Kernel, input_step: Floats) -> tuple[Floats, Floats, Floats]:
    """Whole weights for inputs in steps, the bias in the same unit, and each output's unit.

    Weights are rounded one input at a time, and those still to come make up for the error as far as
    their inputs go together with it (the GPTQ method). The bias comes last, and takes the mean error.
    """
    steps = np.append(np.repeat(input_step, kernel.weight[0, 0].size), 1)
    weights = np.column_stack([kernel.weight.reshape(len(kernel.bias), -1), kernel.bias]) * steps
    unit = np.maximum(np.abs(weights[:, :-1]).max(axis=1), 1e-6) / _LARGEST_WEIGHT
    weights /= unit[:, None]
    moments = kernel.moments / np.outer(steps, steps)
    damping = 1 + _DAMPING * np.mean(np.diag(moments)[:-1] - moments[-1, :-1] ** 2)
    moments += np.diag([*[damping] * (len(steps) - 1), 0])
    spread = np.linalg.cholesky(np.linalg.inv(moments)).T
    for index in range(len(steps) - 1):
        error = weights[:, index] - np.rint(weights[:, index]).clip(-_LARGEST_WEIGHT, _LARGEST_WEIGHT)
        weights[:, index:] -= np.outer(error / spread[index, index], spread[index, index:])
    return np.rint(weights[:, :-1]).reshape(kernel.weight.shape), weights[:, -1], unit
