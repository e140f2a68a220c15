"""Find a vision carrier in a run of real or complex samples: the strongest line whose envelope has sync."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats
from ..model.standards import SCAN_525, SCAN_625, Scan
from ..sync.flywheel import NARROWEST_HSYNC_SHARE
from ..tuner.bands import Samples, band, hann
from .line_search import search_lines

SPECTRUM_BINS = 4096
_SPECTRA = 48
_CANDIDATES = 6  # a wide recording may hold other channels, and other services
_PROMINENCE = 12.0  # over the median power of the neighbouring bins
_SEARCHED_S = 14e-3
_ENVELOPE_RATE_HZ = 5e6
_ENVELOPE_REACH_S = 0.9e-6
_KEYS_A_LINE = 77
_LEAST_COHERENCE = 0.75
_BLANKING_OF_TIP, _MOST_TIP_OF_BLANKING = (0.5, 0.92), 0.55  # with negative and with positive modulation
_BROAD_LINES, _QUIET_LINES = 2.5, 3.5  # the field sync, and either side of its middle to where there is no burst


@dataclass(frozen=True, eq=False)
class Sighted:
    """In samples, and in cycles a sample."""

    frequency: float
    positive: bool
    line: float


@dataclass(frozen=True, eq=False)
class Confirmed:
    frequency: float
    scan: Scan | None  # None if only one field sync was seen
    tip: float  # the carrier's amplitudes
    blanking: float
    quiet: list[slice]  # the field blanking, where there is neither picture nor burst


def spectrum(samples: Samples) -> Floats:
    """Power in the order of `np.fft.fftfreq`."""
    count = min(_SPECTRA, len(samples) // SPECTRUM_BINS)
    pieces = samples[: len(samples) // count * count].reshape(count, -1)[:, :SPECTRUM_BINS]
    window = np.kaiser(SPECTRUM_BINS, 9).astype(np.float32)
    power: Floats = (np.abs(np.fft.fft(pieces * window)).astype(float) ** 2).mean(axis=0)
    return power


def candidates(power: Floats, allowed: NDArray[np.bool_], apart: float) -> Iterator[float]:
    """Yield the frequencies of a spectrum's lines, strongest first.

    Those within `apart` of a stronger one are its own.
    """
    frequencies = np.fft.fftfreq(len(power))
    left = power * allowed
    for _ in range(_CANDIDATES):
        peak = int(left.argmax())
        if not left[peak]:
            return
        near = np.take(power, np.arange(peak - 60, peak + 61), mode="wrap")
        if near[60] > _PROMINENCE * np.median(near) and near[60] >= max(near[59], near[61]):
            below, top, above = np.log(near[59:62] + 1e-12 * near[60])
            yield float(frequencies[peak] + (above - below) / (2 * (2 * top - below - above) + 1e-9) / len(power))
        # The receiver's spike at 0 Hz has no sidebands, and may stand beside the carrier.
        reach = max(apart * bool(peak), 4.5 / len(power))
        left[np.abs((frequencies - frequencies[peak] + 0.5) % 1 - 0.5) < reach] = 0


def sightings(samples: Samples, frequency: float, rate_hz: float) -> list[Sighted]:
    """Line sync in the envelope, at any line rate: `rate_hz` need only be within a factor of three."""
    step = max(1, int(rate_hz / _ENVELOPE_RATE_HZ))
    count = min(len(samples), int(_SEARCHED_S * rate_hz)) // step
    envelope = np.abs(band(samples, hann(_ENVELOPE_REACH_S * rate_hz), frequency, step, 0, count))
    finer = 2 + 2 * (rate_hz < _ENVELOPE_RATE_HZ)
    envelope = np.interp(np.arange(finer * count) / finer, np.arange(count), envelope)
    if not envelope.any():
        return []
    found = search_lines((envelope * (30_000 / envelope.max())).astype(np.int16))
    return [
        Sighted(frequency, not sighting.inverted, sighting.line_samples * step / finer)
        for sighting in found
        if sighting.sync_share >= NARROWEST_HSYNC_SHARE
    ]


def confirm(samples: Samples, sighted: Sighted) -> Confirmed | None:
    """Confirm a vision carrier, if it has a steady phase, and a field sync at the levels of broadcasting.

    A subcarrier or FM has not.
    """
    step = max(1, round(sighted.line / _KEYS_A_LINE))
    line = sighted.line / step
    keys = band(samples, hann(2 * step), sighted.frequency, step, 0, len(samples) // step)
    envelope = np.abs(keys)
    broad = round(_BROAD_LINES * line)
    quiet = round(_QUIET_LINES * line)
    if len(keys) < 4 * quiet:
        return None
    sums = np.cumsum(envelope, dtype=float)
    means = (sums[broad:] - sums[:-broad])[quiet - broad // 2 : -quiet] * (-1 if sighted.positive else 1)
    middles = [int(means[: round(320 * line)].argmax())]
    if len(later := means[middles[0] + round(240 * line) : middles[0] + round(330 * line)]) > 80 * line:
        middles.append(middles[0] + round(240 * line) + int(later.argmax()))
    spans = []
    levels = []
    for middle in middles:
        span = envelope[middle : middle + 2 * quiet]
        tip = float(np.median(span[quiet - broad // 2 : quiet + broad // 2]))
        blanking = float(np.median([span[: quiet - broad], span[broad - quiet :]]))
        low, high = _BLANKING_OF_TIP
        if tip < _MOST_TIP_OF_BLANKING * blanking if sighted.positive else low * tip < blanking < high * tip:
            spans.append(slice(middle * step, (middle + 2 * quiet) * step))
            levels.append((tip, blanking))
    if not spans:
        return None
    keys = keys[: spans[-1].stop // step + round(20 * line)]
    smooth = band(keys, hann(line / 2), sighted.frequency * step, 8, 0, len(keys) // 8)
    if np.abs(smooth).mean() < _LEAST_COHERENCE * envelope[: len(keys)].mean():
        return None
    frequency = sighted.frequency
    for lag in (round(line / 4), round(line)):
        turned = complex((keys[lag:] * keys[:-lag].conj()).sum()) * np.exp(-2j * np.pi * frequency * step * lag)
        frequency += float(np.angle(turned)) / (2 * np.pi * step * lag)
    lines = 2 * (spans[-1].start - spans[0].start) / sighted.line
    scan = min(SCAN_525, SCAN_625, key=lambda scan: abs(scan.lines - lines)) if lines else None
    tip, blanking = np.mean(levels, axis=0)
    return Confirmed(frequency, scan, float(tip), float(blanking), spans)
