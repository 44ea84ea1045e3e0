"""Lets standard output take any text, wherever it leads."""

import errno
import io
import os
import sys


def accept_any_text() -> None:
    """What the encoding lacks is spelled out. Windows gives pipes and files a code page: they get UTF-8."""
    utf8 = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8" if utf8 else None, errors="backslashreplace")


def reader_has_left(error: OSError) -> bool:
    """Whether the error came of writing to a pipe that is closed, as `| head` closes it."""
    if isinstance(error, BrokenPipeError):
        return True
    if sys.platform != "win32" or error.errno != errno.EINVAL:
        return False
    try:  # Windows gives this number for much else too, but what could not be written is still waiting
        print(flush=True)
    except OSError:
        return True
    return False
