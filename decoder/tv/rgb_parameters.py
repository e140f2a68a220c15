"""The numbers that the kernel `rgb_output` takes, from the circuits and from how bright the picture has been."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..dsp.kernels import vector
from ..dsp.kernels.lanes import Plane
from ..model.circuits import Circuits
from ..model.frame import BLACK_CODE, CHROMA_CODES, GREY_CODE, LUMA_CODES
from ..model.settings import Controls
from ..model.standards import LUMA_WEIGHTS, U_PER_CB, V_PER_CR
from ..sync.fields import LINES_ABOVE, LINES_BELOW

Parameters = dict[str, float | list[float]]

_PATCHES = 30
_BRIEF = 0.02  # a peak detector misses what covers less of the picture than this
_KNEE = 0.5  # of Y gamma
_NOISE_LIMIT = 0.04  # noise reduction takes no more than this from an edge
_RED, _GREEN, _BLUE = LUMA_WEIGHTS
_B_PER_CB = 2 * (1 - _BLUE)
TO_YCBCR = np.array(
    [
        LUMA_WEIGHTS,
        np.subtract((0, 0, 1), LUMA_WEIGHTS) / _B_PER_CB,
        np.subtract((1, 0, 0), LUMA_WEIGHTS) / (2 - 2 * _RED),
    ]
)


class Brightness(NamedTuple):
    """Of a field's luma, as shares of white."""

    darkest: float
    mean: float
    brightest: float


DARK = Brightness(0, 0, 0)


def follows_picture(circuits: Circuits) -> bool:
    """Whether any circuit needs to know how bright the picture is."""
    limits = circuits.peak_limit or circuits.beam_limit or circuits.v_compensation
    return bool(limits or (circuits.stretch_gain and circuits.stretch_start) or circuits.dc_restoration != 1)


def brightness_of(luma: Plane, setup: float) -> Brightness:
    means = np.empty((_PATCHES, luma.shape[0] * luma.shape[2]), np.float32)
    vector.patch_means(luma, means)
    inside = np.sort(means[1:-1, LINES_ABOVE + 2 : -LINES_BELOW - 2 : 2], axis=None)
    brief = int(_BRIEF * len(inside))
    return Brightness(
        *((float(level) - setup) / (1 - setup) for level in (inside[brief], inside.mean(), inside[-brief]))
    )


def held(recent: Sequence[Brightness]) -> Brightness:
    """As the detectors' capacitors have it: peaks are held, and the mean is smoothed."""
    darkest, means, brightest = zip(*recent or [DARK], strict=True)
    return Brightness(min(darkest), sum(means) / len(means), max(brightest))


def fixed_parameters(circuits: Circuits, controls: Controls, colour: str | None) -> Parameters:
    """Those that do not follow the picture, with the matrix as it is at a contrast of 1."""
    c, ntsc = circuits, colour == "ntsc"
    # Each colour difference is the chroma vector's part along its axis.
    turn = cmath.rect(c.saturation * controls.saturation, math.radians(c.tint_deg * ntsc + controls.hue_deg))
    matrix = []
    for ratio, degrees in ((c.red_ratio, c.red_deg), (c.green_ratio, c.green_deg), (1.0, 0.0)):
        axis = cmath.rect(ratio * _B_PER_CB / U_PER_CB, math.radians(degrees))
        turned = axis * turn.conjugate()
        offset = axis.real * U_PER_CB * c.cb_offset + axis.imag * V_PER_CR * c.cr_offset
        matrix += [turned.real * U_PER_CB, turned.imag * V_PER_CR, offset]
    lit = [on and not c.mute for on in (c.red_on, c.green_on, c.blue_on)]
    to_codes = np.zeros((3, 4))
    to_codes[:, :3] = TO_YCBCR * lit * np.array([[LUMA_CODES], [CHROMA_CODES], [CHROMA_CODES]]) * controls.contrast
    to_codes[:, 3] = np.add((BLACK_CODE + LUMA_CODES * controls.brightness_ire / 100, GREY_CODE, GREY_CODE), 0.5)
    return {
        "noise_share": 1 - 10 ** (-(c.noise_reduction_db + controls.noise_reduction_db) / 20),
        "noise_limit": _NOISE_LIMIT,
        "coring": c.coring,
        "stretch_start": c.stretch_start,
        "knee": _KNEE,
        "squeeze": (1 - c.gamma_white) / (1 - _KNEE),
        "white_limit": c.white_limit,
        "flesh": c.flesh * ntsc,
        "matrix": matrix,
        "whitening": [c.white_red - 1, 0.0, c.white_blue - 1],
        "gamma": c.gamma,
        "drive": [c.red_drive, c.green_drive, c.blue_drive],
        "limit": c.output_limit,
        "to_codes": to_codes.ravel().tolist(),
    }


def parameters(fixed: Parameters, circuits: Circuits, setup: float, seen: Brightness) -> Parameters:
    """`setup` is the signal's black, which is taken off first."""
    c = circuits
    contrast, dimming = _limited(c, seen)
    matrix = fixed["matrix"]
    assert isinstance(matrix, list)
    # Black stretch pulls the darkest part down to black, as far as its gain goes.
    darkest = min(max(seen.darkest, 0), c.stretch_start)
    return fixed | {
        "luma_scale": 1 / (1 - setup),
        "luma_zero": -setup / (1 - setup),
        "stretch": min(darkest / max(c.stretch_start - darkest, 1e-6), c.stretch_gain),
        "luma_gain": c.luma_gain * contrast,
        "lift": ((c.dc_restoration - 1) * seen.mean * c.luma_gain + c.setup) * contrast,
        "matrix": [term * contrast for term in matrix],
        "offset": [c.brightness - dimming + cutoff for cutoff in (c.red_cutoff, c.green_cutoff, c.blue_cutoff)],
    }


def _limited(c: Circuits, seen: Brightness) -> tuple[float, float]:
    """The contrast that the peak and the beam-current limiters leave, and what they take off brightness."""
    contrast, dimming = c.contrast, 0.0
    if c.peak_limit and (peak := seen.brightest * c.luma_gain * contrast) > c.peak_limit:
        contrast *= c.peak_limit / peak
    if c.beam_limit:
        drive = _RED * c.red_drive + _GREEN * c.green_drive + _BLUE * c.blue_drive
        swing = seen.mean * c.luma_gain * contrast * drive
        excess = swing + c.brightness - c.beam_limit
        if excess > 0 and swing > 0:
            contrast *= max(1 - c.beam_contrast * excess / swing, 0.05)
        dimming = c.beam_brightness * max(excess - c.beam_brightness_from, 0)
    return contrast, dimming
