"""What a colour-under cassette (VHS, Betamax, Video8) does to the picture between the recorder and the player's output.

Luma is frequency-modulated, so its noise rises with frequency, its sharpest edges are clipped and smeared, and a moment
of bad contact leaves a streak with a tail. Colour is recorded in a narrow band of its own, and comes back noisy, late
and low. Each row of the grid begins and ends on the front porch, so rows are filtered one by one, as if periodic.
"""

import numpy as np
from numpy.typing import NDArray

from .grid import GRID_HZ, Floats
from .seeds import random_for
from .signal import Signal
from .timeline import Field

# VHS, from IEC 60774-1: the deviation, the main emphasis, and the dark and white clips (40 and 160 % of sync to white).
_HZ_PER_V = 1e6
_EMPHASIS_S = 1.3e-6
_EMPHASIS_GAIN = 5.0
_CLIPS_V = (-0.75, 1.5)
# These are typical, not standard.
_HEAD_BAND_HZ = 3.2e6  # of the head amplifier's noise, either side of the carrier for mid-grey
_MID_GREY_V = 0.35
_PLAYER_BAND_HZ = 3.7e6
_CANCELLER_HZ = 1.2e6
_COLOUR_NOISE_HZ = 0.5e6
_COLOUR_FLICKER_HZ = 40e3
_COLOUR_FLICKER_PER_NOISE = 1.0  # changes of saturation and hue along a line, against the noise in volts
_STREAK_SHORTEST_S = 0.7e-6
_STREAK_TYPICAL_S = 3e-6
_STREAK_EDGE_S = 0.3e-6
_NOISE_REFERENCE_V = 0.7


def played_luma(rows: Floats, signal: Signal, field: Field) -> Floats:
    """Luma and sync in volts, shaped (lines, points), after the FM modulator, the tape and the demodulator."""
    assert signal.carrier_to_noise_db is not None
    points = rows.shape[1]
    hz = np.fft.rfftfreq(points, 1 / GRID_HZ)
    rising = 2j * np.pi * hz * _EMPHASIS_S
    emphasis = (1 + rising) / (1 + rising / _EMPHASIS_GAIN)
    recorded_v = np.clip(_filtered(rows, emphasis), *_CLIPS_V)

    radians_per_v = np.float32(2 * np.pi * _HZ_PER_V / GRID_HZ)
    phase = np.cumsum(recorded_v - np.float32(_MID_GREY_V), axis=1) * radians_per_v
    noise = _noise(rows.shape, _HEAD_BAND_HZ, random_for(signal, "head noise", field.line_count))
    noise *= np.float32(10 ** (-signal.carrier_to_noise_db / 20))
    contact = _contact(rows.shape, signal, field)
    received = np.arctan2(contact * np.sin(phase) + noise.imag, contact * np.cos(phase) + noise.real)
    # Where the noise outweighs the carrier, the phase slips by whole cycles: those clicks are the streaks.
    step = np.diff(received - phase, axis=1, append=(received - phase)[:, -1:])
    step -= np.float32(2 * np.pi) * np.rint(step / np.float32(2 * np.pi))
    played_v = _filtered(recorded_v + step / radians_per_v, 1 / emphasis / np.sqrt(1 + (hz / _PLAYER_BAND_HZ) ** 16))

    if signal.noise_canceller_v:
        detail_v = _filtered(played_v, 1 - 1 / (1 + (hz / _CANCELLER_HZ) ** 2))
        played_v -= np.clip(detail_v, -signal.noise_canceller_v, signal.noise_canceller_v) / 2
    return played_v


def played_colour(u_v: Floats, v_v: Floats, signal: Signal, field: Field) -> tuple[Floats, Floats]:
    """U and V in volts, each shaped (lines, points), as the player puts them back on its subcarrier."""
    colour = np.roll(u_v + 1j * v_v, round(signal.chroma_delay_s * GRID_HZ), axis=1)
    if signal.chroma_noise_db is not None:
        random = random_for(signal, "colour noise", field.line_count)
        rms_v = np.float32(_NOISE_REFERENCE_V * 10 ** (-signal.chroma_noise_db / 20))
        colour *= 1 + _COLOUR_FLICKER_PER_NOISE * rms_v * _noise(colour.shape, _COLOUR_FLICKER_HZ, random)
        colour *= np.sqrt(_contact(colour.shape, signal, field))
        colour += np.float32(np.sqrt(2)) * rms_v * _noise(colour.shape, _COLOUR_NOISE_HZ, random)
    # The comb that cancels the neighbouring track's crosstalk averages each line with the last of the same phase.
    delay_lines = 2 if field.standard.colour == "pal" else 1
    for _ in range(signal.chroma_combs):
        colour = (colour + np.roll(colour, delay_lines, axis=0)) / 2
    return colour.real, colour.imag


def _contact(shape: tuple[int, ...], signal: Signal, field: Field) -> Floats:
    """The strength of the head's signal at each point: 1, except where a flaw in the tape lifts the head."""
    random = random_for(signal, "streaks", field.line_count)
    contact = np.ones(shape, np.float32)
    flat = contact.reshape(-1)
    for _ in range(random.poisson(signal.streaks_per_frame / 2)):
        length = round((_STREAK_SHORTEST_S + random.exponential(_STREAK_TYPICAL_S)) * GRID_HZ)
        lifted = flat[random.integers(len(flat)) :][:length]
        from_ends = np.minimum(np.arange(len(lifted)), np.arange(len(lifted))[::-1])
        depth_db = random.uniform(20, 50)
        lifted *= 10 ** (-depth_db / 20 * np.minimum(from_ends / (_STREAK_EDGE_S * GRID_HZ), 1))
    return contact


def _filtered(rows: Floats, response: NDArray[np.number]) -> Floats:
    return np.fft.irfft(np.fft.rfft(rows) * response.astype(np.complex64), rows.shape[1]).astype(np.float32, copy=False)


def _noise(shape: tuple[int, ...], band_hz: float, random: np.random.Generator) -> NDArray[np.complex64]:
    """Complex noise of unit power, 3 dB down at `band_hz` either side of zero."""
    lines, points = shape
    hz = np.fft.fftfreq(points, 1 / GRID_HZ)
    used = np.abs(hz) < 2 * band_hz
    gains = 1 / np.sqrt(1 + (hz[used] / band_hz) ** 8)
    gains *= points / np.sqrt(2 * np.sum(gains**2))
    white = random.standard_normal((lines, 2 * len(gains)), np.float32).view(np.complex64)
    spectrum = np.zeros(shape, np.complex64)
    spectrum[:, used] = white * gains.astype(np.float32)
    return np.fft.ifft(spectrum).astype(np.complex64, copy=False)
