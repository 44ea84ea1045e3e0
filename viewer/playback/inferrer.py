"""The thread that infers MSIs, and the choice of which one a frame is drawn with."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace

from viewer.errors import NestviewError
from viewer.inference import Backend
from viewer.inference.backend import Improving
from viewer.inference.switch import ModelSwitch
from viewer.msi.image import MSI, DeviceMSI
from viewer.playback.cadence import inference_stride
from viewer.playback.decoder import Queued
from viewer.playback.statistics import Series
from viewer.playback.worker import Worker

log = logging.getLogger(__name__)

_CAUTION = 1.25  # an inference is expected to take this much longer than the last few did
_LINGER = 0.4  # seconds with nothing to do, before a paused frame is improved: stepping must stay quick


@dataclass(frozen=True, eq=False)
class Inferred:
    serial: int
    shot: int
    time: float
    msi: MSI | DeviceMSI | None  # None where inference failed
    stride: int  # one of the clip's frames in so many is being inferred


class Inferrer:
    """The inference thread owns the back end. The methods are for the display's thread, and never block.

    On the inference thread, `candidates(seconds)` gives the frames worth starting on if the work takes
    that long, best first; and `paused_on()` gives the frame that is paused on, if any.
    """

    def __init__(
        self,
        open_backend: Callable[[], Backend],
        candidates: Callable[[float], list[Queued]],
        paused_on: Callable[[], Queued | None],
        times: Series,
    ) -> None:
        self.description: str | None = None  # of the back end, once it has loaded
        self.uses_paper: bool | None = None  # once a ModelSwitch has loaded. To switch, set it and `wake`
        self._open_backend, self._candidates, self._times = open_backend, candidates, times
        self._paused_on = paused_on
        self._improved: int | None = None  # the last such frame's serial
        self._stride = 1  # among the frames that are shown
        self._results: list[Inferred] = []  # by serial; no more than the queued frames and one older
        self._lock = threading.Lock()
        self._wanted = threading.Event()
        self._closing = False
        self._last_complaint = ""
        self._worker = Worker("infer")

    def run(self) -> None:
        """Starts the thread the first time. Raises what ended it, such as a back end that cannot load."""
        self._worker.start(self._work)
        self._worker.check()

    def wake(self) -> None:
        """Says that the candidates may have changed. For any thread."""
        self._wanted.set()

    def best_for(self, queued: Queued) -> Inferred | None:
        """The frame's own MSI; or else its shot's newest up to it; or else its shot's next."""
        best = None
        for each in self._results:  # in order. The list is replaced and never changed, so this needs no lock
            if each.shot == queued.frame.shot and (best is None or each.serial <= queued.serial):
                best = each
        return best

    def forget_before(self, serial: int) -> None:
        with self._lock:
            self._results = [each for each in self._results if each.serial >= serial]

    def close(self) -> None:
        self._closing = True
        self.wake()
        self._worker.join()

    def _work(self) -> None:
        with closing(self._open_backend()) as backend:
            self.description = backend.description
            self.uses_paper = backend.uses_paper if isinstance(backend, ModelSwitch) else None
            try:
                while not self._closing:
                    self._follow_switch(backend)
                    if not (self._infer_one(backend) or self._wanted.wait(_LINGER)):
                        self._improve(backend)
                        self._wanted.wait()
                    self._wanted.clear()
            finally:
                with self._lock:
                    self._results = []  # before the back end frees what they point to

    def _follow_switch(self, backend: Backend) -> None:
        if not isinstance(backend, ModelSwitch) or self.uses_paper == backend.uses_paper:
            return
        try:
            backend.choose(bool(self.uses_paper))
        except NestviewError as error:
            log.error("%s", error)
            self.uses_paper = backend.uses_paper
            return
        with self._lock:
            self._results, self._improved = [], None

    def _improve(self, backend: Backend) -> None:
        queued = self._paused_on()
        if not (queued and queued.frame.is_stereo and isinstance(backend, Improving)):
            return
        if queued.serial != self._improved:
            self._improved = queued.serial
            with suppress(NestviewError):  # the quick one stands
                msi = backend.improve(queued.frame)
                with self._lock:
                    self._results = [
                        replace(each, msi=msi) if msi and each.serial == queued.serial else each
                        for each in self._results
                    ]

    def _choose(self) -> Queued | None:
        """The best candidate that has no MSI, and is a stride after the last one of its shot that has."""
        with self._lock:
            done = {each.serial for each in self._results}
            newest = {each.shot: each for each in self._results}
        seconds, is_playing = self._times.recent, not self._paused_on()
        for queued in self._candidates(_CAUTION * seconds):
            if queued.serial in done or not queued.frame.is_stereo:
                continue
            step, last = queued.period * queued.stride, newest.get(queued.frame.shot)
            if not (is_playing and step and last):
                return queued
            self._stride = inference_stride(self._stride, seconds * queued.speed / step)
            is_due = (
                queued.serial > last.serial
                and abs(queued.frame.time - last.time) > (self._stride - 0.5) * step
            )
            if self._stride == 1 or is_due:
                return queued
        return None

    def _infer_one(self, backend: Backend) -> bool:
        queued = self._choose()
        if queued is None:
            return False
        began = time.perf_counter()
        try:
            msi = backend.infer(queued.frame)
        except NestviewError as error:
            msi = None
            if str(error) != self._last_complaint:
                self._last_complaint = str(error)
                log.error("%s", error)
        self._times.add(time.perf_counter() - began)
        self.description = backend.description  # it may have fallen back to another
        result = Inferred(
            queued.serial, queued.frame.shot, queued.frame.time, msi, self._stride * queued.stride
        )
        with self._lock:
            self._results = sorted([*self._results, result], key=lambda each: each.serial)
        return True
