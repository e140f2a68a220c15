"""Put the probe's findings and the user's settings together into the plan of a decode."""

import math
from collections import Counter
from contextlib import ExitStack
from dataclasses import replace

from ..colour.burst import Lock
from ..colour.killer import lock_field
from ..model.errors import CodedWarning, SettingsError
from ..model.info import CaptureInfo
from ..model.settings import Settings
from ..model.standards import STANDARDS, Standard, monochrome
from ..read.samples import Coding
from ..read.source import Source
from ..sync.blocks import Reader
from ..timebase.inputs import SecondInput, VideoInput
from ..timebase.levels import with_setup
from ..timebase.measurements import LineMeasurements, measure_lines
from ..timebase.references import Calibration, Reference
from ..timebase.resampler import Resampler
from . import advice, gain
from .converter import to_capture, to_samples
from .finder import Find, find_video
from .folding import find_folding
from .rates import capture_rate, rate_by_subcarrier
from .survey import Look, Surveyor, prevailing, scan_formats

_COMPRESSED = ("flac", "ogg-flac")
_LEVEL_TOLERANCE = 0.1  # of white: a level that the user sets gets a warning if the signal's is further off


def make_plan(source: Source, settings: Settings, recorded_hz: float, first_byte: int = 0) -> VideoInput:
    """Plan the decode of what a tuner gives, from a recording whose own rate is `recorded_hz`."""
    return plan_for(source, settings, find_video(source, settings, first_byte=first_byte), recorded_hz=recorded_hz)


def plan_for(
    source: Source, settings: Settings, found: Find, *, recorded_hz: float | None = None, whole: bool = True
) -> VideoInput:
    """Plan the decode of a capture whose first video has been found, by the `whole` of it or by that place alone.

    `recorded_hz` is None unless `source` is a tuner.
    """
    is_tuned = recorded_hz is not None
    advice.check_metadata(source, found)
    progressive = any(field.progressive for field in found.fields)
    rate_clues = found.line_samples / found.scan.line_s, source.rate_hint_hz, progressive, settings.rate_hz
    rate_hz = capture_rate(*rate_clues)
    resampler = Resampler(rate_hz)
    reader = Reader(source, found.coding, found.line_samples)

    opening = [measure_lines(field, resampler, Calibration()) for field in found.fields]
    folding = find_folding(opening, recorded_hz or rate_hz, is_tuned=is_tuned)
    if folding.traps:
        resampler = Resampler(rate_hz, folding.traps)
        opening = [measure_lines(field, resampler, Calibration()) for field in found.fields]
    with ExitStack() as owned:
        chroma = None if settings.chroma is None else SecondInput(settings.chroma, "chroma", reader, resampler, owned)

        def lock(measured: LineMeasurements) -> Lock | None:
            return lock_field(chroma.measure(measured) if chroma else measured, rate_hz, None)

        locks = [lock(each) for each in opening]
        rate_hz = rate_by_subcarrier(locks, *rate_clues)
        surveyor = Surveyor(reader, resampler, rate_hz, lock)
        is_slow = is_tuned or source.layout.container in _COMPRESSED
        looks = [surveyor.look(opening, locks)]
        if whole:
            looks = surveyor.survey(found, looks[0], is_slow=is_slow)

    warnings = advice.contradictions(source, settings, found, rate_hz)
    references = gain.references_from(looks, found.coding, source.layout)
    usual, reference = _most_usual(looks, references, found, source)
    seen = with_setup(usual.standard, [reference.lacks_setup]) if usual.standard.name == "ntsc" else usual.standard
    standard = _chosen(settings, seen, warnings)
    stated_height = gain.by_stated_white(usual, found.coding, source.layout)
    calibration = Calibration(
        sync_height=stated_height or usual.sync_height * reference.stretch,
        follow_sync=stated_height is None,
        follow_setup=settings.standard not in ("ntsc", "ntsc-j"),
        references=references,
    )
    tips = usual.blanking - usual.sync_height
    blanking = usual.blanking if reference.has_porch else tips + calibration.sync_height
    calibration = _overridden(calibration, blanking, settings, found.coding, standard, warnings)
    blanking = blanking if calibration.blanking is None else calibration.blanking
    if settings.inverted not in (None, found.coding.inverted):
        reader = Reader(source, replace(found.coding, inverted=bool(settings.inverted)), found.line_samples)

    stated_hz = settings.rate_hz or rate_hz
    stretch_db = 20 * math.log10(calibration.sync_height / usual.sync_height)
    field_samples = found.line_samples * found.half_lines / 2 if usual is looks[0] else usual.field_samples
    faults = advice.level_faults(looks, calibration, found.coding, stated_hz)
    info = CaptureInfo(
        name=source.name,
        sample_type=found.coding.sample_type.name,
        channels=source.channels,
        channel=found.coding.channel,
        sample_rate=stated_hz,
        duration_s=None if source.size is None else source.size // reader.bytes_per_sample / stated_hz,
        inverted=reader.coding.inverted,
        standard=standard.name,
        lines=found.scan.lines,
        progressive=usual.progressive,
        field_rate_hz=stated_hz / field_samples,
        sync_level=to_capture(found.coding, tips),
        blanking_level=to_capture(found.coding, blanking),
        white_level=to_capture(found.coding, blanking + calibration.sync_height * standard.white_v / standard.sync_v),
        snr_db=usual.quality.snr_db + stretch_db,
        jitter_ns=usual.quality.jitter_ns,
        burst_db=None if usual.quality.burst_db is None else usual.quality.burst_db - stretch_db,
        clipped=any(fault.code in advice.CLIPPED for fault in faults),
        weak=any(fault.code == advice.WEAK for fault in faults),
        warnings=(*warnings, *folding.warnings, *faults, *advice.short_lines(opening[0], looks[0].standard)),
        chroma=chroma.name if chroma else None,
    )
    return VideoInput(
        info=info,
        settings=settings,
        reader=reader,
        resampler=resampler,
        calibration=calibration,
        standard=standard,
        half_lines=found.half_lines,
        earliest=found.earliest,
        rate_hz=rate_hz,
        probed_at=found.fields[0].start,
        scan_formats=scan_formats(looks, rate_hz, is_stream=not source.seekable),
    )


def _most_usual(
    looks: list[Look], references: tuple[Reference, ...], found: Find, source: Source
) -> tuple[Look, Reference]:
    """Choose the look that describes the capture: the first that has the scan and the standard of most of it."""
    reference_of = {reference.reading.place: reference for reference in references}
    shares: Counter[tuple[Standard, bool]] = Counter()
    firsts: dict[tuple[Standard, bool], tuple[Look, Reference]] = {}
    for look, share in prevailing(looks, found.scan.lines, is_stream=not source.seekable)[1]:
        reference = reference_of[look.reading.place]
        kind = look.standard, reference.lacks_setup
        shares.update({kind: round(1000 * share)})
        firsts.setdefault(kind, (look, reference))
    return firsts[shares.most_common(1)[0][0]]


def _chosen(settings: Settings, seen: Standard, warnings: list[CodedWarning]) -> Standard:
    """Give the user's standard in place of the one that was seen, as far as the signal allows that."""
    if settings.standard is None:
        return seen
    forced = STANDARDS[settings.standard]
    if forced.scan is not seen.scan:
        message = (
            f"the standard is set to {forced.name}, but the signal has {seen.scan.lines} lines and looks like"
            f" {seen.name}; it is decoded as {monochrome(seen.scan).name}"
        )
        warnings.append(CodedWarning("standard-contradicted", message))
        return monochrome(seen.scan)
    if not forced.same_colour(seen):
        message = f"the standard is set to {forced.name}, but the signal looks like {seen.name}"
        warnings.append(CodedWarning("standard-contradicted", message))
    return forced


def _overridden(
    calibration: Calibration,
    blanking: float,
    settings: Settings,
    coding: Coding,
    standard: Standard,
    warnings: list[CodedWarning],
) -> Calibration:
    """Put the user's levels in place of the measured ones."""
    span = calibration.sync_height * standard.white_v / standard.sync_v

    def given(name: str, level: float, measured: float) -> float:
        if abs(to_samples(coding, level) - measured) > _LEVEL_TOLERANCE * span:
            message = f"the {name} level is set to {level:g}, but the signal has it near"
            warnings.append(CodedWarning("level-contradicted", f"{message} {to_capture(coding, measured):.4g}"))
        return to_samples(coding, level)

    white = blanking + span
    if settings.blanking_level is not None:
        blanking = given("blanking", settings.blanking_level, blanking)
        calibration = replace(calibration, blanking=blanking)
    if settings.white_level is not None:
        height = (given("white", settings.white_level, white) - blanking) * standard.sync_v / standard.white_v
        if height <= 0:
            raise SettingsError(
                f"a white level of {settings.white_level:g} is not brighter than blanking, which is at"
                f" {to_capture(coding, blanking):.4g}; see `burstlock info`"
            )
        calibration = replace(calibration, sync_height=height, follow_sync=False)
    return calibration
