"""Checks the arrays of an MSI file as they are read."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Archive = Mapping[str, Any]


def checked(archive: Archive, name: str, kinds: str, shape: tuple[int | None, ...]) -> NDArray:
    """`kinds` are the dtype kinds allowed, and None in `shape` stands for any length."""
    array = archive.get(name)
    if not isinstance(array, np.ndarray):
        raise ValueError(f"it has no {name}")
    fits = array.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, array.shape, strict=True))
    if not fits or not array.size or array.dtype.kind not in kinds:
        raise ValueError(f"its {name} has the wrong shape or type")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise ValueError(f"its {name} is not finite")
    return array
