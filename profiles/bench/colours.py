"""Measures of the colour decoder: gains, axes, and the limits of the killer and of APC."""

import cmath
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from burstlock.decoder.dsp.fir import Floats
from burstlock.decoder.model.standards import STANDARDS, U_PER_CB, V_PER_CR
from burstlock.decoder.tv.rgb_parameters import TO_YCBCR

from .rig import UNITY, Rig, Setup
from .signals import LAST_FIELD, Drawing

_CHROMA = 0.15
_QUARTERS = [np.s_[40:200, 180 * n + 50 : 180 * n + 130] for n in range(4)]
_BARS = [np.s_[40:200, 90 * n + 45 : 90 * n + 65] for n in range(8)]
_BAR_COLOURS = 0.75 * np.array([[n >> 1 & 1 ^ 1, n >> 2 ^ 1, n & 1 ^ 1] for n in range(8)])
_YELLOW, _CYAN, _RED, _BLUE, _BLACK = 1, 2, 5, 6, 7


def axes(lines: int) -> Drawing:
    """+U, -U, +V and -V. They grow down the picture, which dithers the output's codes."""
    return 0.3, _CHROMA * np.outer(1 + (np.arange(lines) - 119.5) / 300, np.repeat([1, -1, 1j, -1j], 180))


def colour_bars(lines: int) -> Drawing:
    y, cb, cr = np.repeat(TO_YCBCR @ _BAR_COLOURS.T, 90, 1)
    return y, cb * U_PER_CB + 1j * cr * V_PER_CR


def colour(rig: Rig, setup: Setup) -> float:
    """Measure the output's gain for chroma along its own axis, or along `find`: u or v. A true B-Y has 1."""
    gain = _gain(rig, setup)
    return {"u": gain.real, "v": gain.imag}.get(setup.find, abs(gain))


def axis(rig: Rig, setup: Setup) -> float:
    """Measure the hue that the output answers most to, in degrees from B-Y."""
    return (math.degrees(cmath.phase(_gain(rig, setup))) + 80) % 360 - 80


def bars(rig: Rig, setup: Setup) -> float:
    """Measure the output from peak to peak, on 75 % bars."""
    return float(np.ptp(_bars(rig, setup)))


def symmetry(rig: Rig, setup: Setup) -> float:
    """Yellow against blue for Cb, and cyan against red for Cr."""
    levels = _bars(rig, setup) - _bars(rig, setup)[_BLACK]
    return float(-levels[_YELLOW] / levels[_BLUE] if setup.output == "cb" else -levels[_CYAN] / levels[_RED])


def ripple(rig: Rig, setup: Setup) -> float:
    """Measure the ripple from peak to peak along a line of plain colour."""
    picture = rig.field(setup, setup.stimulus(axes), UNITY)
    return max(float(np.ptp(picture[region], axis=1).max()) for region in _QUARTERS)


def colour_left(rig: Rig, setup: Setup, **changes: Any) -> float:
    """B-Y from peak to peak, of whatever colour is shown."""
    stimulus = setup.stimulus(axes, secam_pattern="bars", **changes)
    picture = rig.field(setup, stimulus, (4.0, 0.3), output="b-y", number=LAST_FIELD if stimulus.before else 0)
    return float(np.ptp([picture[region].mean() for region in _QUARTERS]))


def killer(rig: Rig, setup: Setup) -> float:
    """Measure the level of burst and chroma at which colour goes, against the standard's."""
    return float(10 ** (boundary(lambda db: colour_left(rig, setup, chroma_db=db) > 1e-3, -20, -56, 7) / 20))


def killer_release(rig: Rig, setup: Setup) -> float:
    """Measure the level of burst and chroma at which colour comes back, once it has been killed."""
    killed = setup.stimulus(axes, secam_pattern="bars", chroma_db=-52)
    level_db = boundary(lambda db: colour_left(rig, setup, chroma_db=db, before=killed) > 1e-3, -26, -50, 5)
    return float(10 ** (level_db / 20))


def static_phase(rig: Rig, setup: Setup) -> float:
    """Measure the turn of the hues for each 100 Hz, from 300 Hz under the subcarrier to 300 Hz over it.

    PAL's delay line makes a loss of saturation of it, from which the angle follows.
    """
    low, centre, high = (_gain(rig, setup, offset_hz=hz) for hz in (-300, 0, 300))
    if STANDARDS[setup.standard].colour == "pal":
        return math.degrees(math.acos(min(abs((low + high) / 2 / centre), 1))) / 3
    return abs(math.degrees(cmath.phase(high / low))) / 6


def pull_in(rig: Rig, setup: Setup) -> float:
    """Measure the subcarrier's offset at which colour goes, on the `side` 1 or -1."""
    return boundary(lambda hz: colour_left(rig, setup, offset_hz=hz) > 1e-3, 0, 1650 * setup.side, 6)


def boundary(holds: Callable[[float], bool], inside: float, outside: float, halvings: int) -> float:
    """Find where a condition ends. Return NaN if that is not between the two."""
    seen = set()
    for _ in range(halvings):
        middle = (inside + outside) / 2
        seen.add(held := holds(middle))
        inside, outside = (middle, outside) if held else (inside, middle)
    return (inside + outside) / 2 if len(seen) == 2 else math.nan


def _gain(rig: Rig, setup: Setup, **changes: Any) -> complex:
    plus_u, minus_u, plus_v, minus_v = rig.means(setup, setup.stimulus(axes, **changes), _QUARTERS)
    return complex(plus_u - minus_u, plus_v - minus_v) / (2 * _CHROMA * 1.772 / U_PER_CB)


def _bars(rig: Rig, setup: Setup) -> Floats:
    return rig.means(setup, setup.stimulus(colour_bars, secam_pattern="bars"), _BARS)
