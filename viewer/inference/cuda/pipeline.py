"""All the work on the GPU that infers: from a frame to a packed MSI, and from there to where it is drawn."""

import numpy as np
from cuda.bindings import driver as cu

from viewer.inference.cuda.driver import CudaError, Gpu, call
from viewer.inference.cuda.engine import Engine
from viewer.inference.cuda.pool import CudaMSI, Pool, Slot
from viewer.inference.cuda.stages import Stages
from viewer.inference.cuda.workspace import Buffer, Workspace
from viewer.inference.model import Signature
from viewer.msi.frame import StereoFrame
from viewer.msi.image import MSI
from viewer.msi.surfaces import Bytes


class Pipeline:
    """For one thread at a time. Until it is connected to a pool, its MSIs end in main memory."""

    def __init__(self, gpu: Gpu, model: bytes, signature: Signature) -> None:
        self.gpu = gpu
        self._pool: Pool | None = None
        self._is_direct = False  # whether this GPU can write to the pool
        self._workspace = workspace = Workspace(gpu)
        with workspace.closing_on_error(), workspace.current():
            self._stages = Stages(workspace, signature)
            self._engine = Engine(workspace, model, self._stages.tensors)
            self._packer = self._stages.packer
            self.layout = self._packer.layout
            self._pinned = workspace.allocate_pinned(self.layout.size)
            self._pinned_nearness = workspace.allocate_pinned(self._packer.nearness.size)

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
        with self._workspace.current():
            try:
                self._stages.prepare(frame)
                self._engine.run()
                self._stages.pack(frame)
                return self._hand_over(frame)
            except BaseException:
                cu.cuStreamSynchronize(self._workspace.stream)  # the next frame will reuse the buffers
                raise

    def close(self) -> None:
        self._workspace.close()
        self._pool = None

    def _hand_over(self, frame: StereoFrame) -> MSI | CudaMSI:
        pool = self._pool
        if pool is None or (msi := pool.take(frame)) is None:
            self._copy_to_pinned()
            return self.layout.unpack(self._pinned.copy(), frame)
        self._read_back(self._packer.nearness, self._pinned_nearness)  # done by the end of the wait below
        if self._is_direct:
            self._copy_directly(msi.slot, pool.workspace)
        else:
            self._copy_to_pinned()
            self._copy_from_pinned(msi.slot, pool.workspace)
        msi.nearness().flat[:] = self._pinned_nearness.view(np.float32)
        return msi

    def _copy_directly(self, slot: Slot, there: Workspace) -> None:
        here, packed, target = self._workspace, self._packer.packed, slot.buffer.address
        call(cu.cuStreamWaitEvent, here.stream, slot.read, 0)
        if there.gpu == here.gpu:
            call(cu.cuMemcpyDtoDAsync, target, packed.address, packed.size, here.stream)
        else:
            ends = target, there.context, packed.address, here.context
            call(cu.cuMemcpyPeerAsync, *ends, packed.size, here.stream)
        here.finish()

    def _copy_to_pinned(self) -> None:
        self._read_back(self._packer.packed, self._pinned)
        self._workspace.finish()

    def _read_back(self, source: Buffer, pinned: Bytes) -> None:
        call(cu.cuMemcpyDtoHAsync, pinned.ctypes.data, source.address, source.size, self._workspace.stream)

    def _copy_from_pinned(self, slot: Slot, there: Workspace) -> None:
        with there.current():
            call(cu.cuStreamWaitEvent, there.stream, slot.read, 0)
            target = slot.buffer
            call(cu.cuMemcpyHtoDAsync, target.address, self._pinned.ctypes.data, target.size, there.stream)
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
