"""Find chroma or a sound carrier that too low a sample rate has folded into the picture's band, and choose traps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..dsp.fir import Floats
from ..dsp.kernels.lanes import to_lines
from ..model.errors import CodedWarning
from ..model.standards import PIXEL_RATE_HZ, SECAM_DB, SECAM_DR, STANDARDS
from ..model.systems import SYSTEMS
from ..timebase.blanking import ZERO_H
from ..timebase.measurements import LineMeasurements
from ..timebase.resampler import Trap

SOUND_FOLDED = "sound-folded"

_SOUND_HZ = sorted({system.sound_hz for system in SYSTEMS.values() if not system.positive})
_NTSC_HZ = STANDARDS["ntsc"].subcarrier_hz
_PAL_HZ = STANDARDS["pal"].subcarrier_hz
_SECAM_HZ = (SECAM_DB.rest_hz + SECAM_DR.rest_hz) / 2
_SUBCARRIERS_HZ = {525: (_NTSC_HZ, _PAL_HZ), 625: (_PAL_HZ, _SECAM_HZ, STANDARDS["pal-n"].subcarrier_hz)}  # usual first
_TIP_US = 0.5, 4.2  # from 0H
_BURST_US = 5.1, 8.6
_BINS = 4096
_HZ = np.fft.rfftfreq(_BINS, 1 / PIXEL_RATE_HZ)

# These were tuned on the synth, on an oscilloscope's capture at 5 MS/s and on IQ at 8 MS/s.
_LOWEST_HZ = 0.6e6  # a tone below this cannot be told from a level, within a gate
_PROMINENCE = 2.5  # of a tone's amplitude over the spectrum's median
_WEAKEST_BURST = 0.04  # sync heights
_WEAKEST_SOUND = 0.01
_BURST_TOLERANCE_HZ = 150e3  # the rate comes from the lines, which may be 1 % out
_SOUND_TOLERANCE_HZ = 40e3  # under the distance to a subcarrier that leaks, at 8 and at 10 MS/s
_UNUSUAL_HZ = 6e3  # an unusual subcarrier has to fit better than the usual one by this much
_CHROMA_HZ = 0.6e6  # either side of the subcarrier: a carrier or an image nearer than this spoils the colour
_HARMLESS = 0.1  # of the burst: a carrier so weak is not worth the colour that a trap would take
_CHROMA_TRAP_HZ = 0.6e6  # either side, at half amplitude
_CHROMA_TRAP_S = 1.6e-6
_SOUND_TRAP_HZ = 0.25e6
_SOUND_TRAP_S = 4e-6


class Folding(NamedTuple):
    """The traps for what has folded, and what to tell the user of it."""

    traps: tuple[Trap, ...] = ()
    warnings: tuple[CodedWarning, ...] = ()


class _FoldedTone(NamedTuple):
    hz: float
    amplitude: float  # in sync heights; 0 if there is no tone


def find_folding(fields: Sequence[LineMeasurements], rate_hz: float, *, is_tuned: bool) -> Folding:
    """Look in the line blanking of `fields`: a burst shows where chroma lies, and a sync tip where the sound does.

    `rate_hz` is that of the recording, which with `is_tuned` holds a carrier and not the composite signal.
    """
    if rate_hz >= 2 * _SOUND_HZ[-1] or not any(field.levels.valid.any() for field in fields):
        return Folding()
    tips = _spectrum(fields, *_TIP_US)
    carrier = _strongest(tips, _WEAKEST_SOUND)
    burst = _strongest(np.maximum(_spectrum(fields, *_BURST_US) - tips, 0), _WEAKEST_BURST)
    traps = []
    warnings = []

    subcarriers_hz = _SUBCARRIERS_HZ[fields[0].field.scan.lines]
    if burst.amplitude and _has_folded(burst.hz, subcarriers_hz, rate_hz, is_tuned=is_tuned):
        traps.append(Trap(burst.hz - _CHROMA_TRAP_HZ, burst.hz + _CHROMA_TRAP_HZ, _CHROMA_TRAP_S))
        message = (
            f"the rate of {rate_hz / 1e6:g} MS/s is too low for colour: the chroma has folded to {burst.hz / 1e6:.1f}"
            " MHz and is trapped there, so the picture is monochrome and soft; capture at 12 MS/s or more"
        )
        warnings.append(CodedWarning("chroma-folded", message))
        burst = _FoldedTone(burst.hz, 0)

    folded = (hz for hz in _SOUND_HZ if hz > rate_hz / 2 and abs(abs(rate_hz - hz) - carrier.hz) < _SOUND_TOLERANCE_HZ)
    if carrier.amplitude and (sound_hz := next(folded, None)):
        chroma_hz = burst.hz if burst.amplitude else subcarriers_hz[0]
        if abs(carrier.hz - chroma_hz) > _CHROMA_HZ:
            traps.append(Trap(carrier.hz - _SOUND_TRAP_HZ, carrier.hz + _SOUND_TRAP_HZ, _SOUND_TRAP_S))
            outcome = "and is trapped there"
        elif carrier.amplitude > _HARMLESS * burst.amplitude:
            # Above them lies little but their images.
            traps.append(Trap(min(carrier.hz, chroma_hz) - _CHROMA_TRAP_HZ, PIXEL_RATE_HZ, _CHROMA_TRAP_S))
            outcome = "beside the subcarrier; both are trapped, so the picture is monochrome"
        else:
            outcome = "beside the subcarrier, and may show as faint coloured bands"
        message = (
            f"the sound carrier at {sound_hz / 1e6:g} MHz has folded to {abs(rate_hz - sound_hz) / 1e6:.2f} MHz"
            f" {outcome}; record at {2 * sound_hz / 1e6 + 1:g} MS/s or more"
        )
        warnings.append(CodedWarning(SOUND_FOLDED, message))
    return Folding(tuple(traps), tuple(warnings))


def _has_folded(burst_hz: float, subcarriers_hz: Sequence[float], rate_hz: float, *, is_tuned: bool) -> bool:
    """Say whether a burst is best explained as a subcarrier's image, or as a subcarrier that its image lies beside."""
    explanations = []
    for rank, hz in enumerate(subcarriers_hz):
        handicap_hz = _UNUSUAL_HZ if rank else 0
        image_hz = abs(rate_hz - hz)
        # One sideband of a carrier has no image, so a tuner's subcarrier is whole wherever it is found.
        is_crowded = image_hz < hz + _CHROMA_HZ and not is_tuned
        if is_tuned or hz < rate_hz / 2:
            explanations.append((abs(burst_hz - hz) + handicap_hz, is_crowded))
        if image_hz < hz:
            explanations.append((abs(burst_hz - image_hz) + handicap_hz, True))
    miss_hz, has_folded = min(explanations)
    # A subcarrier and an image that are close together make one peak between them.
    return has_folded and miss_hz < _BURST_TOLERANCE_HZ + (_CHROMA_HZ / 2 if burst_hz > rate_hz / 2 - _CHROMA_HZ else 0)


def _spectrum(fields: Sequence[LineMeasurements], start_us: float, stop_us: float) -> Floats:
    """Return the mean power in a gate, at `_HZ`. A tone gives the square of its amplitude in sync heights."""
    first, last = (ZERO_H + round(us * PIXEL_RATE_HZ / 1e6) for us in (start_us, stop_us))
    gated = np.concatenate(
        [(to_lines(f.blanking.plane)[:, first:last] / f.levels.height[:, None])[f.levels.valid] for f in fields]
    )
    window = np.hanning(last - first + 2)[1:-1]
    window /= window.sum()
    gated = 2 * window * (gated - (gated @ window)[:, None])
    # The mean of the lines' spectra is the spectrum of the mean of their autocorrelations, which is far less work.
    products = gated.T @ gated / len(gated)
    correlation = np.array([np.trace(products, lag) for lag in range(last - first)])
    power: Floats = np.maximum(2 * np.fft.rfft(correlation, _BINS).real - correlation[0], 0)
    return power


def _strongest(power: Floats, weakest: float) -> _FoldedTone:
    peak = int(np.argmax(power * (_HZ > _LOWEST_HZ)))
    amplitude = float(power[peak]) ** 0.5
    floor = float(np.median(power[_HZ < _NTSC_HZ])) ** 0.5
    is_peak = power[peak - 1] <= power[peak]
    return _FoldedTone(float(_HZ[peak]), amplitude if is_peak and amplitude > max(weakest, _PROMINENCE * floor) else 0)
