"""Look at a few fields here and there in a file, so that its opening does not decide how all of it is decoded.

The places depend only on the file. So every decode of it, whatever its span, comes to the same conclusions.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..analysis.signal_quality import SignalQuality, signal_quality
from ..colour.burst import Lock, burst_level
from ..dsp.ranks import median
from ..model.frame import ScanFormat
from ..model.standards import Standard, monochrome
from ..sync.blocks import Reader
from ..sync.fields import SyncedField, fields_at
from ..timebase.measurements import LineMeasurements, measure_lines
from ..timebase.references import Calibration, Reading, ratio
from ..timebase.resampler import Resampler
from .converter import SampleRange, sample_range
from .finder import Find

# A look costs about as much as decoding two fields, or six where the samples have to be decompressed or tuned.
_LOOK_FIELDS = 2
_FIELDS_APART = 400
_FEWEST_LOOKS = 2
_MOST_LOOKS = 32
_CLOSER_LOOKS = 12  # more, for the places where the capture changes
_NEAREST_FIELDS = 4
_END_FIELDS = 4.5  # the last look begins this far from the end

_SAME_SYNC = 1.05  # the ratio of heights within which a look's fields are taken together
_BLANK_SHARE = 0.85  # of a picture lies at one level in a deck's menu or blue screen
_TAPE_JITTER_PIXELS = 2.0  # a console has next to none, and a VCR about eight
# An interlaced file holds progressive pictures as they are, but a progressive file must deinterlace.
_LEAST_INTERLACED_SHARE = 1 / 3


class Look(NamedTuple):
    """What a few fields at one place show. Levels are in the units of the 16-bit samples, and white goes by sync."""

    reading: Reading  # of the most usual of the fields, but with the burst of the better head
    standard: Standard
    progressive: bool
    field_samples: float
    blanking: float
    sync_height: float
    peak: float  # that every field reaches, as a share of white
    burst_level: float | None  # against the standard's; None in monochrome and SECAM
    porch_lift: float
    tips_silent: bool
    quality: SignalQuality
    samples: SampleRange

    @property
    def is_blank(self) -> bool:
        return self.reading.picture.plain_share > _BLANK_SHARE

    @property
    def is_programme(self) -> bool:
        """Whether it is neither a plain screen nor a tape in pause or search, which has jitter but no interlace."""
        return not (self.is_blank or (self.progressive and self.reading.jitter_pixels > _TAPE_JITTER_PIXELS))

    def is_like(self, other: "Look") -> bool:
        """Say whether both could be of one recording."""
        return (
            self.progressive == other.progressive
            and self.reading.is_from_same_source(other.reading)
            and {self.reading.shows_no_setup(), other.reading.shows_no_setup()} != {True, False}
        )


class Surveyor(NamedTuple):
    """It takes looks at one capture. `lock` finds a field's colour, on whichever input carries that."""

    reader: Reader
    resampler: Resampler
    rate_hz: float
    lock: Callable[[LineMeasurements], Lock | None]

    def survey(self, found: Find, opening: Look, *, is_slow: bool) -> list[Look]:
        """Give the looks in order, from the opening on. A stream has only that.

        A source that `is_slow` to read is spared the few looks at a short capture, if it opens in an ordinary way.
        """
        size = self.reader.source.size
        if size is None:
            return [opening]
        field_samples = opening.field_samples
        first = opening.reading.place
        last = size // self.reader.bytes_per_sample - _END_FIELDS * field_samples
        fields = (last - first) / field_samples
        is_ordinary = opening.is_programme and not opening.progressive and opening.standard.colour is not None
        fewest = 0 if is_slow and is_ordinary else min(_FEWEST_LOOKS, int(fields / _NEAREST_FIELDS))
        count = min(max(int(fields / _FIELDS_APART), fewest), _MOST_LOOKS)
        seen: dict[float, Look | None] = {first: opening}
        for number in range(1, count + 1):
            place = first + (last - first) * number / count
            seen[place] = self._look_at(place, found)
        for _ in range(_CLOSER_LOOKS):
            start, stop = _widest_doubt(seen)
            if stop - start < 2 * _NEAREST_FIELDS * field_samples:
                break
            seen[(start + stop) / 2] = self._look_at((start + stop) / 2, found)
        return sorted(filter(None, seen.values()), key=lambda look: look.reading.place)

    def look(self, fields: Sequence[LineMeasurements], locks: Sequence[Lock | None]) -> Look:
        """Sum up fields of one scan, which have a signal and were measured without references."""
        scan = fields[0].field.scan
        standard = Counter(lock.standard if lock else monochrome(scan) for lock in locks).most_common(1)[0][0]
        readings = [each.levels.reading for each in fields if each.levels.reading]
        heights = [reading.sync_height for reading in readings]
        usual = readings[int(np.argsort(heights, kind="stable")[len(heights) // 2])]
        alike = [ratio(height, usual.sync_height) < _SAME_SYNC for height in heights]
        peers = [reading for reading, is_alike in zip(readings, alike, strict=True) if is_alike]
        bursts = [
            burst_level(lock)
            for lock, is_alike in zip(locks, alike, strict=True)
            if is_alike and lock and lock.standard.colour != "secam"
        ]
        qualities = [signal_quality(*each, standard, self.rate_hz) for each in zip(fields, locks, strict=True)]
        bursts_db = [quality.burst_db for quality in qualities if quality.burst_db is not None]
        scan_white = monochrome(scan).white_v / monochrome(scan).sync_v
        return Look(
            reading=usual._replace(
                place=readings[0].place,
                burst=max(reading.burst for reading in peers),
                jitter_pixels=median([reading.jitter_pixels for reading in readings]),
            ),
            standard=standard,
            progressive=2 * sum(each.field.progressive for each in fields) >= len(fields),
            field_samples=_field_samples([each.field for each in fields]),
            blanking=median([median(each.levels.porch) for each in fields]),
            sync_height=median([_sync_height(each) for each in fields]),
            peak=min(reading.picture.peak for reading in peers) * scan_white * standard.sync_v / standard.white_v,
            burst_level=max(bursts) if bursts and usual.burst else None,
            porch_lift=median([each.levels.porch_lift for each in fields]),
            tips_silent=fields[0].levels.tips_silent,
            quality=SignalQuality(
                snr_db=median([quality.snr_db for quality in qualities]),
                jitter_ns=median([quality.jitter_ns for quality in qualities]),
                burst_db=median(bursts_db) if bursts_db else None,
            ),
            samples=sample_range(fields[0].field),
        )

    def _look_at(self, place: float, found: Find) -> Look | None:
        fields = fields_at(self.reader, int(place), found.scan, found.half_lines, _LOOK_FIELDS)
        measured = [
            measure_lines(field, self.resampler, Calibration()) for field in fields if field.scan is fields[-1].scan
        ]
        return self.look(measured, [self.lock(each) for each in measured]) if measured else None


def _sync_height(measured: LineMeasurements) -> float:
    levels = measured.levels
    return median(levels.height if levels.reading and levels.reading.sags else levels.porch - levels.tip)


def _field_samples(fields: Sequence[SyncedField]) -> float:
    """Give the mean length of the fields, without any that a splice has cut."""
    durations = [field.duration for field in fields if field.regular] or [field.duration for field in fields]
    return sum(durations) / len(durations)


def _widest_doubt(seen: dict[float, Look | None]) -> tuple[float, float]:
    """Give the widest span between two places that may hide a change, or the programme itself."""
    has_programme = any(look and look.is_programme for look in seen.values())
    spans = [(0.0, 0.0)]
    for (start, before), (stop, after) in pairwise(sorted(seen.items())):
        is_even = before.is_like(after) if before and after else before is after
        if not (has_programme and is_even):
            spans.append((start, stop))
    return max(spans, key=lambda span: span[1] - span[0])


def shares_of(looks: Sequence[Look]) -> list[float]:
    """Give each look the share of the capture that it stands for: what lies nearer to it than to any other."""
    places = np.array([look.reading.place for look in looks])
    edges = np.concatenate([[places[0]], (places[1:] + places[:-1]) / 2, [places[-1]]])
    spans = np.diff(edges) + _NEAREST_FIELDS * looks[0].field_samples / 2
    return [float(span) for span in spans / spans.sum()]


def prevailing(looks: Sequence[Look], lines: int, *, is_stream: bool) -> tuple[bool, list[tuple[Look, float]]]:
    """Decide whether a file of the fields that have so many `lines` is progressive.

    With that come the looks that speak for the decision, each with its share of the capture.
    """
    of_scan = [pair for pair in zip(looks, shares_of(looks), strict=True) if pair[0].reading.lines == lines]
    voters = [pair for pair in of_scan if pair[0].is_programme]
    if is_stream and not voters:  # anything may follow
        return False, of_scan
    voters = voters or of_scan
    interlaced = sum(share for look, share in voters if not look.progressive)
    progressive = interlaced < _LEAST_INTERLACED_SHARE * sum(share for _, share in voters)
    return progressive, [pair for pair in voters if pair[0].progressive == progressive]


def scan_formats(looks: Sequence[Look], rate_hz: float, *, is_stream: bool) -> dict[int, ScanFormat]:
    """Give the format that suits most of the capture, for each count of lines that it has."""
    formats = {}
    for scan in {look.standard.scan for look in looks}:
        progressive, voters = prevailing(looks, scan.lines, is_stream=is_stream)
        # The median is some look's own, which the mean of two consoles' rates would not be.
        lengths = sorted((look.field_samples, share) for look, share in voters)
        so_far = np.cumsum([share for _, share in lengths])
        field_samples = lengths[int(np.searchsorted(so_far, so_far[-1] / 2))][0]
        true_rate_hz = Fraction(round(1000 * rate_hz / field_samples), 1000)
        formats[scan.lines] = ScanFormat(progressive, true_rate_hz if progressive else scan.field_rate_hz)
    return formats
