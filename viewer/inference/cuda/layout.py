"""Where each field of an MSI lies in one buffer, so that a single copy moves it all."""

import math

import numpy as np

from viewer.inference.cuda.workspace import Buffer, aligned
from viewer.inference.model import Shapes, Signature
from viewer.msi.geometry import LAYERS, MSI_HEIGHT, MSI_WIDTH
from viewer.msi.image import MSI
from viewer.msi.surfaces import Bytes


class Layout:
    def __init__(self, signature: Signature) -> None:
        image: tuple[int, ...]
        shapes: Shapes
        if signature.gives_surfaces:
            image = (MSI_HEIGHT, MSI_WIDTH)
            shapes = {"opacity": (LAYERS, *image), "blend": (1, *image), "fill": (LAYERS, *image)}
        else:
            image = signature.outputs["guide"][2:]
            shapes = {name: signature.outputs[name][1:] for name in ("opacity", "blend", "fill")}
        # As the textures have them: the background is RGBA.
        self.shapes = {**shapes, "background": (*signature.outputs["background"][2:], 4), "guide": image}
        self.size = 0  # bytes
        self._starts = {}
        for name, shape in self.shapes.items():
            self._starts[name] = self.size
            self.size += aligned(math.prod(shape))

    def field(self, packed: Buffer, name: str) -> Buffer:
        return Buffer(packed.address + self._starts[name], math.prod(self.shapes[name]))

    def unpack(self, packed: Bytes) -> MSI:
        """The MSI's fields are views of `packed`, but for the small background."""
        fields = {
            name: packed[self._starts[name] :][: math.prod(shape)].reshape(shape)
            for name, shape in self.shapes.items()
        }
        fields["background"] = np.ascontiguousarray(fields["background"][..., :3])
        return MSI(**fields)
