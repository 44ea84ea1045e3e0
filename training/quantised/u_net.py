"""The small network's convolutions, on bytes. The plain twin is SmallNetwork.heads."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from torch import nn

from training.networks.small import SmallNetwork
from training.quantised.calibration import Calibration
from training.quantised.integers import Image, Kernel, Scale, reach_of
from viewer.msi.geometry import Floats
from viewer.msi.sweep import COST_HEIGHT, COST_WIDTH


class UNet:
    def __init__(self, network: SmallNetwork, seen: Calibration) -> None:
        self._network, self._seen = network, seen

    def __call__(self, features: Image, hints: Sequence[Image], head: Scale) -> tuple[Image, Image]:
        """The head and the fill's scales, from the stem's input and each coarser level's."""
        network, seen = self._network, self._seen
        stem = reach_of(seen.before(network.last_skip))
        levels = [features.convolve(self._kernel(network.stem), Scale.rectified(stem))]
        # What each level's output is added to on the way up, and the layer that takes the sum.
        joins = [*zip(network.narrow, network.up, strict=True), (network.ring, network.narrow[-1])]
        reaches = [
            reach_of(seen.after(down), seen.after(added), seen.before(taker))
            for down, (added, taker) in zip(network.down, joins, strict=True)
        ]
        for down, hint, reach in zip(network.down, hints, reaches, strict=True):
            levels.append(self._down(down, levels[-1], hint, reach))
        x = self._ring(levels.pop(), reaches.pop(), len(levels))
        for narrow, up in reversed(joins[:-1]):
            x = self._join(levels.pop(), narrow, x, reaches.pop(), len(levels))
            x = self._residual(up, x.wrap(1))
        reach = reach_of(
            *map(seen.after, (network.last_skip, network.last_narrow)), seen.before(network.last)
        )
        skip = levels.pop().convolve(self._kernel(network.last_skip), Scale.signed(reach))
        fine = self._residual(network.last, self._join(skip, network.last_narrow, x, reach, 0).wrap(2))
        scales = x.convolve(self._kernel(network.scale_head), Scale.spanning(seen.after(network.scale_head)))
        return fine.convolve(self._kernel(network.head), head), scales

    def _down(self, down: Any, finer: Image, hint: Image, output_reach: Floats) -> Image:
        first, second = down.refine
        reach = reach_of(self._seen.after(down.halve), self._seen.after(down.hint), self._seen.before(first))
        halved = finer.convolve(self._kernel(down.halve), Scale.signed(reach))
        x = halved.add(hint.convolve(self._kernel(down.hint), Scale.signed(reach)), Scale.rectified(reach))
        return self._residual(second, self._residual(first, x.wrap(2)), output_reach)

    def _ring(self, x: Image, reach: Floats, level: int) -> Image:
        same = (1.0, np.uint8(0))
        mean = x.value.runtime_op(
            "QLinearAveragePool", *same, *same, kernel_shape=[1, COST_WIDTH >> level], channels_last=1
        )
        heard = replace(x, value=mean).convolve(self._kernel(self._network.ring), Scale.signed(reach))
        return x.add(heard, Scale.rectified(reach))

    def _join(self, skip: Image, narrow: nn.Module, coarser: Image, reach: Floats, level: int) -> Image:
        """Enlarging costs nothing: giving each channel twice doubles the columns, and the rows broadcast."""
        rows, kernel = COST_HEIGHT >> level, self._kernel(narrow)
        twice = replace(kernel, weight=np.tile(kernel.weight, (2, 1, 1, 1)), bias=np.tile(kernel.bias, 2))
        wide = coarser.convolve(twice, Scale.signed(np.tile(reach, 2))).reshape(rows // 2, 1, -1)
        return skip.reshape(rows // 2, 2, -1).add(wide, Scale.signed(reach)).reshape(1, rows, -1, len(reach))

    def _residual(self, layer: Any, x: Image, reach: Floats | None = None) -> Image:
        """The shortcut goes into the kernel's middle."""
        kernel = self._kernel(layer.conv)
        kernel.weight[:, :, 1, 1] += np.eye(len(kernel.bias))
        return x.convolve(
            kernel, Scale.rectified(reach_of(self._seen.after(layer)) if reach is None else reach)
        )

    def _kernel(self, conv: Any) -> Kernel:
        weight, bias = (each.detach().double().numpy() for each in conv.parameters())
        return Kernel(weight, bias, self._seen.moments(conv), conv.stride[0])
