"""What is said of a file before its picture is seen: by the user, then its metadata, then its name."""

from dataclasses import dataclass
from typing import NamedTuple

from viewer.media.layout.names import Hint, NameHints
from viewer.media.metadata.declared import Declared
from viewer.media.overrides import Overrides

GIVEN = "given by the user"


class Claim(NamedTuple):
    """The user's always holds, a firm one unless the picture plainly contradicts it, and a doubtful one
    only if the picture agrees or is silent."""

    value: str
    reason: str
    is_doubtful: bool = False
    names_the_eyes: bool = True

    @property
    def is_given(self) -> bool:
        return self.reason == GIVEN

    def overruled(self, truth: str) -> str:
        """The note for a viewer."""
        return f"The picture is plainly {truth}, so {self.value}, from {self.reason}, is ignored"


@dataclass(frozen=True)
class Claims:
    overrides: Overrides
    declared: Declared
    name: NameHints
    is_photo: bool

    @property
    def stereo(self) -> Claim | None:
        if self.overrides.layout:
            return Claim(self.overrides.layout, GIVEN)
        if self.declared.stereo:
            mode, source = self.declared.stereo
            # An open order that is not the usual one is the format's custom, which is more than a guess.
            return Claim(mode, source, False, not self.declared.eye_order_is_open or mode == "right-left")
        return _from_name(self.name.stereo)

    @property
    def lens(self) -> Claim | None:
        if self.overrides.lens:
            return Claim(self.overrides.lens, GIVEN)
        if projection := self.declared.projection:
            return Claim(projection.kind, projection.source)
        return _from_name(self.name.lens)

    @property
    def degrees(self) -> Claim | None:
        """Of a panorama, by the name alone: flags and metadata say more than a number."""
        return _from_name(self.name.degrees)

    @property
    def are_complete(self) -> bool:
        """Whether they would do for a picture that shows nothing."""
        lens = self.overrides.degrees or any(
            each and not each.is_doubtful for each in (self.lens, self.degrees)
        )
        return bool(self.stereo and not self.stereo.is_doubtful and lens)


def _from_name(hint: Hint | None) -> Claim | None:
    return Claim(hint.value, hint.reason, hint.is_doubtful, hint.names_the_eyes) if hint else None
