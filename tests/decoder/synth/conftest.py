"""A waveform monitor for generated signals. It shares no code with the generator or the decoder."""

import numpy as np
import pytest

from burstlock.decoder.synth import Signal, render

RATE_HZ = 27e6


class Monitor:
    """Lines count from 1 through the whole signal, and times are microseconds from a line's nominal 0H."""

    def __init__(self, standard="pal", **settings):
        self.signal = Signal(standard=standard, **{"rate_hz": RATE_HZ, "frames": 1} | settings)
        self.volts = render(self.signal)
        self.rate_hz = self.signal.rate_hz
        self.lines = 625 if standard in ("pal", "pal-n", "secam", "mono-625") else 525
        self.line_us = 64 if self.lines == 625 else 286 / 4.5

    def numbers(self, line, start_us, stop_us):
        start, stop = ((self.line_us * (line - 1) + us) * self.rate_hz / 1e6 for us in (start_us, stop_us))
        return np.arange(round(start), round(stop))

    def part(self, line, start_us, stop_us):
        return self.volts[self.numbers(line, start_us, stop_us)]

    def level(self, line, start_us, stop_us):
        return float(self.part(line, start_us, stop_us).mean())

    def tone(self, line, start_us, stop_us, hz):
        """The level, and U + jV of U sin + V cos, with the phase counted from the first sample."""
        numbers = self.numbers(line, start_us, stop_us)
        phase = 2 * np.pi * hz * numbers / self.rate_hz
        basis = np.stack([np.ones_like(phase), np.sin(phase), np.cos(phase)], -1)
        level, u, v = np.linalg.lstsq(basis, self.volts[numbers])[0]
        return level, complex(u, v)

    def frequency_hz(self, line, start_us, stop_us):
        x = self.part(line, start_us, stop_us).astype(float)
        cosine = np.polyfit(2 * x[1:-1], x[2:] + x[:-2], 1)[0]
        return np.arccos(cosine) * self.rate_hz / (2 * np.pi)

    def bar_us(self, index):
        """The middle of one of the eight bars."""
        centre = ((132 if self.lines == 625 else 122) + 90 * index + 45) / 13.5
        return centre - 1, centre + 1

    def pulses_us(self, threshold_v=-0.15):
        """The start and the width of each sync pulse, but for one that begins with the first sample."""
        x = self.volts.astype(float) - threshold_v
        crossings = np.flatnonzero((x[:-1] < 0) != (x[1:] < 0))
        crossings = crossings[crossings > 1]
        times = (crossings + x[crossings] / (x[crossings] - x[crossings + 1])) * 1e6 / self.rate_hz
        times = times[int(x[crossings[0]] < 0) :]
        starts, widths = times[:-1:2], np.diff(times)[::2]
        return starts[widths > 0.8], widths[widths > 0.8]


@pytest.fixture
def monitor():
    return Monitor
