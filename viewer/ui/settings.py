"""How the user wants the scene shown. The panel and the keys change these, and the front ends read them."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

from viewer.msi.geometry import HEAD_RADIUS
from viewer.render import Style

Eyes = Literal["mono", "side by side", "anaglyph"]


@dataclass
class ViewSettings:
    FOV_RANGE: ClassVar = (20.0, 130.0)

    style: Style = field(default_factory=Style)
    one_layer: bool = True  # when layers are shown: one, or a range
    split: bool = False  # plain 3DoF playback on the right
    ipd_factor: float = 1.0  # multiplies the viewer's eye separation: 64 mm, or the headset's own
    extrapolation: float = 1.0  # multiplies the head's movement
    head_radius: float = HEAD_RADIUS  # of the volume that the head stays in, in MSI units
    offset: tuple[float, float, float] = (0.0, 0.0, 0.0)  # metres, added to the head's position
    subtitle_size: float = 1.0  # multiplies the usual

    # On the desktop only.
    sway: bool = True
    eyes: Eyes = "mono"
    fov: float = 90.0  # degrees across the window's longer side

    # In the headset only.
    lying_down: bool = False
