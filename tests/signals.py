"""Test signals, decodes of them, and measures of the result."""

import functools
import io
from dataclasses import dataclass

import numpy as np

from burstlock.decoder import CaptureInfo, Report, Settings, open_capture
from burstlock.decoder.model.standards import U_PER_CB, V_PER_CR
from burstlock.decoder.synth import Signal, read_field_counter, render, sent_frame

RATE_HZ = 16e6
INSIDE = np.s_[16:-16, 24:-24]


def signal(standard="pal", pattern="card", frames=4, rate_hz=RATE_HZ, **faults):
    return Signal(standard=standard, pattern=pattern, frames=frames, rate_hz=rate_hz, **faults)


@functools.lru_cache(8)
def volts(sent):
    samples = render(sent)
    samples.flags.writeable = False
    return samples


class Pipe(io.RawIOBase):
    """A stream that cannot seek, and gives `data` over and over."""

    def __init__(self, data, times=1):
        self.data, self.left = memoryview(data).cast("B"), times * memoryview(data).nbytes

    def readinto(self, out):
        start = -self.left % len(self.data)
        count = min(len(out), self.left, len(self.data) - start, 100_003)
        out[:count] = self.data[start : start + count]
        self.left -= count
        return count


@dataclass
class Decoded:
    frames: list
    info: CaptureInfo
    report: Report

    def events(self, kind):
        return [event for event in self.report.events if event.kind == kind]

    @property
    def counters(self):
        """The number on the test card in each field of the output, or None."""
        fields = (frame.y[parity::2] for frame in self.frames for parity in range(2 - frame.progressive))
        return [read_field_counter(field) for field in fields]


def decode(sent, start_s=0.0, duration_s=None, **settings):
    """Decode a Signal, an array or a path."""
    with open_capture(volts(sent) if isinstance(sent, Signal) else sent, Settings(**settings)) as capture:
        return Decoded(list(capture.frames(start_s, duration_s)), capture.info, capture.report)


def ycc(frame):
    """(row, column, Y'CbCr), with white at 1."""
    chroma = [np.repeat((plane - 512.0) / 896, 2, axis=1) for plane in (frame.cb, frame.cr)]
    return np.stack([(frame.y - 64.0) / 876, *chroma], -1)


def psnr(frame, sent, number=None, region=INSIDE):
    """Of R'G'B', against the picture that was sent, with nothing fitted."""
    error = (ycc(frame) - ycc(sent_frame(sent, frame.number if number is None else number)))[region]
    rgb = error @ np.array([[1, 1, 1], [0, -0.344136, 1.772], [1.402, -0.714136, 0]])
    return -10 * np.log10(np.mean(rgb**2) + 1e-12)


def bars(frame, rows=slice(40, 200), centres=range(48, 720, 90)):
    """The luma and the U + jV of the eight bars, by (row, bar)."""
    picture = ycc(frame)[rows]
    means = np.stack([picture[:, x - 18 : x + 18].mean(axis=1) for x in map(int, centres)], 1)
    return means[..., 0], means[..., 1] * U_PER_CB + 1j * means[..., 2] * V_PER_CR


def bar_errors(frame, sent, number=0):
    """The worst bar's error in luma, in saturation as a share, and in hue in degrees."""
    (luma, colour), (true_luma, true_colour) = bars(frame), bars(sent_frame(sent, number))
    ratio = colour.mean(axis=0)[1:7] / true_colour.mean(axis=0)[1:7]
    return (
        np.abs(luma.mean(axis=0) - true_luma.mean(axis=0)).max(),
        np.abs(np.abs(ratio) - 1).max(),
        np.abs(np.angle(ratio, deg=True)).max(),
    )


def edge_positions(luma, left, right):
    """Where each row of `luma` crosses halfway between its levels at two columns, in pixels."""
    rows = luma[:, left - 8 : right + 8].astype(float)
    before, after = rows[:, :8].mean(), rows[:, -8:].mean()
    smooth = np.apply_along_axis(np.convolve, 1, rows, np.array([1, 2, 3, 3, 2, 1]) / 12, "same")[:, 8:-8]
    return left + np.clip(((smooth - after) / (before - after) - 0.5) * 2 + 0.5, 0, 1).sum(axis=1)


def same_pictures(first, second):
    return len(first) == len(second) and all(
        np.array_equal(getattr(a, plane), getattr(b, plane))
        for a, b in zip(first, second, strict=True)
        for plane in ("y", "cb", "cr")
    )
