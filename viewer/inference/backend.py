"""What every way of running a model looks like from outside."""

from typing import Protocol, runtime_checkable

from viewer.msi.frame import StereoFrame
from viewer.msi.image import MSI, DeviceMSI


class Backend(Protocol):
    """For one thread at a time."""

    @property
    def description(self) -> str:
        """What is in use, for the user to read."""

    def infer(self, frame: StereoFrame) -> MSI | DeviceMSI:
        """Steadied by the frames before it, back to the last change of `frame.shot`. Mono comes out flat."""

    def close(self) -> None: ...


@runtime_checkable
class Improving(Protocol):
    """A back end that may have a slower and better way."""

    def improve(self, frame: StereoFrame) -> MSI | DeviceMSI | None:
        """None where `infer` has already done its best."""
