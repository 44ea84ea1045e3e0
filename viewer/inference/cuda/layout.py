"""Where each array of an MSI lies in one buffer, so that a single copy moves it all."""

import math

import numpy as np

from viewer.inference.cuda.workspace import Buffer, aligned
from viewer.inference.model import Shapes, Signature
from viewer.msi.frame import StereoFrame
from viewer.msi.image import MSI
from viewer.msi.surfaces import NO_GRAIN, Bytes, Surfaces


class Layout:
    """Of Surfaces, or of an MSI's own arrays for a model that gives layers."""

    def __init__(self, signature: Signature) -> None:
        self.charts = _charts(signature)
        self.shapes: dict[str, tuple[int, ...]]  # as the textures have them
        if self.charts:
            self.shapes = {
                name: (rows, 2 * rows, 2 if name == "depths" else 4)
                for name, (rows, _) in self.charts.items()
            }
            self.shapes.setdefault("grain", NO_GRAIN.shape)
        else:
            outputs = signature.outputs
            stacks = {name: outputs[name][1:] for name in ("opacity", "blend", "fill")}
            self.shapes = {
                **stacks,
                "background": (*outputs["background"][2:], 4),
                "guide": outputs["guide"][2:],
            }
        self.size = 0  # bytes
        self._starts = {}
        for name in self.shapes:
            self._starts[name] = self.size
            self.size += aligned(self._bytes(name))

    def field(self, packed: Buffer, name: str) -> Buffer:
        return Buffer(packed.address + self._starts[name], self._bytes(name))

    def unpack(self, packed: Bytes, frame: StereoFrame) -> MSI:
        """Its arrays are views of `packed`, but for the small background of layers."""
        arrays = {
            name: packed[self._starts[name] :][: self._bytes(name)].view(_dtype(name)).reshape(shape)
            for name, shape in self.shapes.items()
        }
        if self.charts:
            return MSI.of_surfaces(Surfaces(**arrays), frame)
        return MSI(**arrays | {"background": np.ascontiguousarray(arrays["background"][..., :3])})

    def _bytes(self, name: str) -> int:
        return math.prod(self.shapes[name]) * _dtype(name).itemsize


def _dtype(name: str) -> np.dtype:
    return np.dtype(np.uint16 if name == "depths" else np.uint8)


def _charts(signature: Signature) -> Shapes:
    """The rows and columns of the chart that each array of Surfaces is read from."""
    sizes = {name: shape[2:] for name, shape in signature.outputs.items()}
    if signature.kind == "depths":
        sizes["shares"] = sizes["matte"]
        return {name: sizes[name] for name in ("depths", "shares", "background", "grain")}
    if signature.kind == "places":
        rows, columns = sizes["surfaces"]
        return {
            "depths": (rows // 2, columns // 2),
            "shares": (rows, columns),
            "background": sizes["background"],
        }
    return {}
