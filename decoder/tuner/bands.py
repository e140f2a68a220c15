"""Narrow bands cut from real or complex samples, and the kernels at this processor's vector level."""

import importlib
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..fir import Floats
from ..kernels import LEVEL

if TYPE_CHECKING:
    from . import _plain as vector
else:
    vector = importlib.import_module(f"._{LEVEL}", __package__)

__all__ = ["Band", "Samples", "band", "hann", "vector"]

Samples = NDArray[Any]  # float32 or complex64
Band = NDArray[np.complex64]

_TAP_MULTIPLE, _FEWEST_OUTPUTS = 16, 8


def band(samples: Samples, window: Floats, centre: float, step: int, first: int, count: int) -> Band:
    """The band around `centre` cycles a sample, at `count` places `step` apart from sample `first`.

    `window` is the band's low-pass shape, centred on its middle tap. The band is not moved to 0 Hz: a carrier in it
    keeps the phase that it has in the samples. Beyond their ends the samples count as 0.
    """
    reach, width = len(window) // 2, 2 if samples.dtype.kind == "c" else 1
    turned = window * np.exp(-2j * np.pi * centre * (np.arange(len(window)) - reach))
    taps = np.zeros((2, -(-len(window) * width // _TAP_MULTIPLE) * _TAP_MULTIPLE), np.float32)
    if width == 2:
        taps.view(np.complex64)[:, : len(window)] = turned.conj(), 1j * turned.conj()
    else:
        taps[:, : len(window)] = turned.real, turned.imag
    out = np.empty((max(count, _FEWEST_OUTPUTS), 2), np.float32)
    start = first - reach
    stop = start + (len(out) - 1) * step + taps.shape[1] // width
    span = samples[max(start, 0) : max(stop, 0)]
    if len(span) < stop - start:
        inside, span = span, np.zeros(stop - start, samples.dtype)
        span[max(-start, 0) :][: len(inside)] = inside
    vector.correlate(span.view(np.float32), taps, step * width, out)
    return out.view(np.complex64)[:count, 0]


def hann(reach: float) -> Floats:
    """A raised cosine of unit sum that falls to nothing `reach` samples either side."""
    last = max(0, int(np.ceil(reach)) - 1)
    window = np.cos(np.pi / 2 * np.arange(-last, last + 1) / max(reach, 1)) ** 2
    normalised: Floats = window / window.sum()
    return normalised
