"""The parts of a colour decoder in which a television chip differs from the ideal one, and the ideal ones."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ..model.standards import STANDARDS, Standard
from ..timebase.inputs import VideoInput
from ..timebase.measurements import LineMeasurements
from . import adaptive
from .burst import Lock, burst_level
from .filters import Taps
from .killer import BurstDetection, lock_field

_ACC_RANGE = 0.05  # the weakest burst that is brought up to its level: -26 dB


class ChromaFilter(NamedTuple):
    """A set's own filters before its demodulator."""

    band_pass: Taps  # for the kernel `demodulate`
    bell_poles: tuple[complex, complex] | None = None  # of the standard's SECAM bell, and of the set's if it differs


class ColourPath(NamedTuple):
    """How one field's colour is to be decoded. Left alone, the field is monochrome."""

    lock: Lock | None = None  # the carrier to demodulate with
    acc_gain: float = 1.0
    separator: str | None = None  # None if the chroma has its own input, or goes through `chroma_filter`
    chroma_filter: ChromaFilter | None = None
    delay_line: bool = False  # it averages the lines of PAL that goes through no separator
    component: bool = False  # the colour comes from the Cb and Cr inputs
    side_data: tuple[object, ...] = ()  # for the picture stages that go with these parts


class Parts(Protocol):
    """The colour ident, the ACC, the chroma filter and the loops, of the ideal decoder or of a chip."""

    loop_reach: int  # the fields that the loops remember
    separator_reach: int  # the fields that the separator compares a field with, behind and ahead
    sees_composite: bool  # the picture stages need the side data `CompositeLines`
    traps_luma: bool  # a picture stage makes the luma of a field that goes through no separator

    def detect_burst(self, luma: LineMeasurements, chroma_input: LineMeasurements | None) -> BurstDetection:
        """Choose the input that carries the subcarrier, and lock to it."""

    def colour_path(
        self, lines: Sequence[LineMeasurements], bursts: Sequence[BurstDetection], standard: Standard
    ) -> ColourPath:
        """Decide for the last of up to `loop_reach + 1` fields. Their locks have been put to the vote."""


def separator_reach(separator: str) -> int:
    return adaptive.FIELD_REACH if separator == "3d" else 0


class IdealParts:
    """They show whatever colour there is, at the standard's saturation, and remember nothing."""

    loop_reach = 0
    sees_composite = False
    traps_luma = False

    def __init__(self, video: VideoInput) -> None:
        settings = video.settings
        self._rate_hz = video.rate_hz
        self._forced = STANDARDS[settings.standard] if settings.standard else None
        self._component = settings.cb is not None
        self._separator = settings.separator if settings.chroma is None and not self._component else None
        self.separator_reach = separator_reach(self._separator) if self._separator else 0
        # A `.tbc` pair comes from a tape, whose phase errors change too quickly to be measured and would show as bars.
        self._delay_line = settings.separator == "trap" or video.reader.source.layout.chroma is not None

    def detect_burst(self, luma: LineMeasurements, chroma_input: LineMeasurements | None) -> BurstDetection:
        carrying = chroma_input or luma
        return BurstDetection(carrying, lock_field(carrying, self._rate_hz, self._forced))

    def colour_path(
        self, lines: Sequence[LineMeasurements], bursts: Sequence[BurstDetection], standard: Standard
    ) -> ColourPath:
        lock = bursts[-1].lock
        if self._component or lock is None:
            return ColourPath(component=self._component)
        return ColourPath(
            lock=lock,
            acc_gain=1 / max(burst_level(lock), _ACC_RANGE),
            separator=self._separator,
            delay_line=self._delay_line and self._separator is None and lock.standard.colour == "pal",
        )
