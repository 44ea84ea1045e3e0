"""For the calls that every frame makes, which go straight to the loader with structures that are kept.

pyopenxr's own functions build a structure and an exception for each call, which cost more than the call.
"""

import xr
from xr import raw_functions as loader

__all__ = ["check", "loader"]


def check(result: xr.Result) -> None:
    """Raises what pyopenxr would, for anything but plain success."""
    if result:
        raise xr.check_result(result)
