"""Line times to a small part of a pixel, smoothed as far as their noise asks and their jitter allows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..fir import Floats, gate
from ..kernels import vector
from ..smoothing import median, noise_of, smooth
from .blanking import ZERO_H, Blanking
from .curves import spline
from .fields import Field
from .levels import Levels

_EDGE_TAPS = gate(np.arange(-5.0, 6), -6, 6)[5:].astype(np.float32)
_LEAST_STEP = 2.0  # pixels


@dataclass(frozen=True, eq=False)
class Timing:
    """In the capture's samples."""

    curve: Floats  # by lines from each line's 0H
    period: float
    steps: NDArray[np.bool_]  # the lines that do not follow on from the one before
    jitter: float  # r.m.s., about an even run of lines

    @staticmethod
    def through(times: Floats, period: float, steps: NDArray[np.bool_]) -> "Timing":
        even = period * np.arange(len(times))
        curve = spline(times - even, steps)
        wander = np.cumsum(curve[1] - curve[1].sum() / len(times))
        wander -= wander.sum() / len(times)
        curve[0], curve[1] = times, curve[1] + period
        return Timing(curve, period, steps, float(np.sqrt(wander @ wander / len(times))))


def rough_times(field: Field, found: NDArray[np.bool_]) -> tuple[Floats, float]:
    """The flywheel's times without their worst noise, and the line period."""
    period = median(field.times[1:] - field.times[:-1], found[1:] & found[:-1])
    period = period or float(field.times[-1] - field.times[0]) / (len(found) - 1)
    even = field.times[0] + period * np.arange(len(found))
    pixel = period / field.scan.line_pixels
    fit, _ = smooth(field.times - even, found, 0, _LEAST_STEP * pixel, softest=1, stiffest=1)
    return even + fit, period


def measure_timing(field: Field, blanking: Blanking, levels: Levels) -> Timing:
    """Both edges of a pulse give its time. They move together, so the scatter of its width is the noise."""
    count, pixel = len(field.times), blanking.pixel
    width = min(max(round(median(field.widths, levels.sound) / pixel), 32), 100)
    sides = np.array([levels.porch, levels.tip, levels.porch], np.float32)
    edges = np.empty((2, count), np.float32)
    vector.edge_offsets(blanking.plane, sides[:2], _EDGE_TAPS, ZERO_H, edges[0])
    vector.edge_offsets(blanking.plane, sides[1:], _EDGE_TAPS, ZERO_H + width, edges[1])
    leading, trailing = edges.astype(np.float64)
    spare = trailing - leading
    noise = noise_of(spare, levels.sound)
    spare -= median(spare, levels.sound)
    sound = levels.sound & (np.abs(spare) <= 5 * noise + 0.5)

    period = pixel * field.scan.line_pixels
    even = blanking.times[0] + period * np.arange(count)
    if np.count_nonzero(sound) < 8:
        return Timing.through(blanking.times, period, np.zeros(count, bool))
    measured = blanking.times - even + (leading + spare / 2) * pixel
    fit, steps = smooth(measured, sound, noise / 2 * pixel, _LEAST_STEP * pixel)
    return Timing.through(even + fit, period + median(fit[8:] - fit[:-8], sound[8:]) / 8, steps)
