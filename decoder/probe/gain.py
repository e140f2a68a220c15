"""Judge a capture's levels: whether sync can be trusted for the gain, and whether black has set-up."""

from typing import NamedTuple

import numpy as np

from ..colour.killer import BurstDetection
from ..dsp.kernels import vector
from ..dsp.kernels.lanes import MARGIN, OVERSCAN, to_lines
from ..dsp.ranks import median, percentile
from ..model.standards import WIDTH, Standard
from ..read.samples import Coding
from ..sync.fields import LINES_ABOVE, LINES_BELOW
from ..timebase.corrector import composite
from ..timebase.levels import Calibration
from ..timebase.measurements import LineMeasurements
from ..timebase.resampler import Resampler

_PICTURE = slice(LINES_ABOVE + 4, -LINES_BELOW - 8)  # clear of data lines and of Macrovision
_CUT_PILOT = 0.005  # of the samples
PROOF_OF_GAIN = 1.18  # times white: no picture stays up there


class Measured(NamedTuple):
    """Levels in the units of the 16-bit samples."""

    blanking: float
    sync_height: float
    peak: float  # of the picture's luma, with white by the sync height as 1
    burst: float | None  # against the standard's, by the sync height
    clipped_low: float  # the share of samples that are at the lowest value
    clipped_high: float
    lowest: float
    highest: float
    step: float  # of the converter, which may be aligned to the top of a sample


def measure(evidence: list[BurstDetection], resampler: Resampler, standard: Standard) -> Measured:
    surveys = [e.measured for e in evidence]
    bursts = [e.lock.amplitude for e in evidence if e.lock and e.lock.standard.colour != "secam"]
    first = surveys[0].field
    block = first.blocks[len(first.blocks) // 2]
    samples = block.samples[block.start - block.origin : block.stop - block.origin]
    return Measured(
        blanking=median([median(s.levels.porch) for s in surveys]),
        sync_height=median([median(s.levels.porch - s.levels.tip) for s in surveys]),
        peak=peak(surveys[:3], resampler, standard),
        burst=median(bursts) * standard.sync_v / standard.burst_v if bursts and standard.burst_v else None,
        clipped_low=float(np.mean(samples == samples.min())),
        clipped_high=float(np.mean(samples == samples.max())),
        lowest=float(samples.min()),
        highest=float(samples.max()),
        step=float(np.gcd.reduce(np.diff(samples[:20000].astype(np.int32))) or 1),
    )


def peak(surveys: list[LineMeasurements], resampler: Resampler, standard: Standard) -> float:
    """The luma that a tenth of the lines reach, in every field: not a dropout's, a flash's or the noise's."""
    peaks = []
    for measured in surveys:
        extremes = np.empty((2, len(measured.field.times)), np.float32)
        vector.luma_extremes(composite(measured, resampler, standard), extremes)
        noise = measured.levels.noise * standard.sync_v / standard.white_v
        peaks.append(percentile(extremes[1, _PICTURE], 86) - 1.5 * noise)
    return min(peaks)


def calibrate(measured: Measured, tips_clipped: bool) -> Calibration:
    """Gain follows the sync height, unless the picture's peaks prove it wrong or the converter has cut the tips."""
    stretch = 1.0
    by_burst = measured.burst or 0
    if measured.peak > PROOF_OF_GAIN:
        # The burst is the better witness, if it agrees that the peaks are white or less, and not far less.
        stretch = by_burst if 0.6 * by_burst < measured.peak < 1.1 * by_burst else measured.peak
    elif tips_clipped and by_burst > 1.15:  # a burst is often a tenth out by itself
        stretch = by_burst
    return Calibration(measured.sync_height * stretch, not tips_clipped, stretch)


def by_stated_white(measured: Measured, coding: Coding, white: float | None, standard: Standard) -> Calibration | None:
    """A `.tbc` has no room under its sync tips, so a LaserDisc's pilot is cut there and lifts them by a third.

    Only then is the metadata's white level, which may be wrong, a better guide than sync.
    """
    if white is None or measured.clipped_low < _CUT_PILOT or to_capture(coding, measured.lowest) != 0:
        return None
    height = (to_samples(coding, white) - measured.blanking) * standard.sync_v / standard.white_v
    stretch = height / measured.sync_height
    return Calibration(height, False, stretch) if 1.03 < stretch < 2 else None


def lacks_setup(measured: LineMeasurements, resampler: Resampler, standard: Standard) -> bool:
    """Whether much of a picture lies flat at blanking, where a signal with set-up has nothing, and none at 7.5 IRE."""
    if measured.levels.noise > 0.05:
        return False
    lines = to_lines(composite(measured, resampler, standard))[_PICTURE, MARGIN + OVERSCAN :][:, :WIDTH]
    # Borders and letterbox bars are often at blanking in any signal: leave out the sides, and lines with no picture.
    cells = lines[:, 45:675].reshape(len(lines), -1, 15)
    cells = cells[cells.mean(axis=2).max(axis=1) > 0.3]
    luma = np.where(cells.std(axis=2) < 0.04, cells.mean(axis=2), 1)  # only what is flat and grey
    at_blanking, at_setup = (np.count_nonzero(np.abs(luma - level) < 0.012) for level in (0, standard.setup))
    below = np.count_nonzero(luma < -0.03)
    return bool(at_blanking > 0.04 * luma.size and at_setup < at_blanking / 10 and below < 0.01 * luma.size)


def to_samples(coding: Coding, level: float) -> float:
    """A level in the capture's own numbers, as the decoder's 16-bit samples have it."""
    offset, gain = _line_of(coding)
    return (level - offset) * gain


def to_capture(coding: Coding, level: float) -> float:
    offset, gain = _line_of(coding)
    return level / gain + offset


def _line_of(coding: Coding) -> tuple[float, float]:
    limits = coding.sample_type.limits
    if not limits or coding.sample_type.size > 2:
        return coding.centre, -coding.scale if coding.inverted else coding.scale
    middle = (limits[0] + limits[1] + 1) / 2
    return (middle - 1, -1.0) if coding.inverted else (middle, 1.0)
