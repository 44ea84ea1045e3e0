"""The kinds of ONNX model that the player runs, told apart by their tensors. See engines/README.md."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from viewer.errors import NestviewError
from viewer.msi.geometry import MSI_HEIGHT, MSI_WIDTH
from viewer.msi.sweep import COST_HEIGHT, COST_WIDTH, HYPOTHESES

VERSION_KEY = "nestview_format"  # in the ONNX file's metadata
VERSION = 1  # of the kinds whose tensors are all floats
BYTES_VERSION = 2  # adds the kind for the CPU alone

Shapes = Mapping[str, tuple[int, ...]]

SURFACE_INPUTS = {
    "costs": (1, HYPOTHESES, COST_HEIGHT, COST_WIDTH),
    "luma": (1, 2, MSI_HEIGHT, MSI_WIDTH),
    "colour": (1, 6, COST_HEIGHT, COST_WIDTH),
}
SURFACE_OUTPUTS = ("surfaces", "background", "next_history")
LAYER_OUTPUTS = ("opacity", "blend", "fill", "background", "guide")
# The kind for the CPU gives these in place of "surfaces", which OpenCV makes from them faster.
HALF_SIZE_OUTPUTS = {"places": (1, 2, COST_HEIGHT, COST_WIDTH), "shares": (1, 12, COST_HEIGHT, COST_WIDTH)}
BYTE_TENSORS = ("costs", "luma", "shares")  # of that kind


@dataclass(frozen=True)
class Signature:
    """Every tensor has a fixed shape. Whatever the precision inside, it is float32 unless `in_bytes`."""

    inputs: Shapes
    outputs: Shapes

    @property
    def in_bytes(self) -> bool:
        """Whether this is the kind for the CPU alone."""
        return "shares" in self.outputs

    @property
    def gives_surfaces(self) -> bool:
        return "surfaces" in self.outputs or self.in_bytes

    @property
    def swept_layers(self) -> int:
        return self.inputs["sweep"][1] // 6

    def check(self, model: Path, metadata: Mapping[str, str], types: Mapping[str, str]) -> None:
        """`types` has each tensor's, as ONNX Runtime names them."""
        version = metadata.get(VERSION_KEY)
        if version not in (None, str(VERSION), str(BYTES_VERSION)):
            raise NestviewError(
                f"{model} has model format {version}, and this release reads up to {BYTES_VERSION};"
                " update nestview"
            )
        typed = all(
            kind == ("tensor(uint8)" if self.in_bytes and name in BYTE_TENSORS else "tensor(float)")
            for name, kind in types.items()
        )
        if version is None or not typed or not self._fits():
            raise NestviewError(f"{model} is not a nestview model; make one with 'python -m training export'")

    def _fits(self) -> bool:
        """Kernels trust these shapes, so a wrong one would have them write out of bounds."""
        for shape in (*self.inputs.values(), *self.outputs.values()):
            if len(shape) != 4 or shape[0] != 1 or not all(isinstance(n, int) and n > 0 for n in shape):
                return False
        background = self.outputs.get("background")
        if background is None or background[1] != 3:
            return False
        if self.gives_surfaces:
            history = self.inputs.get("history")
            surfaces = HALF_SIZE_OUTPUTS if self.in_bytes else {"surfaces": (1, 5, MSI_HEIGHT, MSI_WIDTH)}
            outputs = {**surfaces, "background": background, "next_history": history}
            return self.inputs == {**SURFACE_INPUTS, "history": history} and self.outputs == outputs
        if set(self.outputs) != set(LAYER_OUTPUTS):
            return False
        opacity = self.outputs["opacity"]
        one_layer = (1, 1, *opacity[2:])
        return (
            set(self.inputs) == {"sweep"}
            and self.inputs["sweep"] == (1, 6 * max(self.swept_layers, 2), MSI_HEIGHT, MSI_WIDTH)
            and {self.outputs["blend"], self.outputs["fill"]} <= {opacity, one_layer}
            and self.outputs["guide"] == one_layer
        )
