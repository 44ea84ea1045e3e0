"""What the networks are given, made quickly on the CPU. The plain twins are in viewer.msi.sweep."""

from functools import cache

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from viewer.inference.model import BYTE_TENSORS, SURFACE_INPUTS
from viewer.inference.parallel import both
from viewer.inference.shrink import colour_of, halve, luma_of, shrink_codes
from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import (
    LEFT,
    MSI_HEIGHT,
    MSI_SIZE,
    MSI_WIDTH,
    RIGHT,
    direction_of,
    erp_angles,
    inverse_radii,
    ods_angles,
)
from viewer.msi.image import Bytes
from viewer.msi.sweep import (
    COST_HEIGHT,
    COST_WIDTH,
    GRADIENT,
    MATCH_HEIGHT,
    MATCH_WIDTH,
    MAX_SHIFT,
    hypothesis_shifts,
)

Tensors = dict[str, NDArray]

_MARGIN = MAX_SHIFT + 4  # even, and past the gradient's reach


def _in_two_phases(plane: NDArray) -> NDArray:
    """(2 * height, width / 2): each row's even columns, and below them its odd ones.

    OpenCV is fast at the mean of 2 by 2, and slow at any other. Of this, that is the mean of 1 by 4.
    """
    phases = np.empty((len(plane), 2, plane.shape[1] // 2), plane.dtype)
    cv2.split(plane.reshape(len(plane), -1, 2), [phases[:, 0], phases[:, 1]])
    return phases.reshape(2 * len(plane), -1)


def _shifted_gradients(luma: Bytes) -> NDArray:
    """A view (starts, MATCH_WIDTH / 2) of one eye's gradient in two phases, from any of its pixels on."""
    padded = cv2.copyMakeBorder(luma, 0, 0, _MARGIN, _MARGIN, cv2.BORDER_WRAP)
    gradient = _in_two_phases(cv2.filter2D(padded, -1, GRADIENT[None], delta=128))
    return sliding_window_view(gradient.ravel(), MATCH_WIDTH // 2)


@cache
def _starts() -> NDArray:
    """(2 eyes, HYPOTHESES, MATCH_HEIGHT, 2 phases): where each shifted row starts in those views."""
    column, phase = np.divmod(hypothesis_shifts()[..., None] + _MARGIN + np.arange(2), 2)
    return (2 * np.arange(MATCH_HEIGHT)[:, None] + phase) * (MATCH_WIDTH // 2 + _MARGIN) + column


def _match(left: NDArray, right: NDArray, starts: NDArray, costs: NDArray) -> None:
    for plane, left_starts, right_starts in zip(costs, *starts, strict=True):
        plane[:] = halve(halve(cv2.absdiff(left[left_starts.ravel()], right[right_starts.ravel()])))


def surface_inputs(frame: StereoFrame) -> Tensors:
    """For the small network, with the costs and the luma in bytes; engines/README.md describes each."""
    tensors = {
        name: np.empty(shape, np.uint8 if name in BYTE_TENSORS else np.float32)
        for name, shape in SURFACE_INPUTS.items()
    }
    costs, luma, colour = (tensors[name][0] for name in ("costs", "luma", "colour"))

    def prepare(index: int, side: int) -> NDArray:
        wide = shrink_codes(frame, side, 0, (MATCH_WIDTH, MATCH_HEIGHT))
        narrow = halve(_in_two_phases(wide))
        luma[index] = luma_of(narrow, frame, side)
        chroma = (shrink_codes(frame, side, plane, (COST_WIDTH, COST_HEIGHT)) for plane in (1, 2))
        colour[3 * index : 3 * index + 3] = colour_of([halve(narrow), *chroma], frame, side)
        return _shifted_gradients(luma_of(wide, frame, side))

    left, right = both(lambda: prepare(0, LEFT), lambda: prepare(1, RIGHT))
    upper, lower = zip(np.split(_starts(), 2, axis=2), np.split(costs, 2, axis=1), strict=True)
    both(lambda: _match(left, right, *upper), lambda: _match(left, right, *lower))
    return tensors


def as_floats(tensors: Tensors) -> Tensors:
    return {name: tensor.astype(np.float32, copy=False) for name, tensor in tensors.items()}


def sphere_sweeps(colour: NDArray[np.float32], layers: int) -> NDArray[np.float32]:
    """From both eyes (2, height, width, 3) to (2, layers, 3, height, width)."""
    _, height, width, _ = colour.shape
    ahead = direction_of(np.zeros(1), erp_angles(width, height)[1])  # every column shifts alike
    sweeps = np.empty((2, layers, 3, height, width), np.float32)
    for eye, side in enumerate((LEFT, RIGHT)):
        for layer, inverse in enumerate(inverse_radii(layers)):
            shift, elevation = ods_angles(ahead / inverse, side)
            x = np.arange(width) + shift * width / (2 * np.pi)
            y = np.broadcast_to(np.clip((0.5 - elevation / np.pi) * height - 0.5, 0, height - 1), x.shape)
            places = np.dstack([x, y]).astype(np.float32)
            swept = cv2.remap(colour[eye], places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)
            sweeps[eye, layer] = swept.transpose(2, 0, 1)
    return sweeps


def layer_inputs(frame: StereoFrame, layers: int) -> Tensors:
    """For the paper's network, and any other that gives each layer directly."""
    eyes = [
        colour_of([shrink_codes(frame, side, plane, MSI_SIZE) for plane in range(3)], frame, side)
        for side in (LEFT, RIGHT)
    ]
    sweeps = sphere_sweeps(np.stack([cv2.merge(list(eye)) for eye in eyes]), layers)
    return {"sweep": sweeps.reshape(1, -1, MSI_HEIGHT, MSI_WIDTH)}
