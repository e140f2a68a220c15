"""Lock to the vision carrier and detect it: AFT, keyed AGC and the synchronous detector."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..dsp.buffers import recycled
from ..model.standards import SCAN_625
from .adjustment import Adjustment
from .bands import Band, band, hann, vector
from .channel import KEYS_A_KNOT, Channel, Grid, Vision
from .recording import steady_level
from .video_filter import VideoFilter

PEAK_CODE = 16_000  # the composite signal's distance from 0 at 100 % of the carrier
PULL_IN_HZ = 400e3

_HIGHEST_CODE = 32_767
_SEARCHED_KEYS = 4096
_RECENTRED_HZ = 3e3
_SHORT_LAG_S = 10e-6
_PHASE_REACH_S = 24e-6  # the phase is followed up to about 20 kHz
_LEAST_COHERENCE = 0.55  # noise has 0.3
_AGC_LINES = 15  # their median passes over the broad pulses, and a spark
_TIP_TO_PORCH_S = 5.2e-6
_MOST_GAIN = 1000  # against that at the start
_SPIKE_CHANGE = 0.02  # of the peak carrier: any more at 0 Hz is the carrier itself


@dataclass(frozen=True, eq=False)
class Carrier:
    """The vision carrier through one chunk and its margins."""

    hz: float
    locked: bool
    phasors: Band  # of unit size, at the knots
    peaks: NDArray[np.float32]  # its amplitude at 100 %, at the knots


def keyed_peaks(envelope: NDArray[np.float32], rate_hz: float, blanking: float | None) -> NDArray[np.float32]:
    """Return the carrier's amplitude at 100 % for each line's worth of its envelope.

    Negative modulation has that at the sync tips. Positive modulation has `blanking` of it on the back porch.
    """
    line = round(SCAN_625.line_s * rate_hz)
    delay = round(_TIP_TO_PORCH_S * rate_hz)
    lines = envelope[: (len(envelope) - delay) // line * line].reshape(-1, line)
    peaks: NDArray[np.float32] = lines.max(axis=1)
    if blanking is not None:
        peaks = envelope[lines.argmin(axis=1) + line * np.arange(len(lines)) + delay] / np.float32(blanking)
    return peaks


class VisionDetector:
    def __init__(self, channel: Channel, vision: Vision, grid: Grid, aft: bool) -> None:
        self._vision = vision
        self._grid = grid
        self._aft = aft
        self._rate_hz = channel.rate_hz
        self._key_rate_hz = channel.rate_hz / grid.key
        self._blanking = channel.system.blanking if vision.positive else None
        self._key_window = hann(2 * grid.key)  # has nulls at all that would alias onto the carrier
        self._phase_window = hann(_PHASE_REACH_S * self._key_rate_hz)
        self._search_window = np.hanning(_SEARCHED_KEYS).astype(np.float32)
        offsets = np.fft.fftfreq(_SEARCHED_KEYS, 1 / self._key_rate_hz) - vision.hz
        self._offsets_hz = (offsets + self._key_rate_hz / 2) % self._key_rate_hz - self._key_rate_hz / 2

    def spike(self, samples: vector.Span) -> complex:
        spike = steady_level(samples)
        vision = self._vision
        if abs(vision.hz) < PULL_IN_HZ and abs(spike - vision.spike) > _SPIKE_CHANGE * vision.peak:
            return vision.spike
        return spike

    def lock(self, samples: vector.Span) -> Carrier:
        """`samples` are a chunk and its margins, as far as they lie within the capture."""
        usual_hz = self._vision.hz
        key = self._grid.key
        inside = slice(samples.first // key, max(samples.stop // key, samples.first // key + 1))
        keys = self._keys(samples, usual_hz)
        carrier = self._carrier(keys, usual_hz, inside)
        if not self._aft or inside.stop - inside.start < _SEARCHED_KEYS:
            return carrier
        # Mostly it is where it was, and its phase tells exactly where.
        hz = _refined(carrier.phasors, self._key_rate_hz / KEYS_A_KNOT, usual_hz, (_SHORT_LAG_S, SCAN_625.line_s))
        if carrier.locked and abs(hz - usual_hz) < _RECENTRED_HZ:
            return replace(carrier, hz=hz)
        hz = _refined(keys[inside], self._key_rate_hz, self._strongest_hz(keys[inside]), (SCAN_625.line_s,))
        return self._carrier(self._keys(samples, hz), hz, inside)

    def detect(
        self, samples: vector.Span, carrier: Carrier, video_filter: VideoFilter, adjustment: Adjustment
    ) -> NDArray[np.int16]:
        """Return the chunk's composite signal, with sync pointing down: the samples, turned back by the carrier's
        phase.
        """
        grid = self._grid
        vision = self._vision
        hz = carrier.hz
        phasors = carrier.phasors
        if beat_hz := adjustment.beat_hz(hz, vision.side):
            hz += beat_hz
            phasors = np.exp(2j * np.pi * hz / self._rate_hz * grid.knot * np.arange(len(phasors))).astype(np.complex64)
        peak = PEAK_CODE * adjustment.gain * (1 if vision.positive else -1)
        gains = phasors.conj()
        gains *= peak / (carrier.peaks if adjustment.agc else np.float32(vision.peak))
        highest = _HIGHEST_CODE
        if not vision.positive and adjustment.deepest < math.inf:
            highest = int(np.clip(peak * (1 - adjustment.deepest), -_HIGHEST_CODE, _HIGHEST_CODE))
        codes = recycled((grid.composite_samples(grid.chunk),), np.int16)
        pairs = gains.view(np.float32).reshape(-1, 2)
        vector.detect(
            samples, hz / self._rate_hz, pairs, grid.knot, video_filter.bank, video_filter.start, highest, codes
        )
        if adjustment.black_noise and not vision.positive:
            beyond, clamped = (share * peak for share in adjustment.black_noise)
            if codes.min() < beyond:
                codes[codes < beyond] = clamped
        return codes

    def _keys(self, samples: vector.Span, hz: float) -> Band:
        grid = self._grid
        return band(samples, self._key_window, hz / self._rate_hz, grid.key, 0, grid.span // grid.key)

    def _carrier(self, keys: Band, hz: float, inside: slice) -> Carrier:
        envelope = np.abs(keys)
        phasors = band(keys, self._phase_window, hz / self._key_rate_hz, KEYS_A_KNOT, 0, len(keys) // KEYS_A_KNOT)
        sizes = np.empty(len(phasors), np.float32)
        vector.normalise(phasors.view(np.float32), sizes)
        locked = bool(sizes.sum() > _LEAST_COHERENCE * envelope[::KEYS_A_KNOT].sum())
        return Carrier(hz, locked, phasors, self._peaks(envelope, sizes, inside))

    def _strongest_hz(self, keys: Band) -> float:
        """Find the strongest of the spectral lines within the pull-in range."""
        ends = np.array([keys[:_SEARCHED_KEYS], keys[-_SEARCHED_KEYS:]]) * self._search_window
        sizes = np.abs(np.fft.fft(ends)).sum(axis=0) * (np.abs(self._offsets_hz) < PULL_IN_HZ)
        return self._vision.hz + float(self._offsets_hz[sizes.argmax()])

    def _peaks(
        self, envelope: NDArray[np.float32], coherent: NDArray[np.float32], inside: slice
    ) -> NDArray[np.float32]:
        line = round(SCAN_625.line_s * self._key_rate_hz)
        usual = self._vision.peak
        at_knots = np.full(len(coherent), usual, np.float32)
        if inside.stop - inside.start < 2 * (_AGC_LINES + 1) * line:
            return at_knots
        peaks = keyed_peaks(envelope[inside], self._key_rate_hz, self._blanking)
        # Without a carrier the gain rests, so that the first lines after a gap are not overdriven.
        firsts = (inside.start + line * np.arange(len(peaks))) // KEYS_A_KNOT
        steady, whole = (np.add.reduceat(sizes, firsts) for sizes in (coherent, envelope[::KEYS_A_KNOT]))
        peaks = np.where(steady > _LEAST_COHERENCE * whole, peaks, usual)
        runs = np.ndarray((len(peaks) - _AGC_LINES + 1, _AGC_LINES), peaks.dtype, peaks, strides=2 * peaks.strides)
        smooth = np.convolve(np.sort(runs)[:, _AGC_LINES // 2], np.full(_AGC_LINES, 1 / _AGC_LINES), "valid")
        first = (inside.start + line * (_AGC_LINES - 0.5)) / KEYS_A_KNOT
        vector.spread(np.maximum(smooth, usual / _MOST_GAIN), first, line / KEYS_A_KNOT, at_knots)
        return at_knots


def _refined(values: Band, rate_hz: float, hz: float, lags_s: tuple[float, ...]) -> float:
    """Return a frequency near `hz`, made more exact by how far the values turn in each of these times."""
    for lag in (max(1, round(lag_s * rate_hz)) for lag_s in lags_s):
        turned = complex(np.vdot(values[:-lag], values[lag:])) * cmath.exp(-2j * math.pi * hz * lag / rate_hz)
        hz += cmath.phase(turned) / (2 * math.pi * lag) * rate_hz
    return hz
