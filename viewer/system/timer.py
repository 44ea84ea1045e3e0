"""Makes short waits short. Windows otherwise ends them only on a tick, every 15.6 ms."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_POWER_THROTTLING, _VERSION, _IGNORE_TIMER_RESOLUTION = 4, 1, 4  # from processthreadsapi.h
_THIS_PROCESS = ctypes.c_void_p(-1)


@contextmanager
def fine_timer() -> Iterator[None]:
    if sys.platform == "win32":
        # Windows 11 ignores the request while the window is hidden, as the headset's mirror often is,
        # unless that is switched off. Older versions refuse this call, and do not need it.
        state = (ctypes.c_uint32 * 3)(_VERSION, _IGNORE_TIMER_RESOLUTION, 0)
        ctypes.windll.kernel32.SetProcessInformation(
            _THIS_PROCESS, _POWER_THROTTLING, state, ctypes.sizeof(state)
        )
        ctypes.windll.winmm.timeBeginPeriod(1)
    try:
        yield
    finally:
        if sys.platform == "win32":
            ctypes.windll.winmm.timeEndPeriod(1)
