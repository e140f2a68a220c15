"""The frequency responses of a set's analogue filters, and the taps that have them."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..colour.filters import Taps, demodulator
from ..colour.parts import ChromaFilter
from ..dsp.fir import Floats
from ..model.circuits import Circuits
from ..model.standards import PIXEL_RATE_HZ, SECAM_BELL_Q

Response = NDArray[np.inexact]
Filters = tuple[Taps, int, Taps, Taps, int]  # as the kernel `rgb_output` takes them

_COLOUR_RATE_HZ = PIXEL_RATE_HZ / 2
_CYCLES = np.linspace(0, 0.5, 136)  # a sample
_LUMA_REACH, _SHARP_REACH, _COLOUR_REACH, _BAND_REACH = 11, 6, 6, 15
_MOST_LUMA_SHIFT, _MOST_COLOUR_SHIFT = 11, 22  # samples: what the kernel's margins leave
_BAND_EDGE_HZ = 1.9e6  # of chroma baseband


def filters(circuits: Circuits, subcarrier_hz: float, separated: bool, sharper_db: float, later_ns: float) -> Filters:
    """`separated` is for colour that has not been through the band-pass. The last two are the proc amp's."""
    hz = _CYCLES * PIXEL_RATE_HZ
    luma = _low_pass(hz, circuits.luma_hz) + 0j
    if circuits.trap:
        first_hz = (circuits.trap_hz or subcarrier_hz) + circuits.trap_offset_hz
        for trap_hz in filter(None, (first_hz, circuits.second_trap_hz)):
            luma *= _trap(hz, max(trap_hz, 1e6), circuits.trap_q, circuits.trap_depth_db)
    luma_delay = (circuits.luma_delay_ns - circuits.path_delay_ns) * 1e-9 * PIXEL_RATE_HZ

    hz = _CYCLES * _COLOUR_RATE_HZ
    colour = _low_pass(hz, circuits.colour_hz) + 0j
    if separated:
        sidebands = [_chroma_filter(circuits, subcarrier_hz + side * hz, subcarrier_hz) for side in (-1, 1)]
        colour *= (sidebands[0] + sidebands[1]) / 2
    colour_delay = (circuits.chroma_delay_ns + later_ns - circuits.path_delay_ns) * 1e-9 * _COLOUR_RATE_HZ
    return (
        *_delayed(luma, luma_delay, _LUMA_REACH, _MOST_LUMA_SHIFT),
        _sharpness(circuits, circuits.sharpness_db + sharper_db),
        *_delayed(colour, colour_delay, _COLOUR_REACH, _MOST_COLOUR_SHIFT),
    )


def chroma_filter(circuits: Circuits, subcarrier_hz: float) -> ChromaFilter:
    """Design the set's band-pass and, for SECAM, say how its bell differs from the standard's."""
    poles = None
    if circuits.bell_offset_hz or circuits.bell_q != SECAM_BELL_Q[0]:
        standard = _bell_pole(subcarrier_hz, SECAM_BELL_Q[0], subcarrier_hz)
        poles = standard, _bell_pole(subcarrier_hz + circuits.bell_offset_hz, circuits.bell_q, subcarrier_hz)
    return ChromaFilter(_band_pass(circuits, subcarrier_hz), poles)


def _band_pass(circuits: Circuits, subcarrier_hz: float) -> Taps:
    """Return the taps of the kernel `demodulate`, with the chroma filter in them."""
    taps = demodulator(subcarrier_hz)
    if circuits.chroma_filter == "off":
        return taps
    hz = np.linspace(-0.5, 0.5, 271) * PIXEL_RATE_HZ
    wanted = 2 * _chroma_filter(circuits, hz, subcarrier_hz) / (1 + ((hz - subcarrier_hz) / _BAND_EDGE_HZ) ** 12)
    hz, wanted = np.append(hz, (0, subcarrier_hz, -subcarrier_hz)), np.append(wanted, (0, 2, 0))
    weights = np.append(np.ones(271), np.full(3, 300.0))  # luma, the carrier and its image must be exact
    angles = 2 * np.pi * np.outer(hz / PIXEL_RATE_HZ, np.arange(1, _BAND_REACH + 1))
    terms = np.hstack([np.ones((len(hz), 1)), 2 * np.cos(angles), -2 * np.sin(angles)])
    found = np.linalg.lstsq(terms * weights[:, None], wanted * weights)[0]
    return np.array([found[: _BAND_REACH + 1], [0, *found[_BAND_REACH + 1 :]], taps[2]], np.float32)


def _bell_pole(centre_hz: float, q: float, carrier_hz: float) -> complex:
    """Return the pole of a resonance, in the baseband about `carrier_hz`."""
    pole_hz = centre_hz * (math.sqrt(1 - 0.25 / q**2) + 0.5j / q) - carrier_hz
    return complex(np.exp(2j * np.pi * pole_hz * 3 / PIXEL_RATE_HZ))


def _low_pass(hz: Floats, corner_hz: float) -> Floats:
    """Second-order Butterworth, with its delay equalised."""
    gain: Floats = 1 / np.sqrt(1 + (hz / corner_hz) ** 4) if corner_hz else np.ones(len(hz))
    return gain


def _trap(hz: Floats, trap_hz: float, q: float, depth_db: float) -> Response:
    """Return the response of a tuned circuit, which rings after an edge. Its delay at low frequencies is taken off."""
    ratio, leak = hz / trap_hz, 10 ** (-depth_db / 20)
    notch = (1 - ratio**2 + 1j * leak * ratio / q) / (1 - ratio**2 + 1j * ratio / q)
    response: Response = notch * np.exp(1j * (1 - leak) * ratio / q)
    return response


def _chroma_filter(circuits: Circuits, hz: Floats, subcarrier_hz: float) -> Floats:
    """Return the chroma filter's gain, against that at the subcarrier, which ACC sets.

    A take-off filter passes what lies above its resonance.
    """
    if circuits.chroma_filter == "off":
        return np.ones(len(hz))
    centre_hz = max((circuits.chroma_hz or subcarrier_hz) + circuits.chroma_offset_hz, 1e6)
    ratio = np.maximum(np.append(hz, subcarrier_hz), 1) / centre_hz
    gain = ratio ** (circuits.chroma_filter == "take-off") / np.hypot(1, circuits.chroma_q * (ratio - 1 / ratio))
    relative: Floats = gain[:-1] / gain[-1]
    return relative


def _sharpness(circuits: Circuits, gain_db: float) -> Taps:
    """Return the taps of what is added to luma: its difference from itself a little earlier and a little later."""
    if gain_db == 0:
        return np.zeros(1, np.float32)
    half_cycle_s, angle = 0.5 / circuits.sharpness_hz, 2j * np.pi * _CYCLES * PIXEL_RATE_HZ
    early = circuits.preshoot * np.exp(angle * (half_cycle_s + circuits.preshoot_ns * 1e-9))
    late = (1 - circuits.preshoot) * np.exp(-angle * (half_cycle_s + circuits.overshoot_ns * 1e-9))
    return _fitted((10 ** (gain_db / 20) - 1) / 2 * (1 - early - late), _SHARP_REACH)


def _delayed(response: Response, delay: float, reach: int, most: int) -> tuple[Taps, int]:
    """Return the taps, and the sample that they start at."""
    delay = min(max(delay, -most), most)
    whole = round(delay)
    if abs(delay - whole) < 1e-3 and (response == 1).all():
        return np.ones(1, np.float32), -whole
    return _fitted(response * np.exp(-2j * np.pi * _CYCLES * (delay - whole)), reach), -whole - reach


def _fitted(response: Response, reach: int) -> Taps:
    taps: Taps = (_fitter(reach) @ np.concatenate([response.real, response.imag])).astype(np.float32)
    return taps


@lru_cache(4)
def _fitter(reach: int) -> Floats:
    """Least squares, exact for a level and loose near the Nyquist frequency, where no delay can be had."""
    weights = np.where(_CYCLES < 0.42, 1, 0.02)
    weights[0] = 1000
    terms = np.exp(2j * np.pi * np.outer(_CYCLES, np.arange(-reach, reach + 1))) * weights[:, None]
    fitter: Floats = np.linalg.pinv(np.vstack([terms.real, terms.imag])) * np.tile(weights, 2)
    return fitter
