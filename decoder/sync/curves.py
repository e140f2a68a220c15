"""What is measured once a line, as a curve along each line. A curve is (4, lines): the terms of a cubic."""

from functools import lru_cache
from math import comb

import numpy as np
from numpy.typing import NDArray

from ..fir import Floats

# Catmull-Rom: the slope, square and cube terms, from the rises over the line before, this line and the next.
_SPLINE = np.array([[0.5, 0.5, 0], [-1, 1.5, -0.5], [0.5, -1, 0.5]])


def rises(values: Floats, steps: NDArray[np.bool_]) -> Floats:
    """The change over each line. Where the next line steps, and on the last, it is that of the line before."""
    change = np.empty(len(values))
    np.subtract(values[1:], values[:-1], out=change[:-1])
    for line in steps[1:].nonzero()[0]:
        change[line] = change[line - 1] if line else 0
    change[-1] = change[-2]
    return change


def spline(values: Floats, steps: NDArray[np.bool_]) -> Floats:
    """A curve through `values`, in lines from where each was measured."""
    near = np.empty((3, len(values)))
    near[:] = rises(values, steps)
    near[0, 1:], near[2, :-1] = near[1, :-1], near[1, 1:]
    curve = np.empty((4, len(values)))
    curve[0] = values
    np.matmul(_SPLINE, near, out=curve[1:])
    return curve


@lru_cache(64)
def rescaling(origin: float, scale: float) -> Floats:
    """The matrix that turns a curve in u into one in x, where u = origin + scale * x."""
    return np.array([[comb(n, k) * origin ** max(n - k, 0) * scale**k for n in range(4)] for k in range(4)])
