"""The picture's filter: the Nyquist slope, the sound traps and the change of rate, all in one and linear in phase."""

import math

import numpy as np

from .bands import vector
from .channel import Channel, Grid

TRANSITION_HZ = 0.36e6  # from the pass band to the stop band, where the two lie close
_WIDEST_TRANSITION_HZ, _TRANSITION_OF_GAP = 0.53e6, 1.25  # its first fifth loses under 0.4 dB
_SLOPE_HZ = 0.6e6  # either side of the carrier: within every system's vestige
_MOST_DETUNING = 2 / 3  # of the slope, where the carrier is 17 dB down
_BETA, _LENGTH_BY_TRANSITION = 5.2, 3.3  # a Kaiser window for 56 dB
_TAP_MULTIPLE = 64


class VideoFilter:
    def __init__(self, channel: Channel, grid: Grid, stop_hz: float, detuning_hz: float = 0.0) -> None:
        """`detuning_hz` moves the slope's middle from the carrier towards the full sideband."""
        rate_hz = channel.rate_hz
        up = grid.up
        down = grid.down
        unit = _TAP_MULTIPLE * down
        gap_hz = _TRANSITION_OF_GAP * (stop_hz - channel.system.video_hz)
        transition_hz = min(max(gap_hz, TRANSITION_HZ), _WIDEST_TRANSITION_HZ)
        length = math.ceil(_LENGTH_BY_TRANSITION * rate_hz / transition_hz / unit) * unit
        reach = length // 2  # in the recording's samples

        hz = np.fft.fftfreq(16 * length * up, 1 / (rate_hz * up))
        ideal = (np.abs(hz) < stop_hz - _LENGTH_BY_TRANSITION * rate_hz / length / 2).astype(float)
        if vision := channel.vision:
            slope_hz = max(1.0, min(_SLOPE_HZ, 0.8 * vision.vestige_room_hz))
            middle = np.clip(detuning_hz / slope_hz, -_MOST_DETUNING, _MOST_DETUNING)
            ideal *= 1 + np.sin(np.pi / 2 * np.clip(vision.side * hz / slope_hz - middle, -1, 1))
        # How long before each phase's output each tap's sample lies, in steps of the raised rate.
        ages = np.arange(up)[:, None] - up * (np.arange(length) - reach + 1)
        taps = np.fft.ifft(ideal)[ages] * np.i0(_BETA * np.sqrt(1 - (ages / (up * reach)) ** 2))
        taps /= taps.real.sum(axis=1, keepdims=True)
        self.bank = vector.Bank(np.stack([taps.real, -taps.imag] if vision else [taps.real], axis=1), down)
        self.start = grid.margin - reach + 1  # the sample of a span from which the bank gives its chunk
