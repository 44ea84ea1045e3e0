"""The networks. Each takes the named tensors of its ONNX file."""

from dataclasses import dataclass
from typing import Literal

from training.networks.first import FirstNetwork
from training.networks.paper import PaperNetwork
from training.networks.small import SmallNetwork
from viewer.msi.geometry import LAYERS

Network = PaperNetwork | SmallNetwork | FirstNetwork


@dataclass(frozen=True)
class Architecture:
    network: Literal["small", "paper", "first"] = "small"
    layers: int = LAYERS  # only the paper's network can have another count
    latitude: bool = True
    background: bool = True

    def build(self) -> Network:
        if self.network == "paper":
            return PaperNetwork(self.layers, self.latitude, self.background)
        return (SmallNetwork if self.network == "small" else FirstNetwork)(self.latitude, self.background)
