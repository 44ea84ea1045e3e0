"""From what the networks give to an MSI, quickly on the CPU. The plain twins are in viewer.msi.surfaces."""

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from viewer.inference.inputs import Tensors
from viewer.inference.parallel import both
from viewer.msi.geometry import (
    EYE_SEPARATION,
    LAYERS,
    LEFT,
    MSI_HEIGHT,
    MSI_WIDTH,
    NEAR,
    RIGHT,
    erp_angles,
    inverse_radii,
)
from viewer.msi.image import MSI, Bytes
from viewer.msi.surfaces import SHELL, STEPS_PER_LAYER, to_bytes

_LAST_STEP = (LAYERS - 1) * STEPS_PER_LAYER
_LAYER = np.arange(LAYERS, dtype=np.uint8)[:, None, None]
_SMALL_SINE = 0.1  # up to here, taking an angle for its sine errs by under a fiftieth of a pixel


class Surfaces(NamedTuple):
    """Each (MSI_HEIGHT, MSI_WIDTH). Places are in steps, and 255 stands for a whole share."""

    front: NDArray
    back: NDArray
    matte: NDArray
    hidden: NDArray
    blend: NDArray

    @classmethod
    def of(cls, outputs: Tensors) -> "Surfaces":
        if "surfaces" in outputs:
            places, shares = np.split(outputs["surfaces"][0], [2])
            return cls(*map(_steps, places), *(_scaled(share, 255) for share in shares))
        places, quarters = outputs["places"][0], np.split(outputs["shares"][0], 3)
        return cls(*(_steps(_enlarged(place)) for place in places), *map(_interleaved, quarters))


def _scaled(values: NDArray, scale: float) -> NDArray:
    """In bytes, saturating at both ends."""
    return cv2.addWeighted(values, scale, values, 0, 0, dtype=cv2.CV_8U)


def _steps(places: NDArray) -> NDArray:
    return cv2.threshold(_scaled(places, STEPS_PER_LAYER), _LAST_STEP, 0, cv2.THRESH_TRUNC)[1]


def _enlarged(plane: NDArray) -> NDArray:
    return cv2.resize(cv2.copyMakeBorder(plane, 0, 0, 1, 1, cv2.BORDER_WRAP), None, fx=2, fy=2)[:, 2:-2]


def _interleaved(quarters: NDArray) -> NDArray:
    """From the four pixels of each 2 by 2 block, (4, height, width), to one plane."""
    rows = [cv2.merge(list(pair)) for pair in np.split(quarters, 2)]
    return np.stack(rows, axis=1).reshape(MSI_HEIGHT, MSI_WIDTH)


def _unfold_opacity(surfaces: Surfaces, stack: NDArray) -> None:
    """Only a few layers of a pixel are neither clear nor opaque, so those are written pixel by pixel."""
    front, back, matte, *_ = surfaces
    front_layer, back_layer = front // STEPS_PER_LAYER, back // STEPS_PER_LAYER
    np.less(back_layer, _LAYER, out=stack[:LAYERS].view(bool))
    np.negative(stack[:LAYERS], out=stack[:LAYERS])
    stack.ravel()[_texels(back_layer)] = _reached(back, back_layer, 0)
    entering, texels = _reached(front, front_layer, 0), _texels(front_layer)
    for past, part in enumerate([_share(matte, entering), *[matte] * (SHELL - 1), _share(matte, ~entering)]):
        stack[past:].ravel()[texels] = cv2.max(part, _reached(back, front_layer, past))


def _unfold_fill(surfaces: Surfaces, stack: NDArray) -> None:
    front_layer = surfaces.front // STEPS_PER_LAYER
    np.less(front_layer + np.uint8(SHELL), _LAYER, out=stack[:LAYERS].view(bool))
    stack[:LAYERS] *= surfaces.hidden
    entering = _reached(surfaces.front, front_layer, 0)
    stack[SHELL:].ravel()[_texels(front_layer)] = _share(surfaces.hidden, entering)


def _texels(layer: NDArray) -> NDArray:
    """Where each pixel's `layer` is in a flattened stack."""
    texels = layer * np.intp(layer.size)
    texels += _pixel_numbers()
    return texels


@cache
def _pixel_numbers() -> NDArray:
    return np.arange(MSI_HEIGHT * MSI_WIDTH).reshape(MSI_HEIGHT, MSI_WIDTH)


def _share(values: NDArray, share: NDArray) -> NDArray:
    return cv2.multiply(values, share, scale=1 / 255)


def _reached(place: NDArray, layer: NDArray, past: int) -> NDArray:
    """How far `layer + past` is into the ramp of a surface. The byte's own saturation clamps it."""
    return cv2.addWeighted(place, -255 / STEPS_PER_LAYER, layer, 255, 255 * (past + 1))


def _guide(surfaces: Surfaces, luma: Bytes) -> Bytes:
    """The blended eyes at the front surface, from their luma (2, MSI_HEIGHT, MSI_WIDTH)."""
    nearest, second = inverse_radii()[:2]
    step, per_radian = (second - nearest) / STEPS_PER_LAYER, np.float32(MSI_WIDTH / (2 * np.pi))
    sine_at_one = (EYE_SEPARATION / 2 / np.cos(erp_angles(1, MSI_HEIGHT)[1])).astype(np.float32)
    shift: NDArray = cv2.addWeighted(surfaces.front, step, surfaces.front, 0, nearest, dtype=cv2.CV_32F)
    shift *= sine_at_one
    polar = sine_at_one[:, 0] / NEAR > _SMALL_SINE
    shift[polar] = np.arcsin(np.minimum(shift[polar], 1))
    none, flags = np.zeros_like(shift), cv2.INTER_LINEAR | cv2.WARP_RELATIVE_MAP
    left, right = (
        cv2.remap(eye, shift * (side * per_radian), none, flags, borderMode=cv2.BORDER_WRAP)
        for eye, side in zip(luma, (LEFT, RIGHT), strict=True)
    )
    return np.asarray(cv2.add(_share(left, surfaces.blend), _share(right, ~surfaces.blend)), np.uint8)


def pack_surfaces(outputs: Tensors, luma: Bytes) -> MSI:
    surfaces = Surfaces.of(outputs)
    # A shell may overhang the last layer. Were these two blocks, glibc would give them back after each use.
    opacity, fill = np.empty((2, LAYERS + SHELL, MSI_HEIGHT, MSI_WIDTH), np.uint8)

    def opacity_and_background() -> Bytes:
        _unfold_opacity(surfaces, opacity)
        return _background(outputs)

    def fill_and_guide() -> Bytes:
        _unfold_fill(surfaces, fill)
        return _guide(surfaces, luma)

    background, guide = both(opacity_and_background, fill_and_guide)
    return MSI(opacity[:LAYERS], surfaces.blend[None], fill[:LAYERS], background, guide)


def pack_layers(outputs: Tensors) -> MSI:
    opacity, blend, fill = (to_bytes(outputs[name][0]) for name in ("opacity", "blend", "fill"))
    opacity[-1] = 255
    return MSI(opacity, blend, fill, _background(outputs), to_bytes(outputs["guide"][0, 0]))


def _background(outputs: Tensors) -> Bytes:
    return np.ascontiguousarray(to_bytes(outputs["background"][0]).transpose(1, 2, 0))
