"""The paper's sphere sweep and differentiable renderer. Their twins are viewer.inference and viewer.msi."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import torch
import torch.nn.functional as F
from torch import Tensor

from viewer.msi.geometry import LEFT, MSI_HEIGHT, MSI_SIZE, MSI_WIDTH, RIGHT, direction_of, erp_angles
from viewer.msi.geometry import inverse_radii as _inverse_radii
from viewer.msi.rig import EYE_RADIUS

_PIXELS_PER_RADIAN = MSI_HEIGHT / torch.pi


@cache
def _pixel_directions() -> Tensor:
    return torch.tensor(direction_of(*erp_angles(*MSI_SIZE)), dtype=torch.float32).permute(2, 0, 1)


@dataclass(frozen=True)
class Window:
    """Pixels of the panorama, from its left edge. Panning a scene brings any part of it there."""

    top: int = 0
    height: int = MSI_HEIGHT
    width: int = MSI_WIDTH

    def cut(self, planes: Tensor) -> Tensor:
        return planes[..., self.top : self.top + self.height, : self.width]

    @property
    def directions(self) -> Tensor:
        """(3, height, width)."""
        return self.cut(_pixel_directions()).contiguous()


WHOLE = Window()


def turned(rotation: Tensor, directions: Tensor) -> Tensor:
    return torch.einsum("ab,bhw->ahw", rotation, directions)


def _inverses(layers: int, like: Tensor) -> Tensor:
    return like.new_tensor(_inverse_radii(layers))[:, None, None]


def _read(planes: Tensor, window: Window, azimuth: Tensor, elevation: Tensor) -> tuple[Tensor, Tensor]:
    """Reads (n, channels, rows, columns) at angles (n, height, width), and says which are in the window."""
    x = (azimuth + torch.pi) * _PIXELS_PER_RADIAN
    y = (torch.pi / 2 - elevation) * _PIXELS_PER_RADIAN - window.top
    x = x - MSI_WIDTH * ((x + (MSI_WIDTH - window.width) / 2) / MSI_WIDTH).floor()
    across, down = x * (2 / window.width) - 1, y * (2 / window.height) - 1
    inside = torch.maximum(across.abs(), down.abs()) <= 1.0001
    if window.width == MSI_WIDTH:
        across = across * (planes.shape[3] / (planes.shape[3] + 2))
        planes = F.pad(planes, (1, 1, 0, 0), mode="circular")
    grid = torch.stack([across, down], dim=-1)
    return F.grid_sample(planes, grid, padding_mode="border", align_corners=False), inside


def sphere_sweep(eyes: Tensor, layers: int, directions: Tensor, centre: Tensor) -> Tensor:
    """What ODS `eyes` (2, 3, rows, columns) see of spheres around `centre` (3,), along `directions`.

    From (3, height, width) to (2 eyes, layers, 3, height, width).
    """
    x, y, z = centre[:, None, None, None] + directions[:, None] / _inverses(layers, eyes)
    level = (x * x + z * z).sqrt().clamp(min=EYE_RADIUS)
    azimuth, shift = torch.atan2(x, -z), (EYE_RADIUS / level).asin()
    elevation = torch.atan2(y, (level * level - EYE_RADIUS**2).clamp(min=0).sqrt())
    azimuths = torch.stack([azimuth + LEFT * shift, azimuth + RIGHT * shift]).flatten(1, 2)
    seen, _ = _read(eyes, WHOLE, azimuths, elevation.flatten(0, 1).expand_as(azimuths))
    return seen.unflatten(2, (layers, -1)).transpose(1, 2).contiguous()


def render(
    outputs: Mapping[str, Tensor], sweep: Tensor, window: Window, position: Tensor, directions: Tensor
) -> tuple[Tensor, Tensor, Tensor]:
    """Colour, 1/depth, and whether each ray stays in the window, along `directions` (3, height, width).

    `outputs` is a network's, for one frame, and `sweep` colours its layers. `position` is (3,).
    """
    opacity, blend, fill = (outputs[name][:, None] for name in ("opacity", "blend", "fill"))
    colour = torch.lerp(sweep[1], sweep[0], blend)
    if fill.any():
        background = F.interpolate(outputs["background"][None], opacity.shape[2:], mode="bilinear")
        colour = torch.lerp(colour, background, fill)

    inverse = _inverses(len(opacity), opacity)
    along = torch.einsum("a,ahw->hw", position, directions)
    distance = (along**2 + inverse**-2 - position @ position).sqrt() - along  # (layers, height, width)
    x, y, z = position[:, None, None, None] + distance * directions[:, None]
    angles = torch.atan2(x, -z), (y * inverse).clamp(-1, 1).asin()
    layers, inside = _read(torch.cat([colour, opacity], dim=1), window, *angles)
    colour, opacity = layers.split([3, 1], dim=1)

    # Just short of opaque, so that the logarithm is finite.
    clear = (1 - opacity * 0.99999).log()
    share = opacity * (clear.cumsum(dim=0) - clear).exp()
    return (colour * share).sum(dim=0), (share.detach()[:, 0] * inverse).sum(dim=0), inside[0] & inside[-1]
