"""Tells quickly, without loading a large library, whether a back end is worth trying."""

import ctypes
from importlib.util import find_spec

from viewer.errors import NestviewError
from viewer.system.machine import NVIDIA_DRIVER, ONNX_RUNTIME_BUILDS, install_command, versions


class Unavailable(NestviewError):
    """This machine lacks the hardware or the package. That is no fault: an automatic choice is silent."""


class NotInstalled(Unavailable):
    def __init__(self, backend: str) -> None:
        super().__init__(f"it is not installed; in nestview's folder, run: {install_command(backend)}")


def require_extra(extra: str, *modules: str) -> None:
    """A module's parent packages must be listed before it."""
    if not all(find_spec(module) for module in modules):
        raise NotInstalled(extra)


def require_nvidia_driver() -> None:
    try:
        ctypes.CDLL(NVIDIA_DRIVER)
    except OSError:
        raise Unavailable("it needs an NVIDIA GPU; if you have one, install its driver") from None


def require_tensorrt() -> None:
    require_nvidia_driver()
    require_extra("tensorrt", "cuda", "cuda.bindings", "tensorrt_rtx", "onnx")


def installed_builds() -> list[str]:
    """The back ends whose build of ONNX Runtime pip has on record. More than one is a fault."""
    return [backend for backend, (package, _) in ONNX_RUNTIME_BUILDS.items() if versions(package)]


def require_onnx_runtime() -> None:
    """Removing one of two builds takes the files of both, and pip goes on calling the other installed."""
    spec = find_spec("onnxruntime")
    if spec is None or spec.origin is None:
        raise NestviewError(f"ONNX Runtime's files are missing; {_way_to_mend()}")


def require_one_build() -> None:
    if len(builds := installed_builds()) > 1:
        packages = " and ".join(ONNX_RUNTIME_BUILDS[backend][0] for backend in builds)
        raise NestviewError(f"{packages} are installed over each other; {_way_to_mend()}")


def _way_to_mend() -> str:
    return f"in nestview's folder, run: {install_command(['cpu', *installed_builds()][-1])}"
