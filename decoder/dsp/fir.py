"""The two filter shapes that the stages build their own from."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def low_pass(offsets: Floats, cutoff: float, reach: float, beta: float) -> Floats:
    """Return a Kaiser-windowed sinc at `offsets` samples from its centre, with unit gain along the last axis.

    `cutoff` is the half-amplitude point in cycles a sample; the window ends `reach` samples either side.
    """
    inside = 1 - (offsets / reach) ** 2
    taps = np.sinc(2 * cutoff * offsets) * np.i0(beta * np.sqrt(np.maximum(inside, 0))) * (inside > 0)
    normalised: Floats = taps / taps.sum(axis=-1, keepdims=True)
    return normalised


def gate(times: Floats, start: float, stop: float, taper: float = 0.5) -> Floats:
    """Weights that average from `start` to `stop`, with raised-cosine ends that each take `taper` of the span."""
    edge = np.minimum(times - start, stop - times) / (taper * (stop - start))
    weights = np.sin(np.pi / 2 * np.clip(edge, 0, 1)) ** 2
    normalised: Floats = weights / weights.sum()
    return normalised
