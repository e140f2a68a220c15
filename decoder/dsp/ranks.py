"""Medians and percentiles. NumPy's own import its masked arrays, which takes as long as a third of the probe."""

import numpy as np
from numpy.typing import ArrayLike


def percentile(values: ArrayLike, percent: float) -> float:
    ordered = np.sort(values, axis=None)
    return float(np.interp(percent / 100 * (len(ordered) - 1), np.arange(len(ordered)), ordered))


def median(values: ArrayLike) -> float:
    return percentile(values, 50)
