"""The networks. Each takes the named tensors of its ONNX file."""

from dataclasses import dataclass
from typing import Literal

from training.networks.first import FirstNetwork
from training.networks.graph import GraphNetwork
from training.networks.paper import PaperNetwork
from training.networks.small import SmallNetwork
from viewer.msi.geometry import LAYERS

Network = PaperNetwork | GraphNetwork | SmallNetwork | FirstNetwork


@dataclass(frozen=True)
class Architecture:
    network: Literal["small", "paper", "graph", "first"] = "small"
    layers: int = LAYERS  # only the paper's two networks can have another count
    latitude: bool = True
    background: bool = True
    width: float = 1.0  # of those two, as a share of the paper's channels
    subdivision: int = 6  # of the graph's icosahedron. The paper's is 7

    def build(self) -> Network:
        if self.network == "paper":
            return PaperNetwork(self.layers, self.latitude, self.background, self.width)
        if self.network == "graph":
            return GraphNetwork(self.layers, self.latitude, self.background, self.width, self.subdivision)
        return (SmallNetwork if self.network == "small" else FirstNetwork)(self.latitude, self.background)
