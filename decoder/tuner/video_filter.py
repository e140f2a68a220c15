"""The picture's filter: the Nyquist slope, the sound traps and the change of rate, all in one and linear in phase."""

import math

import numpy as np
from numpy.typing import NDArray

from ..buffers import recycled
from .bands import vector
from .channel import Channel, Grid

TRANSITION_HZ = 0.36e6  # from the pass band to the stop band, where the two lie close
_WIDEST_TRANSITION_HZ, _TRANSITION_OF_GAP = 0.53e6, 1.25  # its first fifth loses under 0.4 dB
_SLOPE_HZ = 0.6e6  # either side of the carrier: within every system's vestige
_BETA, _LENGTH_BY_TRANSITION = 5.2, 3.3  # a Kaiser window for 56 dB
_TAP_MULTIPLE = 64


class VideoFilter:
    def __init__(self, channel: Channel, grid: Grid, stop_hz: float) -> None:
        self._grid = grid
        rate_hz, up, down = channel.rate_hz, grid.up, grid.down
        unit = _TAP_MULTIPLE * down
        gap_hz = _TRANSITION_OF_GAP * (stop_hz - channel.system.video_hz)
        transition_hz = min(max(gap_hz, TRANSITION_HZ), _WIDEST_TRANSITION_HZ)
        length = math.ceil(_LENGTH_BY_TRANSITION * rate_hz / transition_hz / unit) * unit
        self.reach = length // 2  # in the recording's samples

        hz = np.fft.fftfreq(16 * length * up, 1 / (rate_hz * up))
        ideal = (np.abs(hz) < stop_hz - _LENGTH_BY_TRANSITION * rate_hz / length / 2).astype(float)
        if vision := channel.vision:
            slope_hz = max(1.0, min(_SLOPE_HZ, 0.8 * vision.vestige_room_hz))
            ideal *= 1 + np.sin(np.pi / 2 * np.clip(vision.side * hz / slope_hz, -1, 1))
        # How long before each phase's output each tap's sample lies, in steps of the raised rate.
        ages = np.arange(up)[:, None] - up * (np.arange(length) - self.reach + 1)
        taps = np.fft.ifft(ideal)[ages] * np.i0(_BETA * np.sqrt(1 - (ages / (up * self.reach)) ** 2))
        taps /= taps.real.sum(axis=1, keepdims=True)
        parts = np.stack([taps.real, -taps.imag] if vision else [taps.real], axis=1)
        by_phase = parts.reshape(up, -1, length // down, down).swapaxes(2, 3)
        self._taps = np.ascontiguousarray(by_phase.reshape(up, -1, length // down), np.float32)

    def apply(self, rows: NDArray[np.float32], first: int, samples: int) -> NDArray[np.float32]:
        """The composite signal for so many `samples` of the real (and imaginary) row, from `first` on."""
        grid, taps = self._grid, self._taps
        start, count = first - self.reach + 1, samples // grid.down
        if grid.down > 1:
            columns = count + taps.shape[2]
            woven = rows[:, start : start + columns * grid.down].reshape(len(rows), columns, grid.down)
            rows = recycled((taps.shape[1], columns), np.float32)
            rows.reshape(-1, grid.down, columns)[:] = woven.swapaxes(1, 2)
            start = 0
        out = np.empty(count, np.float32)
        if grid.up == 1:
            vector.convolve(rows, start, taps[0], out)
            return out
        raised = np.empty(count * grid.up, np.float32)
        for phase in range(grid.up):
            vector.convolve(rows, start, taps[phase], out)
            raised[phase :: grid.up] = out
        return raised
