"""Lock to the vision carrier and detect it: AFT, keyed AGC and the synchronous detector."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..buffers import recycled
from ..standards import SCAN_625
from .bands import Band, Samples, band, hann, vector
from .channel import KEYS_A_KNOT, TILES, Channel, Grid, Vision
from .recording import steady_level
from .settings import Tuning
from .video_filter import VideoFilter

PEAK_CODE = 16_000  # the composite signal's distance from 0 at 100 % of the carrier
PULL_IN_HZ = 400e3

_SEARCHED_KEYS = 4096
_RECENTRED_HZ = 3e3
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
    """The carrier's amplitude at 100 % for each line's worth of its envelope.

    Negative modulation has that at the sync tips. Positive modulation has `blanking` of it on the back porch.
    """
    line, delay = round(SCAN_625.line_s * rate_hz), round(_TIP_TO_PORCH_S * rate_hz)
    lines = envelope[: (len(envelope) - delay) // line * line].reshape(-1, line)
    peaks: NDArray[np.float32] = lines.max(axis=1)
    if blanking is not None:
        peaks = envelope[lines.argmin(axis=1) + line * np.arange(len(lines)) + delay] / np.float32(blanking)
    return peaks


class VisionDetector:
    def __init__(self, channel: Channel, vision: Vision, grid: Grid, tuning: Tuning) -> None:
        self._vision, self._grid, self._tuning = vision, grid, tuning
        self._rate_hz, self._key_rate_hz = channel.rate_hz, channel.rate_hz / grid.key
        self._blanking = channel.system.blanking if vision.positive else None
        self._key_window = hann(2 * grid.key)  # has nulls at all that would alias onto the carrier
        self._phase_window = hann(_PHASE_REACH_S * self._key_rate_hz)
        self._search_window = np.hanning(_SEARCHED_KEYS).astype(np.float32)
        offsets = np.fft.fftfreq(_SEARCHED_KEYS, 1 / self._key_rate_hz) - vision.hz
        self._offsets_hz = (offsets + self._key_rate_hz / 2) % self._key_rate_hz - self._key_rate_hz / 2

    def remove_spike(self, samples: Samples) -> None:
        spike, vision = steady_level(samples), self._vision
        if abs(vision.hz) < PULL_IN_HZ and abs(spike - vision.spike) > _SPIKE_CHANGE * vision.peak:
            spike = vision.spike
        samples -= spike

    def lock(self, samples: Samples, held: slice) -> Carrier:
        """`samples` are a chunk and its margins, of which the part `held` lies within the capture."""
        hz, grid = self._vision.hz, self._grid
        keys = self._keys(samples, hz)
        inside = slice(held.start // grid.key, max(held.stop // grid.key, held.start // grid.key + 1))
        if self._tuning.aft and inside.stop - inside.start >= _SEARCHED_KEYS:
            hz = self._frequency(keys[inside])
            if abs(hz - self._vision.hz) > _RECENTRED_HZ:
                keys = self._keys(samples, hz)
        envelope = np.abs(keys)
        smooth = band(keys, self._phase_window, hz / self._key_rate_hz, KEYS_A_KNOT, 0, grid.span // grid.knot)
        sizes = np.abs(smooth)
        locked = bool(sizes.mean() > _LEAST_COHERENCE * envelope.mean())
        phasors = smooth * (1 / np.maximum(sizes, np.float32(1e-30)))
        return Carrier(hz, locked, phasors, self._peaks(envelope, sizes, inside))

    def detect(self, samples: Samples, carrier: Carrier, video_filter: VideoFilter) -> NDArray[np.int16]:
        """The chunk's composite signal, with sync pointing down: the samples, turned back by the carrier's phase."""
        grid, knot, vision = self._grid, self._grid.knot, self._vision
        peaks = carrier.peaks if self._tuning.agc else np.float32(vision.peak)
        back = carrier.phasors.conj() * ((PEAK_CODE if vision.positive else -PEAK_CODE) / peaks)
        turn = np.exp(-2j * np.pi * carrier.hz / self._rate_hz * np.arange(knot + 1))
        turns = np.array([turn.real[:-1], turn.imag[:-1]], np.float32)
        knots = np.empty((len(back) - 1, 2), np.complex64)
        knots[:, 0] = back[:-1]
        knots[:, 1] = (back[1:] * complex(1 / turn[-1]) - back[:-1]) * (1 / knot)

        tile, border = grid.chunk // TILES, (video_filter.reach // knot + 2) * knot
        codes = recycled((TILES, grid.composite_samples(tile)), np.int16)
        rows = recycled((2, tile + 2 * border), np.float32)
        for number in range(TILES):
            start = grid.margin + number * tile - border
            stop = start + rows.shape[1]
            own = knots[start // knot : stop // knot]
            vector.rotate(samples[start:stop].view(np.float32), turns, own.view(np.float32), rows)
            vector.quantise(video_filter.apply(rows, border, tile), codes[number])
        return codes.reshape(-1)

    def _keys(self, samples: Samples, hz: float) -> Band:
        key = self._grid.key
        keys = np.zeros(len(samples) // key, np.complex64)
        edge = 2 + 16 // key  # where the window would run off the samples
        keys[edge : -edge - 1] = band(
            samples, self._key_window, hz / self._rate_hz, key, edge * key, len(keys) - 2 * edge - 1
        )
        return keys

    def _frequency(self, keys: Band) -> float:
        """The strongest line within the pull-in range, made exact by how far it turns in a line period."""
        power = sum(
            np.abs(np.fft.fft(part * self._search_window)) for part in (keys[:_SEARCHED_KEYS], keys[-_SEARCHED_KEYS:])
        )
        rough = self._vision.hz + float(self._offsets_hz[np.argmax(power * (np.abs(self._offsets_hz) < PULL_IN_HZ))])
        lag = round(SCAN_625.line_s * self._key_rate_hz)
        turned = complex((keys[lag:] * keys[:-lag].conj()).sum()) * np.exp(
            -2j * np.pi * rough * lag / self._key_rate_hz
        )
        return rough + float(np.angle(turned)) / (2 * np.pi * lag) * self._key_rate_hz

    def _peaks(
        self, envelope: NDArray[np.float32], coherent: NDArray[np.float32], inside: slice
    ) -> NDArray[np.float32]:
        knots, line = np.arange(0, len(envelope), KEYS_A_KNOT), round(SCAN_625.line_s * self._key_rate_hz)
        if inside.stop - inside.start < 2 * (_AGC_LINES + 1) * line:
            return np.full(len(knots), self._vision.peak, np.float32)
        peaks = keyed_peaks(envelope[inside], self._key_rate_hz, self._blanking)
        # Without a carrier the gain rests, so that the first lines after a gap are not overdriven.
        firsts = (inside.start + line * np.arange(len(peaks))) // KEYS_A_KNOT
        steady, whole = (np.add.reduceat(sizes, firsts) for sizes in (coherent, envelope[::KEYS_A_KNOT]))
        peaks = np.where(steady > _LEAST_COHERENCE * whole, peaks, self._vision.peak)
        medians = np.sort(sliding_window_view(peaks, _AGC_LINES))[:, _AGC_LINES // 2]
        smooth = np.convolve(medians, np.full(_AGC_LINES, 1 / _AGC_LINES), "valid")
        places = inside.start + line * (np.arange(len(smooth)) + _AGC_LINES - 0.5)
        return np.asarray(np.interp(knots, places, np.maximum(smooth, self._vision.peak / _MOST_GAIN)), np.float32)
