"""A run's recipe, and the file from which it resumes or is exported."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal

import torch
from torch import nn

from training.networks import Architecture
from viewer.errors import NestviewError
from viewer.files import atomic_write

VERSION = 4
FILE_NAME = "checkpoint.pt"


@dataclass(frozen=True)
class Recipe:
    architecture: Architecture = Architecture()
    steps: int = 17000
    seed: int = 0
    rate: float = 0.006
    loss: Literal["detail", "contrast", "l2", "area", "perceptual"] = "detail"
    transform_inverse: float = 0.0  # the weight of that loss
    depth_steps: int = 16200  # the small network first learns true depth alone
    third_from: int = 11600  # the step at which its third stage starts to learn
    transform_range: float = 1.0  # the paper's scale factor on that loss's turns and shifts
    crop: int = 0  # the side of the square that the paper's networks see each step; 0 for the whole frame
    refine_from: int = 4000  # the step at which the stereo network's refinements start to learn
    depth_weight: float = 0.0  # of true depth beside the view's loss, for the paper's networks
    hard: bool = False  # the stereo network's samples are those of its second run
    too_near: float = 0.0  # the weight that is added to a pixel of its disparity that is far too near


@dataclass(frozen=True)
class Checkpoint:
    recipe: Recipe
    step: int
    weights: dict[str, Any]
    optimizer: dict[str, Any]

    def network(self) -> nn.Module:
        network = self.recipe.architecture.build()
        network.load_state_dict(self.weights)
        return network.eval()

    def save(self, run: Path) -> None:
        """A machine may stop at any moment, so the last checkpoint is replaced only by a whole one."""
        with atomic_write(run / FILE_NAME, overwrite=True) as draft, draft.open("wb") as file:
            torch.save({**vars(self), "version": VERSION, "recipe": asdict(self.recipe)}, file)

    @classmethod
    def load(cls, run: Path) -> "Checkpoint":
        path = run / FILE_NAME if run.is_dir() else run
        if not path.is_file():
            raise NestviewError(
                f"{path} does not exist; give the folder of a run of 'python -m training train'"
            )
        try:
            stored = torch.load(path, map_location="cpu", weights_only=True)
            if stored["version"] in range(1, VERSION + 1):
                architecture = Architecture(**stored["recipe"]["architecture"])
                if stored["version"] == 1:
                    network = "first" if architecture.network == "small" else architecture.network
                    architecture = replace(architecture, network=network, hidden_below=1.0)
                recipe = Recipe(**stored["recipe"] | {"architecture": architecture})
                return cls(recipe, stored["step"], stored["weights"], stored["optimizer"])
        except Exception:  # a damaged archive fails in many ways
            raise NestviewError(f"{path} is damaged or no checkpoint; use another run's folder") from None
        raise NestviewError(
            f"{path} has version {stored['version']}, and this release reads up to {VERSION}; update nestview"
        )
