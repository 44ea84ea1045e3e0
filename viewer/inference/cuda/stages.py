"""The work before and after a model of any kind. Each method only queues it."""

from collections.abc import Mapping

import numpy as np
from cuda.bindings import driver as cu

from viewer.inference.cuda.driver import call
from viewer.inference.cuda.inputs import MatchedInputs, SweptInputs
from viewer.inference.cuda.kernels import Kernels
from viewer.inference.cuda.pack import LayerPacker, SurfacePacker
from viewer.inference.cuda.workspace import Buffer, Workspace
from viewer.inference.model import Signature
from viewer.msi.frame import StereoFrame


class Stages:
    """`prepare` fills the inputs among `tensors`, and `pack` has `packer` take the outputs."""

    def __init__(self, workspace: Workspace, signature: Signature) -> None:
        shapes = {**signature.inputs, **signature.outputs}
        self.tensors: Mapping[str, Buffer] = {
            name: workspace.allocate(shape, np.float32) for name, shape in shapes.items()
        }
        self._stream = workspace.stream
        for name in signature.inputs:
            self._clear(self.tensors[name])
        parts, gives_layers = (Kernels(workspace), signature, self.tensors), signature.kind == "layers"
        self._inputs = SweptInputs(*parts) if gives_layers else MatchedInputs(*parts)
        self.packer = LayerPacker(*parts) if gives_layers else SurfacePacker(*parts)
        self._history = self.tensors.get("history")
        self._shot: int | None = None

    def prepare(self, frame: StereoFrame) -> None:
        self._inputs.prepare(frame)
        if self._history and frame.shot != self._shot:
            self._clear(self._history)
            self._shot = frame.shot

    def pack(self, frame: StereoFrame) -> None:
        self.packer.pack(frame.rig)
        if history := self._history:
            following = self.tensors["next_history"]
            call(cu.cuMemcpyDtoDAsync, history.address, following.address, history.size, self._stream)

    def _clear(self, buffer: Buffer) -> None:
        call(cu.cuMemsetD8Async, buffer.address, 0, buffer.size, self._stream)
