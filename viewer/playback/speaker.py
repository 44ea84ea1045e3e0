"""The sound device, through PortAudio."""

import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from viewer.playback.worker import Worker
from viewer.system.libraries import cannot_load

log = logging.getLogger(__name__)

# Fills (samples, 2), whose first sample will be heard in so many seconds. The device's thread calls it.
Fill = Callable[[NDArray[np.float32], float], None]
# Plays at a sample rate for as long as it is entered, and gives its latency, or None with no device.
Speaker = Callable[[Fill, int], AbstractContextManager[float | None]]

_LATENCY = 0.08  # seconds: the callback has to outwait whichever thread holds Python's lock
_BLOCK = 512  # samples
_LOOK_SECONDS = 0.5  # between looks at whether the stream still lives
_PATIENCE = 4  # looks with no callback, since a wireless device can take a while to start


@contextmanager
def default_speaker(fill: Fill, rate: int) -> Iterator[float | None]:
    """Plays on the system's default device, and finds another when that one goes."""
    try:
        import sounddevice  # late: it is slow, and fails where PortAudio is missing
    except OSError as error:
        _say_silent(str(cannot_load("PortAudio", error, debian="libportaudio2")))
        yield None
        return
    output = _Output(sounddevice, fill, rate)
    if not (output.open() or output.reopen()):
        _say_silent("no sound device could be opened")
        yield None
        return
    ending, keeper = threading.Event(), Worker("speaker")
    keeper.start(lambda: output.keep(ending))
    try:
        yield output.latency
    finally:
        ending.set()
        keeper.join()


class _Output:
    # Two are open while one file gives way to the next, and PortAudio's calls are not for several threads.
    _lock = threading.RLock()
    _streams: ClassVar[list[Any]] = []

    def __init__(self, sounddevice: Any, fill: Fill, rate: int) -> None:
        self.latency = 0.0  # seconds
        self._sounddevice, self._fill, self._rate = sounddevice, fill, rate
        self._stream: Any = None
        self._quiet_looks = 0

    def open(self) -> bool:
        with self._lock:
            try:
                self._stream = self._sounddevice.OutputStream(
                    self._rate,
                    _BLOCK,
                    device=self._device(),
                    channels=2,
                    dtype="float32",
                    latency=_LATENCY,
                    callback=self._callback,
                )
                self._streams.append(self._stream)
                self.latency = self._stream.latency
                self._stream.start()
            except self._sounddevice.PortAudioError:
                self._close()
        return self._stream is not None

    def reopen(self) -> bool:
        with self._lock:
            self._close()
            # PortAudio lists the devices only as it starts, and to restart it frees every stream.
            if not self._streams:
                for step in (self._sounddevice._terminate, self._sounddevice._initialize):
                    with suppress(self._sounddevice.PortAudioError):
                        step()
            return self.open()

    def keep(self, ending: threading.Event) -> None:
        """Replaces a stream that has died, which PortAudio does not report, and closes it at the end."""
        try:
            while not ending.wait(_LOOK_SECONDS):
                self._quiet_looks += 1
                if self._quiet_looks > _PATIENCE:
                    self._quiet_looks, had_device = 0, self._stream is not None
                    if not self.reopen() and had_device:
                        log.warning("the sound device has gone; playing silently until there is one")
        finally:
            self._close()

    def _close(self) -> None:
        with self._lock:
            if (stream := self._stream) is not None:
                self._stream = None
                self._streams.remove(stream)
                stream.close()

    def _device(self) -> int | None:
        """None is PortAudio's default: on Windows, whichever device was the default when it started.

        MME's first output is the Sound Mapper, which Windows moves when Link or SteamVR changes the default.
        """
        if sys.platform != "win32":
            return None
        apis, describe = self._sounddevice.query_hostapis(), self._sounddevice.query_devices
        devices = (index for api in apis if api["name"] == "MME" for index in api["devices"])
        return next((index for index in devices if describe(index)["max_output_channels"]), None)

    def _callback(self, out: NDArray[np.float32], _count: int, time: Any, _status: Any) -> None:
        self._quiet_looks = 0
        delay = time.outputBufferDacTime - time.currentTime
        # Some host APIs leave these times at zero.
        self._fill(out, delay if time.currentTime and 0 < delay < 2 else self.latency)


@cache  # once, not for each file
def _say_silent(reason: str) -> None:
    log.info("playing silently: %s", reason)
