"""Finished MSIs in a GPU's memory, waiting to be drawn."""

import weakref
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np
from cuda.bindings import driver as cu
from numpy.typing import NDArray

from viewer.inference.cuda.driver import Gpu, call
from viewer.inference.cuda.interop import Interop
from viewer.inference.cuda.layout import Layout
from viewer.inference.cuda.workspace import Buffer, Workspace
from viewer.msi.frame import StereoFrame
from viewer.msi.image import MSI
from viewer.msi.surfaces import NEARNESS_SHAPE

SLOTS = 10  # the player holds up to 8 MSIs, the renderer one, and one is being made


@dataclass(frozen=True)
class Slot:
    buffer: Buffer
    read: Any  # the event after the last copy to textures, which the next writer must wait for


class Pool:
    """Each of its MSIs keeps it alive, even past the back end. Its memory is freed after the last of them.

    The GL thread calls `report` with the GPU whose textures CUDA can write, or None if there is none.
    """

    def __init__(self, gpu: Gpu, slot_size: int, report: Callable[[Gpu | None], None]) -> None:
        self.report = report
        self.workspace = workspace = Workspace(gpu)
        self._free: SimpleQueue[Slot] = SimpleQueue()  # safe to fill from a finalizer, on any thread
        with workspace.closing_on_error(), workspace.current():
            self.gl_stream = workspace.new_stream()  # on which nothing ever waits for inference
            for _ in range(SLOTS):
                self._free.put(Slot(workspace.allocate((slot_size,)), workspace.new_event()))
        weakref.finalize(self, workspace.close).atexit = False

    def take(self, layout: Layout, frame: StereoFrame) -> "CudaMSI | None":
        """An MSI to be filled, or None if all are in use."""
        try:
            slot = self._free.get_nowait()
        except Empty:
            return None
        msi = CudaMSI(self, slot, layout, frame)
        weakref.finalize(msi, self._free.put, slot).atexit = False
        return msi


class CudaMSI:
    """A DeviceMSI. It is complete before anyone sees it, and owns its slot until it is dropped."""

    def __init__(self, pool: Pool, slot: Slot, layout: Layout, frame: StereoFrame) -> None:
        self._pool, self.slot, self._layout, self._frame = pool, slot, layout, frame
        self.shapes, self.chart, self.scale, self.time = layout.shapes, layout.chart, layout.scale, frame.time
        self._nearness, self.nearest = np.empty(NEARNESS_SHAPE, np.float32), 0.0

    def set_nearness(self, nearness: NDArray[np.float32]) -> None:
        self._nearness[:], self.nearest = nearness, float(nearness.max())

    def nearness(self) -> NDArray[np.float32]:
        return self._nearness

    def copy_to(self, textures: Mapping[str, int], lifetime: ExitStack) -> bool:
        pool = self._pool
        with pool.workspace.current():
            interop = Interop.of(lifetime)
            copied = False
            if interop.gpu == pool.workspace.gpu:
                copied = interop.copy(self.slot.buffer, self._layout, textures, pool.gl_stream)
                call(cu.cuEventRecord, self.slot.read, pool.gl_stream)
        pool.report(interop.gpu)
        return copied

    def download(self) -> MSI:
        packed = np.empty(self.slot.buffer.size, np.uint8)
        with self._pool.workspace.current():
            call(cu.cuMemcpyDtoH, packed.ctypes.data, self.slot.buffer.address, packed.size)
        return self._layout.unpack(packed, self._frame)
