"""Average the field sync of several fields, as the test signal by which ghosts and roll-off are measured.

Its equalising and broad pulses are the same in every field. They have no picture and no burst between them, and up to
27 microseconds of flat after each step. So whatever else steps there has been added on the way.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..dsp.curves import rescaling
from ..dsp.fir import Floats
from ..dsp.kernels.lanes import to_lines
from ..equalise.distortion import Response
from ..model.standards import Scan
from ..sync.fields import SyncedField
from ..timebase.resampler import Resampler

# The grid has a row for each half line, at about 12 MS/s. Each pulse's leading edge lies at the same column.
ROW_SAMPLES = 384
EDGE_COLUMN = 96
_ROWS = 24
_ROWS_BEFORE = 3  # the first equalising pulse: the picture there has ghosts in the field sync
_RESAMPLED_ROWS = 32  # a plane has a multiple of 16
SAMPLES = _ROWS * ROW_SAMPLES

# These were tuned on the synth's signals and hacktv's.
_SMOOTHING_S = 80e-9  # the deviation of a Gaussian; a sync edge has little but noise above its band
_TIMING_SMOOTHING_S = 200e-9  # this also takes away the pilot tone in a LaserDisc's pulses
_SEARCH_COLUMNS = 72  # either side of where sync expects an edge
_WEAKEST_EDGE = 0.4  # of the usual one
_MOST_STRAY_S = 0.15e-6  # of an edge from the curve through them all
_OUTLIER = 2.0  # times the usual field's distance from the median, in power: such a field has a dropout or an edit
_LEAST_DIFFERENCE = 0.015  # r.m.s., as a share of the edges: field syncs that differ less are of one recording

_MEDIAN_OF_SQUARES = 0.455  # of Gaussian noise with a power of 1


class FieldSync(NamedTuple):
    """The mean of some fields' vertical sync."""

    scan: Scan
    slopes: Floats  # (SAMPLES,): the rise from each sample to the next, as a share of the sync height
    fields: int

    @property
    def rate_hz(self) -> float:
        return 2 * ROW_SAMPLES / self.scan.line_s

    @property
    def hz(self) -> Floats:
        """The frequencies of `spectrum`."""
        return np.fft.rfftfreq(SAMPLES, 1 / self.rate_hz).astype(np.float64)

    @property
    def pulse_rows(self) -> range:
        return range(_ROWS_BEFORE, _ROWS_BEFORE + 3 * self.scan.broad_pulses)

    @property
    def known(self) -> slice:
        """The samples that have neither picture nor any of its ghosts."""
        rows = self.pulse_rows
        return slice((rows.start + 1) * ROW_SAMPLES + 2 * EDGE_COLUMN, rows.stop * ROW_SAMPLES - EDGE_COLUMN // 2)

    def spectrum(self, smoothing_s: float = _SMOOTHING_S) -> Response:
        """That of the slopes, smoothed."""
        spectrum: Response = np.fft.rfft(self.slopes) * np.exp(-2 * (np.pi * smoothing_s * self.hz) ** 2)
        return spectrum

    def smoothed(self, smoothing_s: float = _SMOOTHING_S) -> Floats:
        return np.fft.irfft(self.spectrum(smoothing_s))

    def distance(self, other: "FieldSync") -> float:
        """Give the power of the difference as a share of the edges', without what is spread evenly, as noise is."""
        if self.scan is not other.scan:
            return np.inf
        own = self.smoothed()[self.known]
        squares = (own - other.smoothed()[self.known]) ** 2
        noise = 1.1 * np.median(squares) / _MEDIAN_OF_SQUARES  # with a margin for the estimate's own error
        return float((squares.mean() - noise) / np.mean(own**2))

    def is_like(self, other: "FieldSync") -> bool:
        return self.distance(other) < _LEAST_DIFFERENCE**2


def pooled(means: Sequence[FieldSync]) -> FieldSync:
    counts = [mean.fields for mean in means]
    return FieldSync(means[0].scan, np.average([mean.slopes for mean in means], 0, counts), sum(counts))


def mean_field_sync(fields: Sequence[SyncedField], resampler: Resampler, line_samples: float) -> FieldSync | None:
    """Average those of the fields that have the standard's pulses, whole. A console's seldom have."""
    usable = [field for field in fields if field.synced and field.scan is fields[-1].scan]
    singles = [single for field in usable if (single := _field_sync(field, resampler, line_samples))]
    if not singles:
        return None
    known = np.array([single.smoothed()[single.known] for single in singles])
    distances = np.mean((known - np.median(known, axis=0)) ** 2, axis=1)
    most = _OUTLIER * np.median(distances)
    return pooled([single for single, distance in zip(singles, distances, strict=True) if distance <= most])


def _field_sync(field: SyncedField, resampler: Resampler, line_samples: float) -> FieldSync | None:
    """Resample one field's pulses twice: to find their edges, and then along a curve through those, as tape needs."""
    scan = field.scan
    half_line = field.line_samples / 2
    first_broad = field.start + (scan.field_sync_line - 1) * line_samples
    rows = np.arange(_RESAMPLED_ROWS + 1)
    starts = first_broad + (rows - _ROWS_BEFORE - scan.broad_pulses - EDGE_COLUMN / ROW_SAMPLES) * half_line
    rough = FieldSync(scan, _slopes(field, resampler, starts), 1)
    curve = _lateness(rough)
    if curve is None:
        return None
    starts += np.polyval(curve, np.minimum(rows, _ROWS) - EDGE_COLUMN / ROW_SAMPLES) * half_line / ROW_SAMPLES
    slopes = _slopes(field, resampler, starts)
    height = _sync_height(FieldSync(scan, slopes, 1))
    return FieldSync(scan, slopes / height, 1) if height > 0 else None


def _lateness(rough: FieldSync) -> Floats | None:
    """Fit a parabola to how many samples late each row's pulse falls. It is None if any pulse is missing or astray."""
    pulses = np.array(rough.pulse_rows[1:])  # the first may follow a steeper fall, at the end of a line of picture
    falls = -rough.smoothed(_TIMING_SMOOTHING_S).reshape(_ROWS, ROW_SAMPLES)
    first = EDGE_COLUMN - _SEARCH_COLUMNS
    columns = first + falls[pulses, first : EDGE_COLUMN + _SEARCH_COLUMNS].argmax(axis=1)
    left, peak, right = (falls[pulses, columns + step] for step in (-1, 0, 1))
    curvature = 2 * peak - left - right
    if peak.min() <= _WEAKEST_EDGE * np.median(peak) or curvature.min() <= 0:
        return None
    late = columns - EDGE_COLUMN + (right - left) / (2 * curvature)
    curve = np.polyfit(pulses, late, 2)
    return curve if np.abs(np.polyval(curve, pulses) - late).max() < _MOST_STRAY_S * rough.rate_hz else None


def _sync_height(sync: FieldSync) -> float:
    """Compare the rows of the broad pulses with those of the equalising pulses, which is free of noise and tilt."""
    scan = sync.scan
    levels = np.cumsum(sync.slopes).reshape(_ROWS, ROW_SAMPLES).mean(axis=1)
    before, broad, after = levels[sync.pulse_rows].reshape(3, -1)[:, 1:].mean(axis=1)
    share_at_tip = 1 - (scan.sync_s + scan.equalising_s) / (scan.line_s / 2)  # more than in an equalising row
    return float(((before + after) / 2 - broad) / share_at_tip)


def _slopes(field: SyncedField, resampler: Resampler, starts: Floats) -> Floats:
    """Resample the rows that begin at these samples of the capture, and differentiate them."""
    curve = np.zeros((4, _RESAMPLED_ROWS))
    curve[0] = starts[:-1]
    curve[1] = np.diff(starts)
    levels = np.zeros((3, _RESAMPLED_ROWS))
    levels[0] = 1
    plane = resampler.lines(field._replace(times=curve[0]), rescaling(0, 1 / ROW_SAMPLES) @ curve, levels, ROW_SAMPLES)
    samples = to_lines(plane).ravel()[: SAMPLES + 1].astype(np.float64)
    return np.diff(samples)
