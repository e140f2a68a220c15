"""Find the first video in a capture, past any leader, and how to read it."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.flow import Workers
from ..dsp.ranks import median, percentile
from ..model.errors import CaptureError
from ..model.sample_types import SAMPLE_TYPES, SampleType
from ..model.settings import RATE_RANGE_HZ, Settings
from ..model.standards import SCAN_525, SCAN_625, Scan
from ..read.samples import Coding, read_int16, read_values
from ..read.source import Source
from ..sync.blocks import Reader
from ..sync.field_blanking import find_rhythm
from ..sync.fields import SEARCHED_BLOCKS, SyncedField, fields_at
from ..sync.flywheel import NARROWEST_HSYNC_SHARE
from ..sync.lines import Lines
from ..sync.rhythm import is_between_scans, nearest_scan
from .head_signal import is_frequency_modulated
from .line_search import SEARCHED_SAMPLES, Sighting, search_lines
from .polarity import is_upside_down
from .sample_type import EXAMINED_BYTES, GROUP_BYTES, guess_type
from .scans import check_scan, scan_by_colour

FIELDS = 5  # are examined
_STRIDE_BYTES = GROUP_BYTES << 15  # between the first places that are looked at: about a field
_LOOKS_AT_A_FILE = 16  # at the longest stride
_CLOSE_LOOKS = 200  # at a capture in which those found nothing
_TAIL_STRIDES = 12
_OFFER_SPACING = 8  # places from one search for a carrier to the next, since that takes longer
_EARLY_OFFERS = (2, 4)  # for short captures
_KEPT_BYTES = 1 << 26  # of a stream, before the place that is being examined
_SPAN = 6000  # of the 16 bits, for the signal of a wider type: it leaves room for the gain to rise


class Find(NamedTuple):
    """The first video in a capture."""

    coding: Coding
    line_samples: float
    scan: Scan
    half_lines: int  # in a field
    fields: list[SyncedField]
    earliest: int  # the sample from which a decode can read


def find_video(
    source: Source,
    settings: Settings,
    *,
    first_byte: int = 0,
    otherwise: Callable[[Coding, int, int], None] | None = None,
) -> Find:
    """Return the first video from `first_byte` on. Raises CaptureError if there is none.

    Now and then a place without video is offered to `otherwise`, with the byte from which a stream can still be read.
    """
    sync_shares = []
    for number, (offset, kept) in enumerate(_offsets(source, first_byte // GROUP_BYTES * GROUP_BYTES)):
        data = np.empty(EXAMINED_BYTES, np.uint8)
        data = data[: source.read_into(offset, data)]
        if not len(data):
            break
        source.release(kept)
        tried = []
        for coding, start, samples in _readings(source, settings, data, offset):
            sightings = search_lines(samples)
            sync_shares += [sighting.sync_share for sighting in sightings]
            if found := _confirmed(source, settings, coding, start, kept, sightings):
                return found
            tried.append((coding, start, samples, sightings))
        # Only when no reading is composite video can the capture be anything else.
        for coding, start, samples, sightings in tried:
            if otherwise and (number % _OFFER_SPACING == 0 or number in _EARLY_OFFERS):
                otherwise(coding, start, kept)
            if number % _OFFER_SPACING == 0 and not sightings and is_frequency_modulated(samples):
                raise CaptureError(
                    f"{source.name} holds the FM signal of a tape head or a disc pickup, not composite video;"
                    " decode it with vhs-decode or ld-decode"
                )
    raise _no_video(source, settings, sync_shares)


def _no_video(source: Source, settings: Settings, sync_shares: list[float]) -> CaptureError:
    """Return the error for a capture with no fields. `sync_shares` are the widths of any line pulses, in lines."""
    if sync_shares and (share := min(sync_shares)) < NARROWEST_HSYNC_SHARE:
        return CaptureError(
            f"{source.name} has sync pulses of only {share * SCAN_625.line_s * 1e6:.1f} microseconds, not 4.7:"
            " the capture card seems to leave out part of the blanking of every line, unless the source sends"
            " such pulses, which are not decoded; check the card's driver's mode"
        )
    if sync_shares:
        return CaptureError(f"{source.name} has line sync but no whole field; capture for longer, at least 40 ms")
    if (stated_hz := source.rate_hint_hz or 0) > RATE_RANGE_HZ[1]:
        return CaptureError(
            f"{source.name} states {stated_hz / 1e6:g} MS/s, and no video was found at up to"
            f" {RATE_RANGE_HZ[1] / 1e6:g} MS/s, which is the most that is read; capture at a lower rate"
        )
    read_as = f" when read as {settings.sample_type}" if settings.sample_type else ""
    return CaptureError(
        f"{source.name} has no video in it: no sync pulses were found{read_as};"
        " check the cable and the card's input, and that this is a raw composite capture"
    )


def _offsets(source: Source, first: int) -> Iterator[tuple[int, int]]:
    """Yield each byte at which to look, and the byte from which a stream must then be kept.

    The strides grow, so that a long leader is soon passed. A few frames could lie between two of them, so if the
    capture ends, its last frames are tried, and then what is left of it is searched again closely.
    """
    stride = _STRIDE_BYTES * source.channels
    longest = max((_KEPT_BYTES // 3 if source.size is None else source.size // _LOOKS_AT_A_FILE) // stride, 1)
    seen: set[int] = set()
    place = kept = 0
    while source.read_into(first + place * stride, np.empty(1, np.uint8)):
        if not source.seekable:
            kept = max(0, first + place * stride - _KEPT_BYTES)
            seen = {earlier for earlier in seen if first + earlier * stride >= kept}
        yield first + place * stride, kept
        seen.add(place)
        place += min(max(place // 2, 1), longest)
    places = range(max(0, -(-(kept - first) // stride)), place)
    end = bisect_left(places, True, key=lambda last: not source.read_into(first + last * stride, np.empty(1, np.uint8)))
    places = places[:end]
    for again in (*places[-_TAIL_STRIDES:][:1], *places[:: len(places) // _CLOSE_LOOKS + 1]):
        if again not in seen:
            yield first + again * stride, kept


def _readings(
    source: Source, settings: Settings, data: NDArray[np.uint8], offset: int
) -> Iterator[tuple[Coding, int, NDArray[np.int16]]]:
    """Yield each way to read the capture at `offset`, the likeliest first, with its first sample and its samples."""
    stated = SAMPLE_TYPES[settings.sample_type] if settings.sample_type else source.sample_type
    kinds = [stated] if stated else [guess_type(data, source.suffix_type), source.suffix_type]
    if kinds[0] is SAMPLE_TYPES["s8"] and not stated:  # a console's square waves take smaller steps if they wrap round
        kinds.append(SAMPLE_TYPES["u8"])
    for kind in dict.fromkeys(filter(None, kinds)):
        start = -(-offset // (kind.size * source.channels))
        for channel in range(source.channels) if settings.channel is None else [settings.channel]:
            coding = _coding(source, kind, channel, start)
            samples = np.empty(SEARCHED_SAMPLES, np.int16)
            samples = samples[: read_int16(source, coding, start, samples)]
            if len(samples) and samples.min() < samples.max():
                yield coding, start, samples


def _coding(source: Source, kind: SampleType, channel: int, start: int) -> Coding:
    if kind.limits and kind.size <= 2:
        return Coding(kind, channel)
    with np.errstate(invalid="ignore"):
        values = read_values(source, kind, channel, start, SEARCHED_SAMPLES)[::37].astype(np.float64)
    values = values[np.abs(values) < 1e30]
    low, high = (percentile(values, 0.5), percentile(values, 99.5)) if len(values) else (0, 0)
    return Coding(kind, channel, centre=(low + high) / 2, scale=_SPAN / (high - low) if high > low else 1)


def _confirmed(
    source: Source, settings: Settings, coding: Coding, start: int, kept: int, sightings: list[Sighting]
) -> Find | None:
    """Return the first sighting that has fields, from sample `start`. A stream is kept from byte `kept`."""
    for sighting in sightings:
        reader = Reader(source, replace(coding, inverted=sighting.inverted), sighting.line_samples)
        if sighting.sync_share < NARROWEST_HSYNC_SHARE:
            check_scan(reader, start)
            return None
        earliest = kept and kept // reader.bytes_per_sample + 1 + reader.history()
        rival = next((other for other in sightings if other is not sighting), None)
        if found := _examine(reader, max(start, earliest), earliest, rival):
            return _with_scan_by_colour(found, reader, settings) if is_between_scans(found.half_lines) else found
    return None


def _examine(reader: Reader, start: int, earliest: int, rival: Sighting | None) -> Find | None:
    """Confirm a sighting by the rhythm of its fields, which gives the scan."""
    with Workers(1) as workers:
        lines = Lines(islice(reader.blocks(start, workers, release=False), SEARCHED_BLOCKS), reader.line_samples)
        if is_upside_down(reader, lines, rival):
            return None
        rhythm = find_rhythm(lines, 0)
    if rhythm and rhythm.length:
        half_lines = rhythm.length
    else:
        check_scan(reader, start)
        if rhythm is None or lines.stop - lines.start > 3 * SCAN_625.lines * reader.line_samples / 2:
            return None
        # The capture is too short for a second vsync pulse.
        half_lines = (SCAN_625 if rhythm.vsync_length <= SCAN_625.broad_pulses else SCAN_525).lines
    fields = fields_at(reader, start, nearest_scan(half_lines), half_lines, FIELDS)
    fields = [field for field in fields if field.scan is fields[0].scan]
    if not fields:
        return None
    if fields[0].scan is not nearest_scan(half_lines):
        half_lines = fields[0].half_lines
    return Find(reader.coding, _line_samples(fields), fields[0].scan, half_lines, fields, earliest)


def _with_scan_by_colour(found: Find, reader: Reader, settings: Settings) -> Find:
    scan = scan_by_colour(found.fields[0], settings)
    start = max(found.earliest, int(found.fields[0].start))
    fields = fields_at(reader, start, scan, found.half_lines, FIELDS) if scan is not found.scan else []
    return found._replace(scan=scan, fields=fields) if fields else found


def _line_samples(fields: list[SyncedField]) -> float:
    """Return the line period: over whole fields if it can be, since a head switch takes back what lines gain."""
    gaps = np.concatenate([np.diff(field.times)[(field.widths[1:] > 0) & (field.widths[:-1] > 0)] for field in fields])
    usual = median(gaps)
    whole = [2 * field.duration / field.half_lines for field in fields[:-1] if field.synced and field.regular]
    whole = [period for period in whole if abs(period / usual - 1) < 0.002]
    return median(whole) if whole else float(gaps[np.abs(gaps / usual - 1) < 0.02].mean())
