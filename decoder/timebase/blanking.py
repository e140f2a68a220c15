"""Look at the line blanking of a field: sync tip, back porch, noise, burst and SECAM's carrier."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats, gate
from ..dsp.kernels import vector
from ..dsp.kernels.lanes import Plane
from ..model.standards import PIXEL_RATE_HZ, SECAM_DB, SECAM_DR, STANDARDS
from ..sync.fields import Field
from .resampler import Resampler

Complexes = NDArray[np.complex128]

ZERO_H = 24  # the column of the plane at which 0H is expected
_COLUMNS = 160
_MICROSECONDS = (np.arange(_COLUMNS) - ZERO_H) / PIXEL_RATE_HZ * 1e6

# Gates, in microseconds from 0H, that suit every standard and consoles' short pulses.
_TIP, _PORCH, _BURST = (0.8, 3.7), (5.3, 8.8), (5.85, 7.75)
_SECAM = (6.2, 8.0), (8.0, 9.8)
_NOISE_HZ = 1.9e6  # clear of LaserDisc's pilot

BURST_GATES_HZ = (STANDARDS["ntsc"].subcarrier_hz, STANDARDS["pal"].subcarrier_hz)
BURST_S, PORCH_S = sum(_BURST) / 2e6, sum(_PORCH) / 2e6
SECAM_GATES_HZ = (SECAM_DB.rest_hz + SECAM_DR.rest_hz) / 2
SECAM_GATES_APART_S = (_SECAM[1][0] - _SECAM[0][0]) / 1e6


class Blanking(NamedTuple):
    """One value a line, in the units of the samples."""

    plane: Plane
    times: Floats  # where ZERO_H was taken
    pixel: float  # samples
    tip: Floats
    porch: Floats
    hiss: Floats  # in the tip; white noise gives it the same r.m.s. as a pixel
    bursts: Complexes  # (gate, line): amplitude and phase at BURST_S
    burst_slopes: Complexes  # (gate, line): their change in a microsecond
    secam: Complexes  # (gate, line), with the phase that a carrier at SECAM_GATES_HZ has at 0H


def measure_blanking(field: Field, times: Floats, period: float, resampler: Resampler) -> Blanking:
    count, pixel = len(times), period / field.scan.line_pixels
    position, level = np.zeros((4, count)), np.zeros((3, count))
    position[0], position[1], level[0] = times - ZERO_H * pixel, pixel, 1
    plane = resampler.lines(field, position, level, _COLUMNS)
    windows, spans = _windows()
    found = np.empty((len(windows), count), np.float32)
    vector.project(plane, windows, spans, found)
    real, pairs = found[:3].astype(np.float64), np.empty((len(found) // 2 - 1, count), np.complex128)
    pairs.real, pairs.imag = found[3::2], found[4::2]
    return Blanking(plane, times, pixel, real[0], real[1], real[2], pairs[0:4:2], pairs[1:4:2], pairs[4:])


@cache
def porch_noise_gain() -> float:
    """The r.m.s. of a porch measurement, when pixels have white noise of 1."""
    return float(np.linalg.norm(_windows()[0][1]))


@cache
def _windows() -> tuple[NDArray[np.float32], NDArray[np.int32]]:
    tip = gate(_MICROSECONDS, *_TIP)
    hiss = tip * np.cos(2e-6 * np.pi * _NOISE_HZ * _MICROSECONDS)
    hiss -= hiss.sum() * tip
    rows = [tip, gate(_MICROSECONDS, *_PORCH), hiss / np.linalg.norm(hiss)]
    for hz in BURST_GATES_HZ:
        rows += _fitted(_BURST, hz, BURST_S * 1e6, slope=True)
    for span in _SECAM:
        rows += _fitted(span, SECAM_GATES_HZ, 0, slope=False)
    windows = np.array(rows, np.float32)
    return windows, np.array([[*row.nonzero()[0][[0, -1]] + (0, 1)] for row in windows], np.int32)


def _fitted(span: tuple[float, float], hz: float, origin: float, *, slope: bool) -> list[Floats]:
    """Windows for the real and imaginary part of a tone. A least-squares fit keeps them deaf to a level."""
    weights, times = gate(_MICROSECONDS, *span, taper=0.3), _MICROSECONDS - origin
    tone = np.exp(-2e-6j * np.pi * hz * times)
    terms = [tone.real, tone.imag, *([times * tone.real, times * tone.imag] if slope else []), np.ones(_COLUMNS)]
    weighted = np.array(terms) * weights
    return list(np.linalg.solve(weighted @ np.array(terms).T, weighted)[:-1])
