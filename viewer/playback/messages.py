"""Keeps what the program logs, so that the window can show it too."""

import logging
import time
from collections import deque
from dataclasses import dataclass

from viewer.errors import printable

_SECONDS = {logging.INFO: 5.0, logging.WARNING: 8.0, logging.ERROR: 15.0}


@dataclass(frozen=True)
class Message:
    text: str
    level: int  # one of logging's
    until: float  # by time.perf_counter


class Messages(logging.Handler):
    """Listens from its making until `close`. For any thread."""

    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self.last_error: Message | None = None
        self._logged: deque[Message] = deque(maxlen=4)
        self._brief = Message("", logging.INFO, 0.0)
        logging.getLogger("viewer").addHandler(self)

    def close(self) -> None:
        logging.getLogger("viewer").removeHandler(self)
        super().close()

    def emit(self, record: logging.LogRecord) -> None:
        text = printable(record.getMessage())
        until = time.perf_counter() + _SECONDS.get(record.levelno, _SECONDS[logging.ERROR])
        self._logged.append(message := Message(text, record.levelno, until))
        if record.levelno >= logging.ERROR:
            self.last_error = message

    def flash(self, text: str, seconds: float = 1.5) -> None:
        """Briefly confirms a key, in the window only."""
        self._brief = Message(printable(text), logging.INFO, time.perf_counter() + seconds)

    def current(self) -> list[Message]:
        now = time.perf_counter()
        return [each for each in (*self._logged, self._brief) if each.until > now]
