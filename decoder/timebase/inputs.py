"""Captures of C, or of Cb and Cr, that were sampled in step with the luma capture and have no sync of their own."""

from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..dsp.buffers import recycled
from ..model.errors import CaptureError, SettingsError
from ..model.settings import Input
from ..read.opening import open_source
from ..read.samples import read_int16
from ..sync.blocks import Block, Reader
from .blanking import measure_blanking
from .measurements import LineMeasurements
from .resampler import Resampler

if TYPE_CHECKING:
    from ..probe.plan import Plan

_ROOM_LINES = 11  # either side of a field: a `.tbc` that is written has the lines of its field sync too
_SLACK_LINES = 300  # two recorders seldom stop at the same sample
_QUANTUM = 1 << 16  # samples: buffers of few sizes are used again


class Luma(NamedTuple):
    """As much of a plan as a wire needs, which the probe has before the plan is whole."""

    reader: Reader
    resampler: Resampler


class SecondInput:
    """It has the luma capture's sample type, rate and scale."""

    def __init__(self, wire: Input, role: str, plan: "Plan | Luma", owned: ExitStack) -> None:
        self._plan, luma, coding = plan, plan.reader.source, plan.reader.coding
        if isinstance(wire, int):
            self._source, channel = luma, wire
            if not 0 <= wire < luma.channels:
                has = "only one" if luma.channels == 1 else f"0 to {luma.channels - 1}"
                raise SettingsError(f"{luma.name} has no channel {wire} for {role}; it has {has}")
            if wire == coding.channel:
                raise SettingsError(f"channel {wire} of {luma.name} is the luma; choose another for {role}")
        else:
            self._source, channel = owned.enter_context(open_source(wire, luma.notices)), 0
        self.name = f"channel {wire}" if isinstance(wire, int) else self._source.name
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
        if own < whole - _SLACK_LINES * plan.reader.line_samples:
            message = f"{self.name} has {own / whole:.1%} of the length of {luma.name}; the rest has no {role}"
            luma.notices.add("input-cut-short", message)

    def measure(self, luma: LineMeasurements) -> LineMeasurements:
        """The luma's lines and gain, with this capture's samples, bursts and clamp."""
        field, room = luma.field, _ROOM_LINES * luma.timing.period
        start = max(int(field.times[0] - room), 0)
        samples = recycled((-(-int(field.times[-1] + room - start) // _QUANTUM) * _QUANTUM,), np.int16)
        count = read_int16(self._source, self._coding, start, samples)
        samples[count:] = samples[count - 1] if count else 0
        field = field._replace(blocks=[Block(start, start, start + len(samples), samples, field.blocks[0].pulses)])
        period = luma.blanking.pixel * field.scan.line_pixels
        blanking = measure_blanking(field, luma.blanking.times, period, self._plan.resampler)
        rest = np.full(len(field.times), np.median(blanking.porch))
        levels = luma.levels._replace(blanking=rest, tilt=np.zeros(len(rest)))
        return luma._replace(field=field, blanking=blanking, levels=levels)
