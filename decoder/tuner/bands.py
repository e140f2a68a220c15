"""Narrow bands cut from real or complex samples, and the kernels at this processor's vector level."""

import importlib
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats
from ..dsp.kernels import LEVEL

if TYPE_CHECKING:
    from . import _plain as vector
else:
    vector = importlib.import_module(f"._{LEVEL}", __package__)

__all__ = ["Band", "Samples", "band", "hann", "span_of", "vector"]

Samples = NDArray[Any]  # float32 or complex64
Band = NDArray[np.complex64]

_TAP_MULTIPLE = 16


def span_of(samples: Samples | vector.Span) -> vector.Span:
    if isinstance(samples, vector.Span):
        return samples
    return vector.Span(samples.view(np.float32), samples.dtype.kind == "c")


def band(samples: Samples | vector.Span, window: Floats, centre: float, step: int, first: int, count: int) -> Band:
    """Return the band around `centre` cycles a sample, at `count` places `step` apart from sample `first`.

    `window` is the band's low-pass shape, centred on its middle tap. The band is not moved to 0 Hz: a carrier in it
    keeps the phase that it has in the samples. Beyond their ends the samples count as 0.
    """
    span = span_of(samples)
    reach = len(window) // 2
    turned = window * np.exp(np.arange(-reach, len(window) - reach) * (2j * np.pi * centre)) if centre else window
    taps = np.zeros((2, -(-len(window) * span.width // _TAP_MULTIPLE) * _TAP_MULTIPLE), np.float32)
    if span.width == 2:
        taps.view(np.complex64)[:, : len(window)] = turned, 1j * turned
    else:
        taps[:, : len(window)] = turned.real, -turned.imag
    out = np.empty((max(count, 0), 2), np.float32)
    vector.correlate(span, first - reach, step, taps, out)
    return out.view(np.complex64)[:, 0]


def hann(reach: float) -> Floats:
    """Return a raised cosine of unit sum that falls to nothing `reach` samples either side."""
    last = max(0, int(np.ceil(reach)) - 1)
    window = np.cos(np.pi / 2 * np.arange(-last, last + 1) / max(reach, 1)) ** 2
    normalised: Floats = window / window.sum()
    return normalised
