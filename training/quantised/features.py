"""What the convolutions are given. The plain twins are SmallNetwork's features and best_match.

Here tensors are (channels, pixels), and any sum across channels is a matrix product, which is
many times faster in ONNX Runtime than a reduction.
"""

import numpy as np

from training.quantised.graph import Value, concatenate
from training.quantised.integers import Image, Scale
from viewer.msi.geometry import erp_angles
from viewer.msi.sweep import COST_HEIGHT, COST_WIDTH, HYPOTHESES, hypothesis_inverse_radii

_CHROMA = 4.0 * np.kron(np.eye(2), [[1, -1, 0], [0, -1, 1]])


def _mean(channels: int) -> np.ndarray:
    return np.full((1, channels), 1 / channels)


def _image(parts: list, scale: Scale, level: int) -> Image:
    shape = 1, COST_HEIGHT >> level, COST_WIDTH >> level, -1
    return Image(concatenate(parts, 0).transpose(1, 0).reshape(*shape), scale)


def stem_input(costs: Value, luma: Value, colour: Value, latitude: bool, scale: Scale) -> Image:
    """`luma` is bytes, and the others are floats."""
    costs = costs.reshape(HYPOTHESES, -1)
    contrast = _mean(HYPOTHESES) @ costs + 1.5
    # Only a transposition that moves a single axis is fast.
    rows = luma.reshape(2, COST_HEIGHT, 2, -1).transpose(0, 2, 1, 3)
    detail = rows.reshape(4, -1, 2).transpose(0, 2, 1).reshape(8, -1).to_float()
    brightness = _mean(8) @ detail
    elevation = erp_angles(1, COST_HEIGHT)[1].repeat(COST_WIDTH)
    latitudes = np.stack([np.sin(elevation) * 1.5, np.cos(elevation) * 3 - 2]) * latitude
    latitudes = np.rint(latitudes / scale.step[30:, None] + scale.zero[30:, None]).clip(0, 255)
    cost_step = scale.step[:HYPOTHESES]
    parts = [
        Scale(cost_step, np.zeros(HYPOTHESES)).to_bytes(costs * (2.0 / contrast)),
        scale[16:24].to_bytes((detail - brightness) * (3.0 / (contrast + 4.0))),
        scale[24:25].to_bytes(brightness / 64.0 - 2.0),
        scale[25:26].to_bytes(contrast.op("Log") - 2.0),
        scale[26:30].to_bytes(_CHROMA @ colour.reshape(6, -1)),
        latitudes.astype(np.uint8),
    ]
    # The costs' offset takes no pass over them: it is in their zero.
    return _image(parts, scale.overridden(slice(HYPOTHESES), Scale(cost_step, 1.6 / cost_step)), 0)


def across_channels(kind: str, planes: Value, channels: int) -> Value:
    """The "Min" or the "Max", of a number of channels that is a power of two."""
    while channels := channels // 2:
        first, second = planes.split(0, channels, channels)
        planes = first.op(kind, second)
    return planes


def halved(planes: Value) -> Value:
    return planes.op("AveragePool", kernel_shape=[2, 2], strides=[2, 2])


def blurred(planes: Value) -> Value:
    return planes.wrap(3, 1).op("AveragePool", kernel_shape=[3, 3], pads=[1, 0, 1, 0])


def hints(costs: Value, scales: list[Scale]) -> list[Image]:
    """For each coarser level."""
    images = []
    for level, scale in enumerate(scales, 1):
        costs = halved(costs) + 0.3 if level == 1 else halved(costs)
        matches = concatenate([*_best_match(costs), *_best_match(blurred(costs))], 0)
        images.append(_image([scale.to_bytes(matches)], scale, level))
    return images


def _best_match(costs: Value) -> list[Value]:
    costs = costs.reshape(HYPOTHESES, -1)
    least = across_channels("Min", costs, HYPOTHESES)
    votes = least / costs
    for _ in range(3):
        votes = votes * votes
    total = np.ones((1, HYPOTHESES)) @ votes
    estimate = ((hypothesis_inverse_radii()[None] - 0.35) * 4) @ votes / total
    distinctness = least / (-_mean(HYPOTHESES) @ costs) + 1.0
    return [estimate, estimate * distinctness * 2.0, distinctness * 3.0 - 1.0, 2.0 / total - 1.0]
