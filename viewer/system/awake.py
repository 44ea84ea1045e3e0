"""Keeps the screen on, and the machine from sleeping."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger(__name__)

_LOOK_SECONDS = 1.0
_PATIENCE = 1.0  # seconds, at the end. The system drops the request with the process in any case.


@contextmanager
def awake_while(needed: Callable[[], bool]) -> Iterator[None]:
    """`needed` is asked on a thread of its own, since a desktop can be slow to answer the request."""
    ending = threading.Event()

    def wait_until(wanted: bool) -> bool:
        while not ending.wait(_LOOK_SECONDS):
            if needed() == wanted:
                return True
        return False

    def watch() -> None:
        try:
            while wait_until(True):
                from wakepy import keep  # late, so that the first picture does not wait for it

                with keep.presenting(on_fail="pass"):
                    wait_until(False)
        except Exception as error:  # no reason to stop the video
            log.debug("cannot keep the screen awake: %r", error)

    thread = threading.Thread(target=watch, name="awake", daemon=True)
    thread.start()
    try:
        yield
    finally:
        ending.set()
        thread.join(_PATIENCE)
