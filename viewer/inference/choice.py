"""Picks the back end, and the next one when an automatic choice fails."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

from viewer import resources
from viewer.errors import NestviewError
from viewer.inference.availability import (
    NotInstalled,
    Unavailable,
    require_one_build,
    require_onnx_runtime,
    require_tensorrt,
)
from viewer.inference.backend import Backend, Improving
from viewer.msi.frame import StereoFrame
from viewer.msi.image import MSI, DeviceMSI
from viewer.system.libraries import cannot_load
from viewer.system.machine import misfit

if TYPE_CHECKING:
    from viewer.inference.onnx_runtime import OnnxRuntimeBackend

log = logging.getLogger(__name__)

GPU_BACKENDS = ("tensorrt", "cuda", "directml", "coreml", "webgpu")  # best first
BACKENDS = ("auto", *GPU_BACKENDS, "cpu")
NUMBERED_BACKENDS = ("tensorrt", "cuda", "directml")  # those that can be told which GPU to use

Unhurried = Callable[[StereoFrame], bool]


def open_backend(
    model: Path | None = None, backend: str = "auto", device: str = "auto", unhurried: Unhurried | None = None
) -> Backend:
    """`backend` is one of BACKENDS, and `device` is "auto", "cpu" or a GPU's number.

    For frames that are `unhurried`, the CPU too runs the GPUs' shipped model, which is better and slower.
    """
    names, number = _wanted(backend, device)
    require_onnx_runtime()
    cpu = _open_cpu(model or resources.CPU_MODEL)  # first, so that a bad model is reported once, and as such
    if model and cpu.signature.in_bytes:
        if "cpu" not in names:
            raise NestviewError(
                f"{model} runs only on the CPU; use --backend cpu, or export it without --int8"
            )
        return cpu
    on_cpu = _TwoSpeeds(cpu, unhurried) if unhurried and not model else cpu
    if names == ["cpu"]:
        return on_cpu
    twin = cpu if model else None  # the shipped model has a file of its own for the CPU, which rounds more
    model = model or resources.MODEL
    if "cpu" in names:
        return _Automatic(_trusted(model, cpu, twin), on_cpu)
    reasons = {}
    for name in names:
        try:
            return _open_gpu(name, model, number)
        except NestviewError as error:
            reasons[name] = error
    # Of several, a fault says more than what is merely absent.
    name = min(names, key=lambda name: isinstance(reasons[name], Unavailable))
    kind = Unavailable if isinstance(reasons[name], Unavailable) else NestviewError
    raise kind(
        f"cannot use {name}{'' if number is None else f' on GPU {number}'}: {advised(name, reasons[name])}"
    )


def advised(name: str, reason: NestviewError) -> str:
    """Nobody is sent to install what their GPU cannot run."""
    return (isinstance(reason, NotInstalled) and misfit(name)) or str(reason)


def require(name: str) -> None:
    """Raises Unavailable, with the way to get it, unless one of GPU_BACKENDS is worth trying here."""
    require_onnx_runtime()
    from viewer.inference import providers

    {
        "tensorrt": require_tensorrt,
        "cuda": providers.require_cuda,
        "directml": providers.require_directml,
        "coreml": providers.require_coreml,
        "webgpu": providers.require_webgpu,
    }[name]()


def _wanted(backend: str, device: str) -> tuple[list[str], int | None]:
    """The back ends that fit both choices, best first, and the GPU's number if one was given."""
    if backend not in BACKENDS:
        raise NestviewError(f"there is no back end '{backend}'; choose from {', '.join(BACKENDS)}")
    number = int(device) if device.isascii() and device.isdigit() and len(device) < 4 else None
    if number is None and device not in ("auto", "cpu"):
        raise NestviewError(f"--inference-device takes auto, cpu or a GPU's number, not '{device}'")
    fitting = {"auto": BACKENDS[1:], "cpu": ("cpu",)}.get(device, NUMBERED_BACKENDS)
    names = [name for name in fitting if backend in ("auto", name)]
    if not names:
        raise NestviewError(f"--backend {backend} cannot take --inference-device {device}; leave one out")
    return names, number


def _open_cpu(model: Path) -> "OnnxRuntimeBackend":
    try:
        from viewer.inference.onnx_runtime import OnnxRuntimeBackend, cpu_session
    except ImportError as error:
        require_one_build()
        raise cannot_load("ONNX Runtime", error) from None

    return OnnxRuntimeBackend(cpu_session(model), model, "ONNX Runtime on the CPU")


def _open_gpu(name: str, model: Path, number: int | None) -> Backend:
    from viewer.inference import providers

    require(name)
    return {
        "tensorrt": _open_tensorrt,
        "cuda": providers.open_cuda,
        "directml": providers.open_directml,
        "coreml": providers.open_coreml,
        "webgpu": providers.open_webgpu,
    }[name](model, number)


def _open_tensorrt(model: Path, number: int | None) -> Backend:
    from viewer.inference.onnx_runtime import cpu_session, signature_of

    try:
        from viewer.inference.cuda.backend import TensorRtBackend

        return TensorRtBackend(model, signature_of(cpu_session(model), model), number)
    except NestviewError:
        raise
    except Exception as error:  # a damaged install, or a TensorRT object that could not be made
        raise NestviewError(f"its libraries failed with {error!r}; install the extra again") from None


def _trusted(model: Path, cpu: Backend, twin: Backend | None) -> Iterator[Backend]:
    """Opens the next GPU back end that is right and beats the CPU, each time that it is asked."""
    from viewer.inference.providers import webgpu_has_hardware

    for name in GPU_BACKENDS:
        try:
            require(name)
            if name == "webgpu" and not webgpu_has_hardware():
                continue
            backend = _open_if_it_passes(name, model, cpu, twin)
        except Unavailable as reason:
            log.debug("not using %s: %s", name, reason)
        except NestviewError as error:
            log.warning("not using %s: %s", name, error)
        else:
            yield backend


def _open_if_it_passes(name: str, model: Path, cpu: Backend, twin: Backend | None) -> Backend:
    """`twin` runs `model` on the CPU, if that is open already."""
    from viewer.inference import trial, verdicts

    verdict = verdicts.recall(name, model)
    if verdict and not verdict.passed:
        raise Unavailable(str(verdict))  # the user was told at the time
    with ExitStack() as unless_it_passes:
        backend = unless_it_passes.enter_context(closing(_open_gpu(name, model, None)))
        if verdict is None:
            verdict = trial.try_against(backend, twin or _open_cpu(model), cpu)
            verdicts.remember(name, model, verdict)
        if not verdict.passed:
            raise NestviewError(str(verdict))
        unless_it_passes.pop_all()
    return backend


class _TwoSpeeds:
    def __init__(self, quick: Backend, unhurried: Unhurried) -> None:
        self.description = quick.description
        self._quick, self._unhurried = quick, unhurried
        self._thorough: Backend | None = None

    def infer(self, frame: StereoFrame) -> MSI | DeviceMSI:
        is_unhurried = frame.is_stereo and self._unhurried(frame)
        return (self._slower() if is_unhurried else self._quick).infer(frame)

    def improve(self, frame: StereoFrame) -> MSI | DeviceMSI | None:
        return None if self._unhurried(frame) else self._slower().infer(frame)

    def _slower(self) -> Backend:
        self._thorough = self._thorough or _open_cpu(resources.MODEL)
        return self._thorough

    def close(self) -> None:
        for backend in filter(None, (self._quick, self._thorough)):
            backend.close()


class _Automatic:
    """The best back end that still works."""

    def __init__(self, others: Iterator[Backend], cpu: Backend) -> None:
        self._others, self._cpu = others, cpu
        self._current = next(others, cpu)

    @property
    def description(self) -> str:
        return self._current.description

    def infer(self, frame: StereoFrame) -> MSI | DeviceMSI:
        while self._current is not self._cpu:
            try:
                return self._current.infer(frame)
            except NestviewError as error:
                log.warning("giving up %s: %s", self.description, error)
            self._current.close()
            self._current = next(self._others, self._cpu)
        return self._cpu.infer(frame)

    def improve(self, frame: StereoFrame) -> MSI | DeviceMSI | None:
        return self._current.improve(frame) if isinstance(self._current, Improving) else None

    def close(self) -> None:
        self._current.close()
        self._cpu.close()
