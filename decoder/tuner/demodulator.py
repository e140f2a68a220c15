"""The sound carriers of one chunk: intercarrier FM, or AM, with a measure of whether there is a carrier at all."""

from functools import lru_cache, reduce

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats, low_pass
from ..model.systems import PILOT_HZ
from .adjustment import Adjustment
from .bands import Band, Samples, band, hann, vector
from .carrier_band import ROUGHNESS_LAG, channel_window
from .channel import KEYS_A_KNOT, KNOTS_A_TONE, Channel, Grid
from .vision import Carrier

# The rows of the result. FM is in hertz and AM in the capture's numbers; a gate is 1 where there is a carrier.
FIRST, FIRST_GATE, SECOND, SECOND_GATE, PILOT = range(5)
WEAKEST = 0.004  # of the peak vision carrier: the standards have 0.1 to 0.45

# A cubic spline of one key has fourfold nulls at all that would alias onto the carrier. This takes back its droop.
_UNDO_SPLINE = np.array([-1, 8, -1]) / 6
_AUDIO_HZ = 17e3
_AUDIO_REACH_S = 0.5e-3
_EMPHASIS_REACH_S = 0.7e-3
_GATE_REACH_S = 0.9e-3
_PILOT_REACH_S = 0.6e-3
_ROUGHEST = 0.36  # noise alone has 0.46; this is a carrier about 4 dB above it


class Demodulator:
    def __init__(self, channel: Channel, grid: Grid) -> None:
        system = channel.system
        self.rate_hz = channel.rate_hz / grid.tone
        self.is_am = system.positive
        self.offsets_hz = [system.sound_hz]
        if channel.has_second_sound and system.second_sound_hz:
            self.offsets_hz.append(system.second_sound_hz)
        self.rows = PILOT + 1 if len(self.offsets_hz) > 1 else FIRST_GATE + 1
        self._channel = channel
        self._grid = grid
        self._knot_rate_hz = channel.rate_hz / grid.knot
        self._key_rate_hz = channel.rate_hz / grid.key
        # The band is cut in two steps, which is a third of the work.
        self._spline = reduce(np.convolve, [np.full(grid.key, 1 / grid.key)] * 4)
        self._window = np.convolve(channel_window(self._key_rate_hz), _UNDO_SPLINE)
        self._gate, self._pilot = (hann(reach_s * self._knot_rate_hz) for reach_s in (_GATE_REACH_S, _PILOT_REACH_S))

    def demodulate(self, samples: vector.Span, carrier: Carrier | None, adjustment: Adjustment) -> NDArray[np.float32]:
        """Return the chunk's rows, at `rate_hz`. `samples` have its margins; a baseband capture has no `carrier`."""
        grid = self._grid
        vision = self._channel.vision
        side = vision.side if vision else 1
        vision_hz = carrier.hz if carrier and carrier.locked else vision.hz if vision else 0.0
        edge = len(self._window) // KEYS_A_KNOT + 2
        count = grid.span // grid.knot - 2 * edge
        first = grid.margin // grid.knot - edge
        weakest = WEAKEST * float(carrier.peaks.mean()) if carrier else 0.0
        offsets_hz = [adjustment.sound_hz or self.offsets_hz[0], *self.offsets_hz[1:]]
        if offsets_hz[0] > self._channel.room_hz or (carrier and adjustment.beat_hz(carrier.hz, side)):
            return np.zeros((self.rows, grid.chunk // grid.tone), np.float32)
        rows = []
        window = _audio_window(self._knot_rate_hz, adjustment.de_emphasis_s)
        for offset_hz in offsets_hz:
            hz = vision_hz + side * offset_hz
            keys = band(samples, self._spline, hz / self._channel.rate_hz, grid.key, 0, grid.span // grid.key)
            sound = band(keys, self._window, hz / self._key_rate_hz, KEYS_A_KNOT, edge * KEYS_A_KNOT, count)
            audio = envelope = np.abs(sound)
            if not self.is_am:
                if carrier and carrier.locked:  # what both carriers share, the receiver's phase noise, cancels
                    sound = sound * carrier.phasors[edge:-edge].conj()
                    hz = side * offset_hz
                audio = self._deviation(sound, hz, side)
            rows += [self._at_tones(audio, window, first).real, self._carrier_there(envelope, first, weakest)]
        if len(self.offsets_hz) > 1:
            rows.append(np.abs(self._at_tones(audio, self._pilot, first, PILOT_HZ)))
        return np.array(rows, np.float32)

    def _deviation(self, sound: Band, centre_hz: float, side: int) -> NDArray[np.float32]:
        hz = np.empty(len(sound) - 1, np.float32)
        rate_hz = self._knot_rate_hz
        vector.discriminate(sound.view(np.float32), centre_hz / rate_hz, side * rate_hz / (2 * np.pi), hz)
        return hz

    def _carrier_there(self, envelope: NDArray[np.float32], first: int, weakest: float) -> NDArray[np.bool_]:
        powers = np.zeros(len(envelope), np.complex64)  # the two parts are smoothed in one go
        powers.real = envelope**2
        powers.imag[ROUGHNESS_LAG:] = (envelope[ROUGHNESS_LAG:] - envelope[:-ROUGHNESS_LAG]) ** 2
        smooth = self._at_tones(powers, self._gate, first)
        return (smooth.imag < 2 * _ROUGHEST**2 * smooth.real) & (smooth.real > weakest**2)

    def _at_tones(self, values: Samples, window: Floats, first: int, hz: float = 0.0) -> Band:
        count = self._grid.chunk // self._grid.tone
        return band(values, window, hz / self._knot_rate_hz, KNOTS_A_TONE, first, count)


@lru_cache(8)
def _audio_window(rate_hz: float, de_emphasis_s: float) -> Floats:
    """Return a low-pass for 15 kHz and the de-emphasis network, as weights from the oldest sample to the newest."""
    reach = int((_AUDIO_REACH_S + _EMPHASIS_REACH_S) * rate_hz)
    taps = low_pass(np.arange(-reach, reach + 1.0), _AUDIO_HZ / rate_hz, _AUDIO_REACH_S * rate_hz, 6.5)
    network = 1 + 2j * np.pi * np.fft.rfftfreq(4 * reach, 1 / rate_hz) * de_emphasis_s
    return np.fft.irfft(np.fft.rfft(taps, 4 * reach) / network)[: len(taps)][::-1]
