"""Makes imports quicker, as they are most of the wait for the first picture."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def importing() -> Iterator[None]:
    """Rests the collector of cycles: modules make a great many objects, and next to no garbage."""
    # Once glibc has freed so large a block, it reuses smaller ones instead of mapping fresh pages for each.
    bytes(16 << 20)
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # these two move everything to the oldest generation, unsearched
        gc.unfreeze()
        if was_enabled:
            gc.enable()


@contextmanager
def hidden(module: str) -> Iterator[None]:
    """Meanwhile it seems not to be installed, to a library that would load it for an option we never use."""
    if module in sys.modules:
        yield
        return
    sys.modules[module] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        del sys.modules[module]
