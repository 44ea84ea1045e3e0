"""All the work on the GPU that infers: from a frame to a packed MSI, and from there to where it is drawn."""

from collections.abc import Callable

import numpy as np
from cuda.bindings import driver as cu

from viewer.inference.cuda.driver import CudaError, Gpu, call
from viewer.inference.cuda.engine import Engine
from viewer.inference.cuda.kernels import Kernels
from viewer.inference.cuda.layout import Layout
from viewer.inference.cuda.paper import LayerStages
from viewer.inference.cuda.pool import CudaMSI, Pool, Slot
from viewer.inference.cuda.stages import GpuStages
from viewer.inference.cuda.stereo import StereoStages
from viewer.inference.cuda.workspace import Workspace
from viewer.inference.model import Kind, Signature
from viewer.msi.frame import StereoFrame
from viewer.msi.image import MSI

STAGES: dict[Kind, Callable[..., GpuStages]] = {"stereo": StereoStages, "layers": LayerStages}


class Pipeline:
    """For one thread at a time. Until it is connected to a pool, its MSIs end in main memory."""

    def __init__(self, gpu: Gpu, model: bytes, signature: Signature) -> None:
        self.gpu = gpu
        self._pool: Pool | None = None
        self._is_direct = False  # whether this GPU can write to the pool
        self._workspace = workspace = Workspace(gpu)
        with workspace.closing_on_error(), workspace.current():
            self._engine = Engine(workspace, model, signature)
            self._stages = STAGES[signature.kind](Kernels(workspace), signature, self._engine.tensors)
            self.msi_size = self._stages.packed.size  # bytes
            self._pinned = workspace.allocate_pinned(self.msi_size)
            self._pinned_nearest = workspace.allocate_pinned(self._stages.nearest.size)

    @property
    def route(self) -> str:
        """How MSIs reach the renderer, for the user to read."""
        if self._pool is None:
            return "handing over through main memory"
        target = self._pool.workspace.gpu
        if target == self.gpu:
            return ""
        return f"handing over to {target} {'by peer copy' if self._is_direct else 'through pinned memory'}"

    def connect(self, pool: Pool | None) -> None:
        self._pool = pool
        if pool is not None:
            here, there = self._workspace, pool.workspace
            self._is_direct = there.gpu == here.gpu or (
                _enable_peer(here, there) and _enable_peer(there, here)
            )

    def infer(self, frame: StereoFrame) -> MSI | CudaMSI:
        """Queues everything, then waits once. What it returns is complete, so drawing never waits for it."""
        with self._workspace.current(), self._workspace.draining_on_error():
            return self._hand_over(self._stages.queue(frame, self._engine.run), frame)

    def close(self) -> None:
        self._workspace.close()
        self._pool = None

    def _hand_over(self, layout: Layout, frame: StereoFrame) -> MSI | CudaMSI:
        pool = self._pool
        if pool is None or (msi := pool.take(layout, frame)) is None:
            self._copy_to_pinned()
            return layout.unpack(self._pinned.copy(), frame)
        self._workspace.fetch(self._stages.nearest, self._pinned_nearest)  # done by the end of the wait below
        if self._is_direct:
            self._copy_directly(msi.slot, pool.workspace)
        else:
            self._copy_to_pinned()
            self._copy_from_pinned(msi.slot, pool.workspace)
        msi.set_nearness(layout.nearness(self._pinned_nearest.view(np.float32)))
        return msi

    def _copy_directly(self, slot: Slot, there: Workspace) -> None:
        here, packed = self._workspace, self._stages.packed
        call(cu.cuStreamWaitEvent, here.stream, slot.read, 0)
        if there.gpu == here.gpu:
            here.copy(packed, slot.buffer)
        else:
            ends = slot.buffer.address, there.context, packed.address, here.context
            call(cu.cuMemcpyPeerAsync, *ends, packed.size, here.stream)
        here.finish()

    def _copy_to_pinned(self) -> None:
        self._workspace.fetch(self._stages.packed, self._pinned)
        self._workspace.finish()

    def _copy_from_pinned(self, slot: Slot, there: Workspace) -> None:
        with there.current():
            call(cu.cuStreamWaitEvent, there.stream, slot.read, 0)
            there.send(self._pinned, slot.buffer)
            there.finish()


def _enable_peer(here: Workspace, there: Workspace) -> bool:
    """Access goes one way, and lasts as long as both contexts do."""
    try:
        if not call(cu.cuDeviceCanAccessPeer, here.device, there.device):
            return False
        with here.current():
            call(cu.cuCtxEnablePeerAccess, there.context, 0)
    except CudaError as error:
        return error.code == "CUDA_ERROR_PEER_ACCESS_ALREADY_ENABLED"
    return True
