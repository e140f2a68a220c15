"""Measure the line blanking of a field: sync tip, porches, noise, burst and SECAM's carrier."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats, gate
from ..dsp.kernels import vector
from ..dsp.kernels.lanes import Plane
from ..dsp.smoothing import median
from ..model.standards import PIXEL_RATE_HZ, SECAM_DB, SECAM_DR, STANDARDS
from ..sync.fields import SyncedField
from .resampler import Resampler

Complexes = NDArray[np.complex128]
Gate = tuple[float, float]  # from and to, in microseconds from 0H

ZERO_H = 24  # the column of the plane at which 0H is expected
_USUAL_COLUMNS = 160
_MOST_COLUMNS = 216  # for the widest pulses
_MICROSECONDS = (np.arange(_MOST_COLUMNS) - ZERO_H) / PIXEL_RATE_HZ * 1e6

# BT.470-6 (tables 1-1 and 2) and SMPTE 170M (table 2) have a front porch of at least 1.2 microseconds, sync of 4.7,
# a burst somewhere from 5.3 to 8.3, and blanking until 9.2 or later. Each gate keeps clear of its part's edges.
_SYNC_US = 4.7
_FRONT_PORCH: Gate = (-1.2, -0.4)
_TIP: Gate = (0.8, 3.7)
_BREEZEWAY: Gate = (4.95, 5.45)
_PORCH: Gate = (5.3, 8.8)  # it spans the burst, whose mean is the porch in a standard signal
_BURST: Gate = (5.85, 7.75)  # the part that every standard's burst covers
_AFTER_BURST: Gate = (8.3, 9.1)
_SECAM: tuple[Gate, Gate] = ((6.2, 8.0), (8.0, 9.8))
_USUAL_SYNC_US = (3.9, 5.3)  # pulses of these widths, which include consoles', suit the gates as they are
_GATED_SYNC_US = (2.0, 12.0)  # the gates follow the trailing edge of other pulses this far
_NOISE_HZ = 1.9e6  # clear of LaserDisc's pilot at 3.75 MHz (IEC 60856)
_REAL_ROWS = 6  # of the windows; each pair after them is a tone's real and imaginary part

BURST_GATES_HZ = (STANDARDS["ntsc"].subcarrier_hz, STANDARDS["pal"].subcarrier_hz)
BURST_S = sum(_BURST) / 2e6
PORCH_S = sum(_PORCH) / 2e6
SECAM_GATES_HZ = (SECAM_DB.rest_hz + SECAM_DR.rest_hz) / 2
SECAM_GATES_APART_S = (_SECAM[1][0] - _SECAM[0][0]) / 1e6


class Blanking(NamedTuple):
    """A field's line blanking. Each series has one value a line, and levels are in the units of the samples."""

    plane: Plane
    times: Floats  # where ZERO_H was taken
    pixel: float  # samples
    tip: Floats
    porch: Floats  # the mean of the back porch, with its burst
    hiss: Floats  # in the tip; white noise gives it the same r.m.s. as a pixel
    bare_porches: Floats  # (3, line): short gates on the front porch, on the breezeway and after the burst
    bursts: Complexes  # (gate, line): amplitude and phase at BURST_S
    burst_slopes: Complexes  # (gate, line): their change in a microsecond
    secam: Complexes  # (gate, line), with the phase that a carrier at SECAM_GATES_HZ has at 0H


def measure_blanking(field: SyncedField, times: Floats, period: float, resampler: Resampler) -> Blanking:
    """Resample and gate the blanking of lines that begin at `times` and last `period`, both in samples."""
    count = len(times)
    pixel = period / field.scan.line_pixels
    position = np.zeros((4, count))
    position[0] = times - ZERO_H * pixel
    position[1] = pixel
    level = np.zeros((3, count))
    level[0] = 1
    windows, spans = _windows(_sync_width_us(field, pixel))
    plane = resampler.lines(field, position, level, windows.shape[1])
    found = np.empty((len(windows), count), np.float32)
    vector.project(plane, windows, spans, found)
    real = found[:_REAL_ROWS].astype(np.float64)
    tones = np.empty(((len(found) - _REAL_ROWS) // 2, count), np.complex128)
    tones.real = found[_REAL_ROWS::2]
    tones.imag = found[_REAL_ROWS + 1 :: 2]
    return Blanking(
        plane=plane,
        times=times,
        pixel=pixel,
        tip=real[0],
        porch=real[1],
        hiss=real[2],
        bare_porches=real[3:],
        bursts=tones[0:4:2],
        burst_slopes=tones[1:4:2],
        secam=tones[4:],
    )


@cache
def porch_noise_gain() -> float:
    """Return the r.m.s. of a porch measurement, when pixels have white noise of 1."""
    return float(np.linalg.norm(_windows(_SYNC_US)[0][1]))


def _sync_width_us(field: SyncedField, pixel: float) -> float:
    """Return the width that the gates are set for: the standard's, or an odd one to half a microsecond."""
    microsecond = pixel * PIXEL_RATE_HZ / 1e6
    if abs(field.widths.item(len(field.widths) // 2) / microsecond - _SYNC_US) < 0.2:  # this saves the median's time
        return _SYNC_US
    width_us = median(field.widths, field.widths > 0) / microsecond
    if not width_us or _USUAL_SYNC_US[0] < width_us < _USUAL_SYNC_US[1]:
        return _SYNC_US
    return min(max(round(2 * width_us) / 2, _GATED_SYNC_US[0]), _GATED_SYNC_US[1])


@cache
def _windows(sync_us: float) -> tuple[NDArray[np.float32], NDArray[np.int32]]:
    """Return the weights of every gate, shaped (window, column), and the columns that each one spans."""
    tip = gate(_MICROSECONDS, _TIP[0], min(_TIP[1], sync_us - 0.5))
    hiss = tip * np.cos(2e-6 * np.pi * _NOISE_HZ * _MICROSECONDS)
    hiss -= hiss.sum() * tip
    rows = [
        tip,
        gate(_MICROSECONDS, max(_PORCH[0], sync_us + 0.5), max(_PORCH[1], sync_us + 1.5)),
        hiss / np.linalg.norm(hiss),
        gate(_MICROSECONDS, *_FRONT_PORCH),
        gate(_MICROSECONDS - (sync_us - _SYNC_US), *_BREEZEWAY),
        gate(_MICROSECONDS - max(sync_us + 0.5 - _AFTER_BURST[0], 0), *_AFTER_BURST),
    ]
    for hz in BURST_GATES_HZ:
        rows += _fitted(_BURST, hz, BURST_S * 1e6, slope=True)
    for span in _SECAM:
        rows += _fitted(span, SECAM_GATES_HZ, 0, slope=False)
    columns = _USUAL_COLUMNS if sync_us < _PORCH[1] - 0.5 else _MOST_COLUMNS
    windows = np.array([row[:columns] for row in rows], np.float32)
    return windows, np.array([[*row.nonzero()[0][[0, -1]] + (0, 1)] for row in windows], np.int32)


def _fitted(span: Gate, hz: float, origin_us: float, *, slope: bool) -> list[Floats]:
    """Return windows for the real and imaginary part of a tone. A least-squares fit keeps them deaf to a level."""
    weights = gate(_MICROSECONDS, *span, taper=0.3)
    times = _MICROSECONDS - origin_us
    tone = np.exp(-2e-6j * np.pi * hz * times)
    terms = [tone.real, tone.imag, *([times * tone.real, times * tone.imag] if slope else []), np.ones(len(times))]
    weighted = np.array(terms) * weights
    return list(np.linalg.solve(weighted @ np.array(terms).T, weighted)[:-1])
