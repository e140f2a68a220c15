"""What the capture's converter has made of the signal: its own numbers, its limits and its steps."""

from typing import NamedTuple

import numpy as np

from ..read.samples import Coding
from ..sync.fields import SyncedField

_STRIDE = 11  # samples; it divides none of the usual lines
_STEP_SAMPLES = 1 << 12  # are searched for the step
_FEWEST_LEVELS = 12  # a signal with fewer was computed, and does not show the step
_NEAR_LIMIT = 0.02  # sync heights
_NARROW_LIMITS = (1023, 4095, -512, 511, -2048, 2047)  # of ten and twelve bits at the bottom of a 16-bit word


class SampleRange(NamedTuple):
    """The extremes of about a field's samples, in the units of the 16-bit samples."""

    lowest: float
    highest: float
    share_lowest: float  # of the samples have that very value
    share_highest: float
    step: float  # between the converter's codes; 0 if that cannot be told


def sample_range(field: SyncedField) -> SampleRange:
    block = field.blocks[len(field.blocks) // 2]
    samples = block.samples[block.start - block.origin : block.stop - block.origin : _STRIDE].copy()
    lowest = samples.min()
    highest = samples.max()
    some = samples[:: max(len(samples) // _STEP_SAMPLES, 1)].astype(np.intp)
    gaps = np.diff(np.flatnonzero(np.bincount(some - int(lowest))))
    return SampleRange(
        lowest=float(lowest),
        highest=float(highest),
        share_lowest=np.count_nonzero(samples == lowest) / len(samples),
        share_highest=np.count_nonzero(samples == highest) / len(samples),
        step=float(gaps.min()) if len(gaps) >= _FEWEST_LEVELS else 0.0,
    )


def is_at_limit(coding: Coding, level: float, sync_height: float) -> bool:
    """Say whether a level is at an end of the converter's range, which may have fewer bits than the sample."""
    if coding.sample_type.limits is None:
        return False
    own = to_capture(coding, level)
    height = abs(to_capture(coding, level + sync_height) - own)
    ends = [*coding.sample_type.limits]
    if coding.sample_type.size == 2:
        ends += (0, *_NARROW_LIMITS) if height < 4096 else (0,)
    return min(abs(own - end) for end in ends) < _NEAR_LIMIT * height


def to_samples(coding: Coding, level: float) -> float:
    """Turn a level in the capture's own numbers into the units of the decoder's 16-bit samples."""
    offset, gain = _line_of(coding)
    return (level - offset) * gain


def to_capture(coding: Coding, level: float) -> float:
    """Turn a level of the 16-bit samples into the capture's own numbers."""
    offset, gain = _line_of(coding)
    return level / gain + offset


def _line_of(coding: Coding) -> tuple[float, float]:
    limits = coding.sample_type.limits
    if not limits or coding.sample_type.size > 2:
        return coding.centre, -coding.scale if coding.inverted else coding.scale
    middle = (limits[0] + limits[1] + 1) / 2
    return (middle - 1, -1.0) if coding.inverted else (middle, 1.0)
