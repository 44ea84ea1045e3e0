"""Loads pyopenxr, and keeps the native libraries behind it from burying our one-line errors."""

import ctypes
import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from viewer.errors import NestviewError
from viewer.system.libraries import cannot_load

_DEBUG = "XR_LOADER_DEBUG"


@contextmanager
def openxr_library() -> Iterator[None]:
    """Inside, `import xr` works. The loader and the runtime are silent unless XR_LOADER_DEBUG is set."""
    if sys.platform == "darwin":
        raise NestviewError("macOS has no OpenXR runtime: use a headset on Windows or Linux, or drop --vr")
    os.environ.setdefault(_DEBUG, "none")
    if sys.platform == "win32":
        _leave_out_python_layers()
    try:
        importlib.import_module("xr")
    except (ImportError, OSError, AttributeError, NotImplementedError) as error:
        # PyOpenGL raises AttributeError where the system has no OpenGL library.
        raise cannot_load("pyopenxr", error, debian="libgl1") from error
    if os.environ[_DEBUG] == "none":
        with _c_stderr_dropped():
            yield
    else:
        yield


def _leave_out_python_layers() -> None:
    """For API layers written in Python, which we do not use, pyopenxr loads a library on import.

    From 1.1.6302 that is a debug build, which loads only where Visual Studio is installed.
    """
    stand_in = ModuleType("xr.api_layer.raw_functions")
    vars(stand_in)["insertXrApiLayer"] = None
    sys.modules.setdefault(stand_in.__name__, stand_in)


@contextmanager
def _c_stderr_dropped() -> Iterator[None]:
    """Monado's client has no quiet mode. In glibc `stderr` is a plain variable, which Python does not use."""
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if libc is None or not hasattr(libc, "gnu_get_libc_version"):
        yield
        return
    libc.fopen.restype = ctypes.c_void_p
    stderr = ctypes.c_void_p.in_dll(libc, "stderr")
    original = stderr.value
    # Never closed: a runtime's thread may still be writing to it.
    stderr.value = libc.fopen(os.devnull.encode(), b"we") or original
    try:
        yield
    finally:
        stderr.value = original
