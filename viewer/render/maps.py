"""What every view of a frame's surfaces needs. A few small passes make it for each frame and MSI.

    video ─► guide ─► median ─► cells ─► bounds
                        └─► memory ─► inpaint ─► background

Pictures of both eyes have the left one's rows first.
"""

import moderngl

from viewer.msi.chart import Chart
from viewer.msi.frame import StereoFrame
from viewer.msi.reference.maps import cell_count
from viewer.render.memory import BackgroundMemory
from viewer.render.passes import Passes, Target
from viewer.render.programs import Inputs
from viewer.render.style import Style


class Maps:
    def __init__(self, ctx: moderngl.Context, passes: Passes) -> None:
        self._ctx, self._passes, self._memory = ctx, passes, BackgroundMemory(ctx, passes)
        self._form: tuple[Chart, tuple[int, int]] = Chart(), (0, 0)
        self._guides: list[Target] = []  # this frame's, and the last one's
        self._targets: dict[str, Target] = {}  # by the shader that fills each
        self._shared: Inputs = {}
        self._picture: tuple | None = None  # what the guide is of
        self._made: tuple[tuple, tuple[Inputs, ...]] = (), ()  # what from, and the maps

    def fit(self, chart: Chart, size: tuple[int, int]) -> None:
        """To depth maps of so many columns and rows. The memory outlasts a change of size."""
        if (chart, size) == self._form:
            return
        self._release_targets()
        ctx, wraps, (columns, rows), cells = self._ctx, chart.wraps, size, cell_count(size)
        both, both_in_cells, narrow = (columns, 2 * rows), (cells[0], 2 * cells[1]), (-(-columns // 2), rows)
        self._guides = [Target(ctx, both, wraps, guide=(4, "f1")) for _ in range(2)]
        self._targets = {
            "median": Target(ctx, both, wraps, filtered_depths=(1, "nu2")),
            "cells": Target(ctx, both_in_cells, wraps, cells=(4, "nu2")),
            "bounds": Target(ctx, both_in_cells, wraps, bounds=(4, "nu2")),
            "inpaint": Target(ctx, narrow, wraps, inpainted=(4, "nu2"), softness=(2, "f1")),
            "background": Target(ctx, narrow, wraps, background=(4, "f1"), background_depth=(1, "nu2")),
        }
        self._shared = {
            name: each for target in self._targets.values() for name, each in target.textures.items()
        }
        self._shared |= {
            "depth_size": size,
            "cell_count": cells,
            "chart_wraps": wraps,
            "is_parallel": chart.rig == "parallel",
        }
        self._shared["chart"] = chart.west, chart.north, chart.east - chart.west, chart.south - chart.north
        self._form, self._picture = (chart, size), None

    def update(self, frame: StereoFrame, depths: Inputs, is_late: bool, style: Style) -> tuple[Inputs, ...]:
        """The frame is the one that the video's textures hold. `depths` is a new object for each MSI."""
        picture = frame.left, frame.right, frame.calibration, frame.lenses, frame.coverage
        sources = picture, frame.time, id(depths), style.memory, style.filter * style.filter_strength
        if sources == self._made[0]:
            return self._made[1]
        if picture != self._picture:
            self._guides.reverse()
        (guide, last), passes, self._picture = self._guides, self._passes, picture
        change = {"last_guide": last.textures["guide"], "lateness": float(is_late)}
        inputs = self._shared, depths, guide.textures
        passes.fill(guide, "guide", *inputs)
        passes.fill(self._targets["median"], "median", *inputs, {"filter_strength": sources[-1]})
        passes.fill(self._targets["cells"], "cells", *inputs, change)
        passes.fill(self._targets["bounds"], "bounds", self._shared)
        remembered = self._memory.follow(frame, self._form, style.memory, *inputs)
        passes.fill(self._targets["inpaint"], "inpaint", self._shared, guide.textures, remembered)
        passes.fill(self._targets["background"], "background", self._shared, remembered)
        self._made = sources, (*inputs, remembered)  # which keeps `depths` alive, and so its id
        return self._made[1]

    def release(self) -> None:
        self._release_targets()
        self._memory.release()

    def _release_targets(self) -> None:
        for target in (*self._guides, *self._targets.values()):
            target.release()
