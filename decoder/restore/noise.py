"""The noise in a picture, and how far its rows are out of line, from its differences from warped neighbours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .planes import Bordered, Floats, inside, vector

# These were tuned on the training clips.
_TILE = 16  # pixels, and rows
_ROW_STEP = 8
_QUIET_SHARE = 0.3  # of the tiles: these are taken to differ by noise alone, and the rest by motion too
_NOISE_PER_DIFFERENCE = 0.8  # noise of both fields is in the difference, but a quiet tile has less than the mean
_LOW_PASS = tuple(tap / 20**0.5 for tap in (1, 3, 3, 1))  # it leaves the power of white noise as it is
_SLIP_TOLERANCE = 6.0  # times the noise's power
_SLIP_TREND_ROWS = 9


def noise_codes(own: Bordered, others: Sequence[Bordered], *, is_chroma: bool) -> float:
    """The r.m.s. noise of a plane, from the warped neighbour that is most like it.

    Fine vertical detail aliases, and so differs from field to field even without noise. Luma's noise is independent
    from line to line, so it is measured under a low-pass that keeps that detail out. A tape's colour noise is not.
    """
    rows, columns = (size // _TILE * _TILE for size in inside(own).shape)
    taps = (1.0,) if is_chroma else _LOW_PASS
    powers = []
    for other in others:
        difference = np.zeros((rows // _ROW_STEP, columns), np.float32)
        for row, tap in enumerate(taps):
            sampled = np.s_[row:rows:_ROW_STEP, :columns]
            difference += tap * (inside(own)[sampled] - inside(other)[sampled])
        tiles = (difference * difference).reshape(rows // _TILE, -1, columns).mean(axis=1).reshape(-1, _TILE).mean(1)
        rank = int(_QUIET_SHARE * len(tiles))
        powers.append(np.partition(tiles, rank)[rank])
    return _NOISE_PER_DIFFERENCE * float(np.sqrt(min(powers)))


class Slips(NamedTuple):
    """How far to the right of its place each row of a field lies. All are in pixels, or their squares."""

    pixels: Floats
    variances: Floats  # of each of those measurements
    jitter_power: float  # the variance of the true slips


def row_slips(own: Bordered, before: Bordered, after: Bordered, noise: float) -> Slips:
    """The two halves of each row are measured apart. What they share is jitter, and the rest is the error."""
    sums = np.empty((2, len(inside(own)), 2), np.float32)
    vector.row_slips(own, before, after, _SLIP_TOLERANCE * noise**2 + 1, sums)
    products = sums[0]
    weights = sums[1] + np.float32(1e-3)
    # What neighbouring rows share is an error of the motion.
    trend = _summed_nearby(products) / _summed_nearby(weights)
    left, right = (products / weights - trend).T
    joint = weights.prod(axis=1) / weights.sum(axis=1)
    error_per_weight = np.mean(joint * (left - right) ** 2)
    return Slips(
        pixels=(products - trend * weights).sum(axis=1) / weights.sum(axis=1),
        variances=error_per_weight / weights.sum(axis=1),
        jitter_power=float(np.sum(joint * left * right) / joint.sum()),
    )


def _summed_nearby(values: Floats) -> Floats:
    window = np.ones(_SLIP_TREND_ROWS, np.float32)
    return np.stack([np.convolve(half, window, "same") for half in values.T], axis=1)
