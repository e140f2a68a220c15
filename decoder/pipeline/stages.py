"""The work that is done on each field, in whichever thread: examine it, demodulate it, draw it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from ..analysis.events import FieldStatistics, statistics_of
from ..analysis.signal_quality import noise_of_white
from ..colour import killer, separator
from ..colour.burst import Lock
from ..colour.killer import BurstDetection
from ..dsp.flow import middle
from ..dsp.kernels.lanes import Plane
from ..model.standards import STANDARDS, Scan, Standard, monochrome
from ..model.tbc_field import TbcField
from ..picture.chroma_shift import shift_chroma
from ..picture.dropouts import Codes, Dropout, find_dropouts
from ..picture.frame_buffer import FrameBuffer
from ..picture.framing import luma_codes
from ..picture.listed_dropouts import with_listed
from ..probe.plan import Plan
from ..sync.fields import Field
from ..timebase.corrector import composite, whole_lines
from ..timebase.measurements import LineMeasurements, measure_lines
from ..vbi.reading import VbiData, read_blanking_lines, with_agreed_aspect
from .tbc_export import tbc_field

if TYPE_CHECKING:
    from ..model.circuits import Status


@dataclass(frozen=True, eq=False)
class Examined(BurstDetection):
    carried: VbiData


class Extras(NamedTuple):
    """What a field gives its frame beside the picture."""

    carried: VbiData
    whole: Codes | None  # its lines as received, for the full raster
    tbc: TbcField | None


@dataclass(frozen=True, eq=False)
class Demodulated:
    composite: Plane
    chroma: separator.Chroma | None
    setup: float
    noise: float
    dropouts: list[Dropout]
    findings: FieldStatistics
    extras: Extras


class Drawn(NamedTuple):
    """What is left to do and to tell of a field, once its rows are on the canvas."""

    dropouts: list[Dropout]
    colour_spread: int
    findings: FieldStatistics
    extras: Extras
    sensed: "Status | None" = None  # as a set's circuits had it


class Stages:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._settings = plan, plan.settings
        self._forced = STANDARDS[plan.settings.standard] if plan.settings.standard else None

    @property
    def field_reach(self) -> int:
        """The fields that drawing needs behind and ahead."""
        return separator.field_reach(self._settings.separator)

    def examine(self, field: Field) -> BurstDetection:
        measured = measure_lines(field, self._plan.resampler, self._plan.calibration)
        lock = killer.lock_field(measured, self._plan.rate_hz, self._forced)
        return Examined(measured, lock, read_blanking_lines(measured, self._settings))

    def demodulate(self, window: tuple[BurstDetection | None, ...]) -> Demodulated:
        measured = middle(window).measured
        field, lock = measured.field, killer.decide(window, self._plan.rate_hz)
        standard = self._standard(field.scan, lock)
        lines, noise = composite(measured, self._plan.resampler, standard), noise_of_white(measured, standard)
        dropouts = [] if field.gap else with_listed(find_dropouts(lines, noise), measured, self._plan.reader.source)
        return Demodulated(
            composite=lines,
            chroma=separator.demodulate(lines, lock, field, self._settings.separator, noise) if lock else None,
            setup=self._setup(standard),
            noise=noise,
            dropouts=dropouts,
            findings=statistics_of(measured, lock, standard, dropouts, self._plan.info.sample_rate),
            extras=self._extras(window, measured, None, lock, dropouts),
        )

    def draw(self, window: tuple[Demodulated | None, ...], canvas: FrameBuffer, parity: int) -> Drawn:
        own = middle(window)
        lock = own.chroma.lock if own.chroma else None
        raster = canvas.raster(parity, own.composite, lock, own.setup)
        if lock is None:
            raster.monochrome()
        else:
            chromas = [near.chroma if near else None for near in window]
            separator.separate(raster, chromas, self._settings.separator, own.noise)
        spread = separator.colour_spread(lock, self._settings.separator)
        if self._settings.chroma_shift_lines:
            spread += self._shift_chroma([plane[parity::2] for plane in canvas.planes[1:]])
        hidden = canvas.area.placed(own.dropouts) if self._settings.conceal_dropouts else []
        return Drawn(hidden, spread, own.findings, own.extras)

    def _extras(
        self,
        window: tuple[BurstDetection | None, ...],
        luma: LineMeasurements,
        chroma: LineMeasurements | None,
        lock: Lock | None,
        dropouts: list[Dropout],
    ) -> Extras:
        own, plan, scan, whole, tbc = middle(window), self._plan, luma.field.scan, None, None
        assert isinstance(own, Examined)
        carried = with_agreed_aspect(own.carried, [near.carried for near in window if isinstance(near, Examined)])
        standard = self._standard(scan, lock)
        if self._settings.raster == "full":
            whole = luma_codes(whole_lines(luma, plan.resampler, standard, scan.line_pixels), self._setup(standard))
        if self._settings.tbc_fields:
            tbc = tbc_field(plan, luma, chroma, lock, standard, self._setup(standard), dropouts)
        return Extras(carried, whole, tbc)

    def _shift_chroma(self, planes: Sequence[Codes]) -> int:
        """Returns how many lines further a dropout's colour may now lie from it."""
        shift_chroma(planes, self._settings.chroma_shift_lines)
        return math.ceil(abs(self._settings.chroma_shift_lines))

    def _setup(self, standard: Standard) -> float:
        """Black, as a share of white."""
        return standard.setup if self._settings.setup_ire is None else self._settings.setup_ire / 100

    def _standard(self, scan: Scan, lock: Lock | None) -> Standard:
        """Whose levels a field has. Those found at the start hold while nothing says otherwise, as when burst fails."""
        first = self._plan.standard
        if lock and not (first.scan is scan and first.same_colour(lock.standard)):
            return lock.standard
        return first if first.scan is scan else monochrome(scan)
