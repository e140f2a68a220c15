"""Measure each line of a field: its blanking, its levels, and its time to a small part of a pixel."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats, gate
from ..dsp.kernels import vector
from ..dsp.smoothing import median
from ..model.standards import PIXEL_RATE_HZ, Standard
from ..sync.fields import SyncedField
from . import line_times
from .blanking import ZERO_H, Blanking, measure_blanking
from .clamp import Clamped, follow_levels
from .levels import Levels, control_levels, levels_without_signal
from .line_times import steady
from .references import Calibration
from .resampler import Resampler

_EDGE_ROOM_PIXELS = 12  # that `edge_offsets` reads on either side of an edge
_NOISE_BAND_HZ = 5e6  # ITU-T J.61
_BEST_SNR_DB = 80  # a signal that was made by arithmetic has no noise at all
_EDGE_TAPS = gate(np.arange(-5.0, 6), -6, 6)[5:].astype(np.float32)


class Timing(NamedTuple):
    """A field's line times, in the capture's samples."""

    curve: Floats  # by lines from each line's 0H
    period: float
    steps: NDArray[np.bool_]  # the lines that do not follow on from the one before
    jitter: float  # r.m.s., about an even run of lines

    @property
    def step_count(self) -> int:
        return self.steps.tobytes().count(1)  # several times quicker than NumPy on so few

    @staticmethod
    def through(times: Floats, period: float, steps: NDArray[np.bool_]) -> "Timing":
        curve, jitter = line_times.curve_through(times, period, steps)
        return Timing(curve, period, steps, jitter)


def measure_timing(field: SyncedField, blanking: Blanking, levels: Clamped) -> Timing:
    """Time each line by both edges of its sync pulse."""
    widest = blanking.plane.shape[1] - ZERO_H - _EDGE_ROOM_PIXELS
    width = min(max(round(median(field.widths, levels.valid) / blanking.pixel), _EDGE_ROOM_PIXELS), widest)
    sides = np.array([levels.porch, levels.tip, levels.porch], np.float32)
    edges = np.empty((2, len(field.times)), np.float32)
    vector.edge_offsets(blanking.plane, sides[:2], _EDGE_TAPS, ZERO_H, edges[0])
    vector.edge_offsets(blanking.plane, sides[1:], _EDGE_TAPS, ZERO_H + width, edges[1])
    return Timing.through(
        *line_times.refine(blanking.times, edges, levels.valid, blanking.pixel, field.scan.line_pixels)
    )


class LineMeasurements(NamedTuple):
    """All that the time-base corrector needs to know of a field."""

    field: SyncedField
    blanking: Blanking
    levels: Levels
    timing: Timing


def measure_lines(field: SyncedField, resampler: Resampler, calibration: Calibration) -> LineMeasurements:
    """Measure the blanking, the levels and the times of a field's lines."""
    if not field.has_signal:
        period = float(field.times[-1] - field.times[0]) / (len(field.times) - 1)
        blanking = measure_blanking(field, field.times, period, resampler)
        timing = Timing.through(field.times, period, np.zeros(len(field.times), bool))
        return LineMeasurements(field, blanking, levels_without_signal(blanking, calibration), timing)
    found = field.widths > 0
    blanking = measure_blanking(field, *steady(field.times, found, field.scan.line_pixels), resampler)
    clamped = follow_levels(blanking.tip, blanking.porch, blanking.bare_porches, blanking.hiss, blanking.bursts, found)
    timing = measure_timing(field, blanking, clamped)
    levels = control_levels(field, blanking, clamped, timing.jitter / blanking.pixel, calibration)
    return LineMeasurements(field, blanking, levels, timing)


def noise_of_white(measured: LineMeasurements, standard: Standard) -> float:
    """Give a pixel's r.m.s. noise as a share of white."""
    return measured.levels.noise * standard.sync_v / standard.white_v


def snr_db(measured: LineMeasurements, standard: Standard) -> float:
    """Give the ratio of white to the unweighted r.m.s. noise within 5 MHz, as ITU-T J.61 has it."""
    noise = noise_of_white(measured, standard) * math.sqrt(2 * _NOISE_BAND_HZ / PIXEL_RATE_HZ)
    return min(-20 * math.log10(noise + 1e-9), _BEST_SNR_DB)
