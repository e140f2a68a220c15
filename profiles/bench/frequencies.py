"""Measures of frequency response."""

from typing import NamedTuple

import numpy as np

from burstlock.decoder.dsp.fir import Floats
from burstlock.decoder.model.standards import PIXEL_RATE_HZ, STANDARDS

from ..errors import ProfileError
from .rig import UNITY, Rig, Setup
from .signals import Drawing

_X = np.arange(720) / PIXEL_RATE_HZ
_INSIDE = slice(100, 620)
_FIRST, _ROWS = 36, 192  # the lines above them are black, which keeps black stretch idle
_LOW_HZ, _LOW_COLOUR_HZ = 0.15e6, 0.05e6
_CHROMA = 0.15


class Response(NamedTuple):
    hz: Floats
    gain: Floats


def tones(lines: int, frequencies: tuple[float, ...], size: float, kind: str) -> Drawing:
    """Draw a band of lines for each frequency: of luma, of U, of V, or of one sideband."""
    luma, colour, rows = np.zeros((lines, 720)), np.zeros((lines, 720), complex), slice(_FIRST, _FIRST + _ROWS)
    wave = size * np.repeat(np.exp(2j * np.pi * np.outer(frequencies, _X)), _ROWS // len(frequencies), 0)
    luma[rows] = np.linspace(0.49, 0.51, _ROWS)[:, None]  # the slope dithers the output's codes
    if kind == "luma":
        luma[rows] += wave.real
    else:
        colour[rows] = {"u": wave.real, "v": 1j * wave.real, "sideband": wave}[kind]
    return luma, colour


def tone(rig: Rig, setup: Setup) -> float:
    """Luma's gain at `hz`, against that at a low frequency."""
    return float(_response(rig, setup, np.array([_LOW_HZ, setup.hz]), "luma")[1])


def sweep(rig: Rig, setup: Setup) -> Response:
    hz = np.linspace(_LOW_HZ, 5.4e6, _ROWS)
    return Response(hz, _response(rig, setup, hz, "luma"))


def sideband(rig: Rig, setup: Setup) -> float:
    """Measure the gain for a tone `hz` from the subcarrier, against that for one close to it."""
    return float(_response(rig, setup, np.array([_LOW_COLOUR_HZ, setup.hz]), "sideband")[1])


def chroma_sweep(rig: Rig, setup: Setup) -> Response:
    """Measure the response to a tone that sweeps across the subcarrier."""
    hz = (np.arange(_ROWS // 4) - (_ROWS // 4 - 1) / 2) * 40e3
    return Response(hz + STANDARDS[setup.standard].subcarrier_hz, _response(rig, setup, hz, "sideband"))


def colour_sweep(rig: Rig, setup: Setup) -> Response:
    """Measure the response to a colour difference."""
    hz = np.linspace(_LOW_COLOUR_HZ, 1.8e6, _ROWS // 4)
    return Response(hz, _response(rig, setup, hz, "v" if setup.output in ("r", "r-y", "cr") else "u"))


def feature(response: Response, reference: Response | None, find: str) -> float:
    """Return the frequency of the dip, the peak or the 3 dB corner."""
    hz, gain = response
    if reference is not None:
        clear = reference.gain > 0.2 * reference.gain.max()
        hz, gain = hz[clear], gain[clear] / reference.gain[clear]
    if find == "dip":
        return float(hz[gain.argmin()])
    if find == "peak":
        return float(hz[gain > gain.max() - 0.1 * np.ptp(gain)].mean())
    if find != "corner":
        raise ProfileError("a sweep needs find = dip, peak or corner")
    after = int(np.argmax(gain < 0.5**0.5))
    return float(np.interp(0.5**0.5, gain[[after, after - 1]], hz[[after, after - 1]]) if after else hz[-1])


def _response(rig: Rig, setup: Setup, frequencies: Floats, kind: str) -> Floats:
    """Return the size of each band's tone, against the first's."""
    size = setup.size or (0.09 if kind == "luma" else _CHROMA)
    stimulus = setup.stimulus(tones, tuple(frequencies), size, kind, switched=kind != "sideband")
    picture = rig.field(setup, stimulus, UNITY, output={"luma": "y", "v": "cr"}.get(kind, "cb"))
    bands = picture[_FIRST : _FIRST + _ROWS].reshape(len(frequencies), -1, 720)
    columns = slice(_INSIDE.start, _INSIDE.stop, 1 if kind == "luma" else 2)
    sizes = []
    for hz, band in zip(frequencies, bands, strict=True):
        angles = 2 * np.pi * hz * _X[columns]
        terms = np.stack([np.cos(angles), np.sin(angles), np.ones(len(angles))], 1)
        # An even number of lines, after the first, which a 1H line has mixed with the band before.
        sizes.append(np.hypot(*np.linalg.lstsq(terms, band[2 * (len(band) > 2) :, columns].mean(axis=0))[0][:2]))
    gains: Floats = np.array(sizes) / (sizes[0] or np.nan)
    return gains
