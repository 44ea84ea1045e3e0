"""Reads the error numbers that C libraries give for sockets on Windows."""

import ctypes
import os
import sys

# Python's errno module holds Winsock's numbers there, and so does not know the C runtime's.
_C_RUNTIME, _C_TIMED_OUT = range(100, 141), 138
_WINSOCK = range(10000, 12000)


def socket_error(number: int) -> OSError | None:
    """With its text. None for other numbers, and on other systems, where Python knows them all."""
    if sys.platform == "win32":
        if number in _C_RUNTIME:
            return (TimeoutError if number == _C_TIMED_OUT else OSError)(number, os.strerror(number))
        if number in _WINSOCK:
            return OSError(number, ctypes.FormatError(number).rstrip("."))
    return None
