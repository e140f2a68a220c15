"""Probe a capture again at a later time, where another recording may have another standard and other levels."""

from dataclasses import replace

from ..model.errors import CaptureError, NoFrameError
from ..model.info import CaptureInfo
from .finder import find_video
from .plan import plan_for
from .tuned import Tuned

_OF_THE_SIGNAL = ("standard", "lines", "progressive", "field_rate_hz", "snr_db", "jitter_ns", "burst_db")
_OF_THE_SAMPLES = ("inverted", "sync_level", "blanking_level", "white_level", "clipped", "weak")
_KEPT_BYTES = 1 << 24  # of a stream, before the place: far more than the filters look back


def info_from(tuned: Tuned, first: CaptureInfo, start_s: float) -> tuple[float, CaptureInfo]:
    """Measure the first fields that are found from `start_s` on, and return their time and `first` with their figures.

    Behind a tuner or a sound trap the samples are not the capture's own, so its levels and warnings stay as they were.
    """
    video = tuned.plan
    reader = video.reader
    rate_hz = video.info.sample_rate
    settings = replace(video.settings, sample_type=reader.coding.sample_type.name, channel=reader.coding.channel)
    first_byte = max(round(start_s * rate_hz), video.earliest) * reader.bytes_per_sample
    reader.source.release(max(0, first_byte - _KEPT_BYTES))
    try:
        found = find_video(reader.source, settings, first_byte=first_byte)
    except CaptureError:
        raise NoFrameError(f"{first.name} has no video from {start_s:g} s on; choose an earlier start") from None
    later = plan_for(reader.source, settings, found, whole=False).info
    time_s = max(found.fields[0].start, 0) / rate_hz
    info = replace(first, **{name: getattr(later, name) for name in _OF_THE_SIGNAL})
    if tuned.receiver:
        return time_s, replace(info, reception=tuned.reception(time_s))
    warnings = (*reader.source.warnings, *later.warnings)
    return time_s, replace(info, **{name: getattr(later, name) for name in _OF_THE_SAMPLES}, warnings=warnings)
