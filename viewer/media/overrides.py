"""What the user says about a file, in place of what would be decided automatically."""

from dataclasses import dataclass

from viewer.errors import NestviewError
from viewer.msi.lens import LENS_KINDS
from viewer.msi.rig import RIGS, Rig

# The half that holds the left eye is named first.
STEREO_MODES = ("top-bottom", "bottom-top", "left-right", "right-left", "mono")

_CHOICES = {"layout": STEREO_MODES, "lens": LENS_KINDS, "rig": RIGS}
_RANGES = {
    "degrees": (10, 360, "degrees"),
    "eye_separation": (0.001, 100, "metres"),
    "infinity": (-30, 30, "degrees"),
    "vertical": (-30, 30, "degrees"),
    "exposure": (-4, 4, "stops"),
}


@dataclass(frozen=True)
class Overrides:
    """None is automatic. A calibration part describes the camera's fault, so 0 corrects nothing."""

    layout: str | None = None  # one of STEREO_MODES
    degrees: float | None = None  # across one eye: its azimuth, a fisheye's circle or a flat picture
    eye_separation: float | None = None  # metres, of the capture
    infinity: float | None = None  # degrees by which the left eye sees far things further right
    vertical: float | None = None  # degrees by which the left eye sees things higher
    exposure: float | None = None  # stops by which the left eye is brighter
    software_decoding: bool = False
    lens: str | None = None  # one of LENS_KINDS
    rig: Rig | None = None
    sound_track: int | None = None  # from 1
    ambisonics: bool | None = None  # whether four or more channels of sound are a sound field

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                raise NestviewError(f"there is no {name} {value!r}; use {', '.join(choices)}")
        if self.sound_track is not None and not (isinstance(self.sound_track, int) and self.sound_track > 0):
            raise NestviewError(f"there is no sound track {self.sound_track!r}; they count from 1")
        for name, (low, high, unit) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int | float) and low <= value <= high):
                what = name.replace("_", " ")
                raise NestviewError(f"{what} cannot be {value!r}; use {low} to {high} {unit}")
