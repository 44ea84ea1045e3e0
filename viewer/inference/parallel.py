"""Spreads NumPy and OpenCV work over two cores; both let go of the interpreter while they run."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

First = TypeVar("First")
Second = TypeVar("Second")


def both(first: Callable[[], First], second: Callable[[], Second]) -> tuple[First, Second]:
    """Runs the two at once. `second` must not call this again."""
    other = _partner(os.getpid()).submit(second)
    return first(), other.result()


@cache
def _partner(process: int) -> ThreadPoolExecutor:
    """One for each process, since a fork inherits no threads."""
    return ThreadPoolExecutor(1, "inference-partner")
