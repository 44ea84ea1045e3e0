"""Culls each MSI on the thread that infers it, which spares the display's thread a pass over every texel."""

from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from viewer.msi.frame import StereoFrame
from viewer.msi.image import MSI, DeviceMSI
from viewer.render import culling
from viewer.render.mesh import Triangles, triangles_of

if TYPE_CHECKING:
    from viewer.inference import Backend

_found: WeakKeyDictionary[MSI, dict[int, Triangles]] = WeakKeyDictionary()  # by margin


class CullingAhead:
    """A back end whose MSIs come ready culled. It touches no GL, and a Renderer works without it too."""

    def __init__(self, backend: "Backend") -> None:
        self._backend = backend

    @property
    def description(self) -> str:
        return self._backend.description

    def infer(self, frame: StereoFrame) -> MSI | DeviceMSI:
        return cull_ahead(self._backend.infer(frame))

    def close(self) -> None:
        self._backend.close()


def cull_ahead(msi: MSI | DeviceMSI) -> MSI | DeviceMSI:
    """Returns the same MSI. Any thread may call it."""
    if isinstance(msi, MSI) and msi not in _found and (margin := culling.margin_for(msi.opacity.shape, 0)):
        tiles = culling.visible_tiles(culling.summarise(msi.opacity, margin), margin)
        _found[msi] = {margin: triangles_of(tiles)}
    return msi


def found_ahead(msi: MSI | DeviceMSI | None) -> dict[int, Triangles]:
    """The visible tiles' triangles, by margin, as far as they are known. They are only to be read."""
    return _found.get(msi, {}) if isinstance(msi, MSI) else {}
