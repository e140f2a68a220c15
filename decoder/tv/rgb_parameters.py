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
    """The levels of a field's luma, as shares of white."""

    darkest: float
    mean: float
    brightest: float


DARK = Brightness(0, 0, 0)


def follows_picture(circuits: Circuits) -> bool:
    """Say whether any circuit needs to know how bright the picture is."""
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
    """Combine them as the detectors' capacitors do: peaks are held, and the mean is smoothed."""
    darkest, means, brightest = zip(*recent or [DARK], strict=True)
    return Brightness(min(darkest), sum(means) / len(means), max(brightest))


def fixed_parameters(circuits: Circuits, controls: Controls, colour: str | None) -> Parameters:
    """Work out those that do not follow the picture, with the matrix as it is at a contrast of 1."""
    ntsc = colour == "ntsc"
    # Each colour difference is the chroma vector's part along its axis.
    turn = cmath.rect(
        circuits.saturation * controls.saturation, math.radians(circuits.tint_deg * ntsc + controls.hue_deg)
    )
    matrix = []
    for ratio, degrees in (
        (circuits.red_ratio, circuits.red_deg),
        (circuits.green_ratio, circuits.green_deg),
        (1.0, 0.0),
    ):
        axis = cmath.rect(ratio * _B_PER_CB / U_PER_CB, math.radians(degrees))
        turned = axis * turn.conjugate()
        offset = axis.real * U_PER_CB * circuits.cb_offset + axis.imag * V_PER_CR * circuits.cr_offset
        matrix += [turned.real * U_PER_CB, turned.imag * V_PER_CR, offset]
    lit = [on and not circuits.mute for on in (circuits.red_on, circuits.green_on, circuits.blue_on)]
    to_codes = np.zeros((3, 4))
    to_codes[:, :3] = TO_YCBCR * lit * np.array([[LUMA_CODES], [CHROMA_CODES], [CHROMA_CODES]]) * controls.contrast
    to_codes[:, 3] = np.add((BLACK_CODE + LUMA_CODES * controls.brightness_ire / 100, GREY_CODE, GREY_CODE), 0.5)
    return {
        "noise_share": 1 - 10 ** (-(circuits.noise_reduction_db + controls.noise_reduction_db) / 20),
        "noise_limit": _NOISE_LIMIT,
        "coring": circuits.coring,
        "stretch_start": circuits.stretch_start,
        "knee": _KNEE,
        "squeeze": (1 - circuits.gamma_white) / (1 - _KNEE),
        "flesh": circuits.flesh * ntsc,
        "matrix": matrix,
        "whitening": [circuits.white_red - 1, 0.0, circuits.white_blue - 1],
        "gamma": circuits.gamma,
        "drive": [circuits.red_drive, circuits.green_drive, circuits.blue_drive],
        "limit": circuits.output_limit,
        "to_codes": to_codes.ravel().tolist(),
    }


def parameters(fixed: Parameters, circuits: Circuits, setup: float, seen: Brightness) -> Parameters:
    """Add those that follow the picture. `setup` is the signal's black, which is taken off first."""
    contrast, dimming = _limited(circuits, seen)
    matrix = fixed["matrix"]
    assert isinstance(matrix, list)
    # Black stretch pulls the darkest part down to black, as far as its gain goes.
    darkest = min(max(seen.darkest, 0), circuits.stretch_start)
    lift = ((circuits.dc_restoration - 1) * seen.mean * circuits.luma_gain + circuits.setup) * contrast
    return fixed | {
        "luma_scale": 1 / (1 - setup),
        "luma_zero": -setup / (1 - setup),
        "stretch": min(darkest / max(circuits.stretch_start - darkest, 1e-6), circuits.stretch_gain),
        "luma_gain": circuits.luma_gain * contrast,
        "lift": lift,
        "white_limit": min(circuits.white_limit, circuits.input_white_limit * contrast + lift),
        "matrix": [term * contrast for term in matrix],
        "offset": [
            circuits.brightness - dimming + cutoff
            for cutoff in (circuits.red_cutoff, circuits.green_cutoff, circuits.blue_cutoff)
        ],
    }


def _limited(circuits: Circuits, seen: Brightness) -> tuple[float, float]:
    """Give the contrast that the peak and the beam-current limiters leave, and what they take off brightness."""
    contrast, dimming = circuits.contrast, 0.0
    if circuits.peak_limit and (peak := seen.brightest * circuits.luma_gain * contrast) > circuits.peak_limit:
        contrast *= circuits.peak_limit / peak
    if circuits.beam_limit:
        drive = _RED * circuits.red_drive + _GREEN * circuits.green_drive + _BLUE * circuits.blue_drive
        swing = seen.mean * circuits.luma_gain * contrast * drive
        excess = swing + circuits.brightness - circuits.beam_limit
        if excess > 0 and swing > 0:
            contrast *= max(1 - circuits.beam_contrast * excess / swing, 0.05)
        dimming = circuits.beam_brightness * max(excess - circuits.beam_brightness_from, 0)
    return contrast, dimming
