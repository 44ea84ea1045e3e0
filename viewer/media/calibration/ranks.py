"""Medians and quantiles. NumPy's own are slow on a few values, and their first call imports `numpy.ma`."""

from math import nan

import numpy as np
from numpy.typing import NDArray


def quantile(values: NDArray, share: float) -> float:
    """Of all the values, which are finite. NaN if there are none."""
    ordered = np.sort(values, axis=None)
    if not len(ordered):
        return nan
    index, beyond = divmod(share * (len(ordered) - 1), 1)
    below, above = float(ordered[int(index)]), float(ordered[int(index) + bool(beyond)])
    return below + (above - below) * beyond


def median(values: NDArray) -> float:
    return quantile(values, 0.5)


def middle_range(values: NDArray) -> float:
    """How far apart the values lie, but for a tenth at each end."""
    return quantile(values, 0.9) - quantile(values, 0.1)
