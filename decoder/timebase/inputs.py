"""The inputs of a decode: composite video or luma, and the chroma, Cb or Cr that goes by its sync."""

from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from ..dsp.buffers import recycled
from ..model.errors import CaptureError, SettingsError
from ..model.frame import ScanFormat
from ..model.info import CaptureInfo
from ..model.settings import Input, Settings
from ..model.standards import Standard
from ..read.opening import open_source
from ..read.samples import read_int16
from ..sync.blocks import Block, Reader
from .blanking import measure_blanking
from .measurements import LineMeasurements
from .references import Calibration
from .resampler import Resampler

_ROOM_LINES = 11  # either side of a field: a `.tbc` that is written has the lines of its field sync too
_SLACK_LINES = 300  # two recorders seldom stop at the same sample
_QUANTUM = 1 << 16  # samples: buffers of few sizes are used again


@dataclass(frozen=True, eq=False)
class VideoInput:
    """A capture that has sync, with all that the probe has found out about how to read it."""

    info: CaptureInfo
    settings: Settings
    reader: Reader
    resampler: Resampler
    calibration: Calibration
    standard: Standard  # of most of the capture; its levels hold wherever there is no colour to say otherwise
    half_lines: int
    earliest: int  # the sample from which the capture can still be read
    rate_hz: float  # the best guess, for subcarriers; `info` has the user's, for times
    probed_at: float  # the sample at which the probe found its fields, which may be later than the first
    scan_formats: dict[int, ScanFormat]  # of most of the capture, by its count of lines
    keep_leader: bool = False  # what comes before the first sync is shown: the beat of a chip's IF that cannot lock


class SecondInput:
    """A capture of chroma, Cb or Cr. It was sampled in step with the luma, in the same type and scale, and has no sync.

    `given` is a file or an array, or the number of a channel of the luma's own capture.
    """

    def __init__(self, given: Input, role: str, luma_reader: Reader, resampler: Resampler, owned: ExitStack) -> None:
        self._resampler = resampler
        luma, coding = luma_reader.source, luma_reader.coding
        if isinstance(given, int):
            self._source, channel = luma, given
            if not 0 <= given < luma.channels:
                has = "only one" if luma.channels == 1 else f"0 to {luma.channels - 1}"
                raise SettingsError(f"{luma.name} has no channel {given} for {role}; it has {has}")
            if given == coding.channel:
                raise SettingsError(f"channel {given} of {luma.name} is the luma; choose another for {role}")
        else:
            self._source, channel = owned.enter_context(open_source(given, luma.notices)), 0
        self.name = f"channel {given}" if isinstance(given, int) else self._source.name
        if not self._source.seekable:
            raise CaptureError(f"{self._source.name} is a stream, which cannot carry {role}; save it to a file first")
        # Signed and unsigned words differ only by an offset, and FLAC has no unsigned ones.
        stated = self._source.sample_type or coding.sample_type
        alike = stated.limits and coding.sample_type.limits and stated.size == coding.sample_type.size <= 2
        if stated != coding.sample_type and not alike:
            raise CaptureError(
                f"{self._source.name} holds {stated.name} samples, but {luma.name} holds {coding.sample_type.name};"
                f" {role} must be captured like its luma"
            )
        self._coding = replace(coding, sample_type=stated, channel=channel)
        own, whole = ((each.size or 0) // each.channels // coding.sample_type.size for each in (self._source, luma))
        if own < whole - _SLACK_LINES * luma_reader.line_samples:
            message = f"{self.name} has {own / whole:.1%} of the length of {luma.name}; the rest has no {role}"
            luma.notices.add("input-cut-short", message)

    def measure(self, luma: LineMeasurements) -> LineMeasurements:
        """Measure this capture's bursts and clamp level, on the luma's lines and with its gain."""
        field, room = luma.field, _ROOM_LINES * luma.timing.period
        start = max(int(field.times[0] - room), 0)
        samples = recycled((-(-int(field.times[-1] + room - start) // _QUANTUM) * _QUANTUM,), np.int16)
        count = read_int16(self._source, self._coding, start, samples)
        samples[count:] = samples[count - 1] if count else 0
        field = field._replace(blocks=[Block(start, start, start + len(samples), samples, field.blocks[0].pulses)])
        period = luma.blanking.pixel * field.scan.line_pixels
        blanking = measure_blanking(field, luma.blanking.times, period, self._resampler)
        rest = np.full(len(field.times), np.median(blanking.porch))
        levels = luma.levels._replace(blanking=rest, tilt=np.zeros(len(rest)))
        return luma._replace(field=field, blanking=blanking, levels=levels)
