"""The renderer of surfaces: each view is one pass, over the maps that viewer.render.maps keeps."""

from collections.abc import Sequence

import moderngl

from viewer.msi.frame import StereoFrame
from viewer.msi.geometry import LAYERS
from viewer.msi.image import MSI, DeviceMSI
from viewer.msi.surfaces import DEPTH_CODES, NEAREST
from viewer.render.camera import Cameras, Draw
from viewer.render.frame_textures import FrameTextures
from viewer.render.maps import Maps
from viewer.render.msi_textures import MsiTextures
from viewer.render.passes import CONSTANTS, Passes
from viewer.render.programs import Inputs, Programs
from viewer.render.spheres import Spheres
from viewer.render.style import Style


class SurfaceRenderer:
    """It borrows `cameras`, and `video`, from which it takes its colours."""

    def __init__(
        self, ctx: moderngl.Context, programs: Programs, cameras: Cameras, video: FrameTextures
    ) -> None:
        self._video, self._textures = video, MsiTextures(ctx)
        self._spheres = Spheres(ctx, programs, cameras, {**CONSTANTS, "SURFACES": True})
        self._maps = Maps(ctx, Passes(programs, video))
        self._depths: Inputs = {}
        self._time = 0.0  # of the frame that the depths are of

    def set(self, msi: MSI | DeviceMSI) -> None:
        if isinstance(msi, MSI):
            assert msi.surfaces
            chart, self._time = msi.surfaces.chart, msi.surfaces.time
            self._textures.write({"depths": msi.surfaces.depths, "confidence": msi.surfaces.confidence})
        elif self._textures.copy(msi):
            assert msi.chart
            chart, self._time = msi.chart, msi.time
        else:
            return self.set(msi.download())
        textures, greatest = self._textures.textures, msi.nearest
        textures["confidence"].repeat_x = chart.wraps
        self._maps.fit(chart, textures["depths"].size[:2])
        # Rays start just before the nearest thing. The nearness does not say how much nearer than its limit.
        self._depths = textures | {
            "greatest_depth": greatest + 0.01 if greatest < NEAREST * msi.scale else 65535 / DEPTH_CODES
        }

    def draw(self, frame: StereoFrame, draws: Sequence[Draw], style: Style) -> None:
        video, maps = self._video, self._maps.update(frame, self._depths, frame.time != self._time, style)
        self._spheres.draw(draws, frame.world_scale, style, LAYERS, video.switches, *video.inputs, *maps)

    def release(self) -> None:
        for part in (self._textures, self._spheres, self._maps):
            part.release()
