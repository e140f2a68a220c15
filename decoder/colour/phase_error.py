"""Mend a field's carrier by what the picture's own chroma says of it.

The bursts give the phase at the start of each line only, and not even that when they lie. Neighbouring lines mostly
have the same colours, so a difference of hue between them that goes with the bursts is an error of the carrier.
"""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats
from ..dsp.kernels import vector
from ..dsp.kernels.lanes import SITES, Plane
from .burst import Lock
from .carrier import PHASE, PHASE_CURVE, SWITCH, Carrier

_Colours = NDArray[np.complex64]  # (lines, sites): U + jV

_SITES = slice(6, SITES - 6, 4)  # the sites that are looked at, clear of the picture's edges
_EDGE_LINES = 12  # at the top and the foot of a field, which hold data lines and the head switch
# These were tuned on the synth's faults, on Macrovision from hacktv, and on a LaserDisc whose lines step.
_FAINT_COLOUR = 0.02  # of white: a line with no more than this is only half believed
_LEAST_AGREEMENT = 0.3  # 1 if a line's colour has turned just as its burst has, and -1 if it has not turned
_FEW_STRAYS = 4
_LEAST_STEPPING = 0.25
_FEW_SITES = 20  # a field with no more plain colour than this is only half believed
_UNSEEN_CYCLES = 0.75 / 360


def between_bursts(lock: Lock, baseband: Plane) -> Carrier | None:
    """Return the carrier with the steps of phase that the picture bears out, or None if it needs none."""
    bursts = lock.bursts
    if bursts is None or (bursts.strays is None and bursts.glides is None):
        return None
    colours = _colours(baseband)
    switch = lock.carrier[SWITCH]
    change = np.zeros((4, len(switch)))
    if bursts.glides is not None:
        change -= _stepping(colours, switch, bursts.glides) * bursts.glides
    if bursts.strays is not None:
        change[PHASE] += _true_strays(colours, switch, bursts.strays)
    if not change.any():
        return None
    carrier = lock.carrier.copy()
    carrier[PHASE_CURVE] += change
    return carrier


def _colours(baseband: Plane) -> _Colours:
    """Return the mean of each site's two samples, at a quarter of the sites."""
    rows, _, lanes = baseband.shape
    sites = baseband.reshape(rows, SITES, -1, lanes)[:, _SITES]
    means = (sites[:, :, :2] + sites[:, :, 2:4]) / 2
    return np.ascontiguousarray(means.transpose(3, 0, 1, 2)).view(np.complex64).reshape(rows * lanes, -1)


def _stepping(colours: _Colours, switch: NDArray[np.float32], glides: Floats) -> float:
    """Return 0 if the phase glides from burst to burst, 1 if it steps at each line's start, or a share between.

    A tape's or a disc's phase glides. A time-base corrector or a line store shifts each line as a whole.
    """
    samples = 2 * np.arange(SITES)[_SITES] + 0.5
    inner = slice(_EDGE_LINES, -_EDGE_LINES)
    # If the phase steps, gliding has turned the colours back by these angles.
    errors = math.tau * switch[inner, None] * (glides.T[inner] @ samples ** np.arange(4)[:, None])
    expected = np.clip(np.diff(errors, axis=0), -1, 1)
    products = colours[inner][1:] * colours[inner][:-1].conj()
    products[products.real < 0] = 0  # that is luma in the chroma band, or an edge
    weight = float((np.abs(products) * expected**2).sum())
    share = -float((products.imag * expected).sum()) / (weight + 1e-9)
    return min(share, 1) if share > _LEAST_STEPPING else 0


def _true_strays(colours: _Colours, switch: NDArray[np.float32], strays: Floats) -> Floats:
    """Return `strays` where the line's chroma has turned with its burst, and 0 where the burst has turned alone.

    A VCR that changes its track phase early turns both. Macrovision's colour stripes and dropouts turn only the burst.
    """
    astray = np.flatnonzero(strays)
    others = np.flatnonzero(strays == 0)
    found = np.zeros(len(strays))
    if not len(others):
        return found
    # Two lines from either side, so that luma in the chroma band cancels.
    nearest = others[np.clip(np.searchsorted(others, astray)[:, None] + np.arange(-2, 2), 0, len(others) - 1)]
    own = colours[astray]
    around = colours[nearest].mean(axis=1)
    correlation = (own * around.conj()).mean(axis=1)
    turn = np.exp(1j * math.tau * switch[astray] * strays[astray])
    power = (np.abs(own) ** 2 + np.abs(around) ** 2).mean(axis=1) / 2 + _FAINT_COLOUR**2
    agreement = (correlation * (turn.conj() - 1)).real / (power * (1 - turn.real))
    # What most of a field's strays are counts for each, or a thin line of another colour would pass for a turn.
    usual = min(agreement.sum() / (len(astray) + _FEW_STRAYS), 0)
    borne_out = astray[agreement + usual > _LEAST_AGREEMENT]
    found[borne_out] = strays[borne_out]
    return found


def without_hanover_bars(carrier: Carrier, baseband: Plane) -> Carrier | None:
    """Return PAL's carrier less a steady phase error between burst and chroma, or None if there is none to see.

    A delay line would hide the error at the cost of saturation and vertical detail, which the adaptive separators keep.
    """
    cycles = cmath.phase(vector.hue_alternation(baseband, carrier) + _FEW_SITES) / (4 * math.pi)
    share = min(abs(cycles) / _UNSEEN_CYCLES - 1, 1)  # fades in, so that nothing flickers at the threshold
    if not share > 0:
        return None
    better = carrier.copy()
    better[PHASE] += share * cycles
    return better
