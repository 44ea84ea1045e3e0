"""Takes a sample to the device that trains."""

from dataclasses import replace
from typing import Any, TypeVar

import torch

Sample = TypeVar("Sample", bound=Any)


def moved(sample: Sample, device: torch.device) -> Sample:
    """Of a dataclass that holds tensors, and dictionaries of them."""

    def move(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: tensor.to(device) for name, tensor in value.items()}
        return value.to(device) if isinstance(value, torch.Tensor) else value

    return replace(sample, **{name: move(value) for name, value in vars(sample).items()})
