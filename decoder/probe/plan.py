"""Put the probe's findings and the user's settings together into the plan of a decode."""

from collections import Counter
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from ..analysis.signal_quality import signal_quality
from ..colour.killer import BurstDetection, lock_field
from ..dsp.ranks import median
from ..model.errors import SettingsError
from ..model.info import CaptureInfo
from ..model.settings import Settings
from ..model.standards import STANDARDS, Standard, monochrome
from ..read.source import Source
from ..sync.blocks import Reader
from ..timebase.inputs import SecondInput, VideoInput
from ..timebase.levels import Calibration
from ..timebase.measurements import measure_lines
from ..timebase.resampler import Resampler
from . import advice, gain
from .finder import Find, fields_at, find_video
from .rates import capture_rate, rate_by_subcarrier

_LATER_LOOKS = (0.25, 0.5, 0.75)  # into a file, for brighter pictures than it opens with
_CLIPPED_TIPS = 0.02  # of the samples; whole tips would be 0.07


def make_plan(source: Source, settings: Settings, first_byte: int = 0) -> VideoInput:
    return plan_for(source, settings, find_video(source, settings, first_byte=first_byte))


def plan_for(source: Source, settings: Settings, found: Find) -> VideoInput:
    advice.check_metadata(source, found)
    progressive = any(field.progressive for field in found.fields)
    rate_clues = found.line_samples / found.scan.line_s, source.rate_hint_hz, progressive, settings.rate_hz
    rate_hz = capture_rate(*rate_clues)
    resampler = Resampler(rate_hz)
    reader = Reader(source, found.coding, found.line_samples)

    measurements = [measure_lines(field, resampler, Calibration()) for field in found.fields]
    detections = [BurstDetection(each, lock_field(each, rate_hz, None)) for each in measurements]
    locks, chroma = [e.lock for e in detections], None
    if settings.chroma is not None:
        with ExitStack() as owned:
            wire = SecondInput(settings.chroma, "chroma", reader, resampler, owned)
            locks, chroma = [lock_field(wire.measure(each), rate_hz, None) for each in measurements], wire.name
    rate_hz = rate_by_subcarrier(locks, *rate_clues)
    warnings = advice.contradictions(source, settings, found, rate_hz)
    seen = Counter(lock.standard if lock else monochrome(found.scan) for lock in locks).most_common(1)[0][0]
    measured = gain.measure(detections, resampler, seen)
    if (measured.burst or 2) > gain.PROOF_OF_GAIN > measured.peak and source.size is not None:
        measured = measured._replace(peak=max(measured.peak, _later_peak(reader, found, resampler, seen)))
    # A signal that is made by arithmetic has flat tips too, but then its porch is as quiet.
    tips_clipped = measured.clipped_low > _CLIPPED_TIPS and (
        advice.tips_at_limit(found.coding, measured) or measurements[0].levels.tips_silent
    )
    tips_clipped &= not source.layout.time_base_corrected  # whose tips belong at the end of the range
    stated = gain.by_stated_white(measured, found.coding, source.layout.white_level, seen)
    calibration = stated or gain.calibrate(measured, tips_clipped)
    if seen.name == "ntsc" and calibration.sync_stretch == 1 and gain.lacks_setup(measurements[0], resampler, seen):
        seen = STANDARDS["ntsc-j"]
    standard = _chosen(settings, seen, warnings)
    calibration, blanking = _overridden(calibration, measured.blanking, settings, found, standard, warnings)
    if settings.inverted not in (None, found.coding.inverted):
        reader = Reader(source, replace(found.coding, inverted=bool(settings.inverted)), found.line_samples)

    white = blanking + calibration.sync_height * standard.white_v / standard.sync_v
    stretch = calibration.sync_height / measured.sync_height
    qualities = [signal_quality(each, lock, standard, rate_hz) for each, lock in zip(measurements, locks, strict=True)]
    bursts = [quality.burst_db for quality in qualities if quality.burst_db is not None]
    stated_hz = settings.rate_hz or rate_hz
    faults = advice.Faults.of(found.coding, measured, calibration, tips_clipped, white - blanking)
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
        progressive=progressive,
        field_rate_hz=2 * stated_hz / (found.line_samples * found.half_lines),
        sync_level=gain.to_capture(found.coding, measured.blanking - measured.sync_height),
        blanking_level=gain.to_capture(found.coding, blanking),
        white_level=gain.to_capture(found.coding, white),
        snr_db=median([quality.snr_db for quality in qualities]) + 20 * float(np.log10(stretch)),
        jitter_ns=median([quality.jitter_ns for quality in qualities]),
        burst_db=median(bursts) - 20 * float(np.log10(stretch)) if bursts else None,
        clipped=faults.clipped,
        weak=faults.weak,
        warnings=(*warnings, *faults.warnings, *advice.short_lines(detections)),
        chroma=chroma,
    )
    return VideoInput(
        info,
        settings,
        reader,
        resampler,
        calibration,
        standard,
        found.half_lines,
        found.earliest,
        rate_hz,
        found.fields[0].start,
    )


def _later_peak(reader: Reader, found: Find, resampler: Resampler, standard: Standard) -> float:
    """Where the burst hints that sync is too small, or cannot tell, a dark opening is not the last word."""
    assert reader.source.size is not None
    samples, peaks = reader.source.size // reader.bytes_per_sample, [0.0]
    if samples > 50 * found.half_lines * found.line_samples:
        for share in _LATER_LOOKS:
            fields = fields_at(reader, int(share * samples), found.scan, found.half_lines, 2)
            if measurements := [
                measure_lines(field, resampler, Calibration()) for field in fields if field.scan is found.scan
            ]:
                peaks.append(gain.peak(measurements, resampler, standard))
    return max(peaks)


def _chosen(settings: Settings, seen: Standard, warnings: list[str]) -> Standard:
    if settings.standard is None:
        return seen
    forced = STANDARDS[settings.standard]
    if forced.scan is not seen.scan:
        warnings.append(
            f"the standard is set to {forced.name}, but the signal has {seen.scan.lines} lines and looks like"
            f" {seen.name}; it is decoded as {monochrome(seen.scan).name}"
        )
        return monochrome(seen.scan)
    if not forced.same_colour(seen):
        warnings.append(f"the standard is set to {forced.name}, but the signal looks like {seen.name}")
    return forced


def _overridden(
    calibration: Calibration, blanking: float, settings: Settings, found: Find, standard: Standard, warnings: list[str]
) -> tuple[Calibration, float]:
    """The calibration and the blanking level, with the user's levels in place of the measured ones."""
    span = calibration.sync_height * standard.white_v / standard.sync_v

    def given(name: str, level: float, measured: float) -> float:
        if abs(gain.to_samples(found.coding, level) - measured) > 0.1 * span:
            there = gain.to_capture(found.coding, measured)
            warnings.append(f"the {name} level is set to {level:g}, but the signal has it near {there:.4g}")
        return gain.to_samples(found.coding, level)

    white = blanking + span
    if settings.blanking_level is not None:
        blanking = given("blanking", settings.blanking_level, blanking)
        calibration = replace(calibration, blanking=blanking)
    if settings.white_level is not None:
        height = (given("white", settings.white_level, white) - blanking) * standard.sync_v / standard.white_v
        if height <= 0:
            raise SettingsError(
                f"a white level of {settings.white_level:g} is not brighter than blanking, which is at"
                f" {gain.to_capture(found.coding, blanking):.4g}; see `burstlock info`"
            )
        calibration = replace(calibration, sync_height=height, follow_sync=False)
    return calibration, blanking
