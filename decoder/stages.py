"""The work that is done on each field, in whichever thread: examine it, demodulate it, draw it."""

from dataclasses import dataclass

from .circuits.values import Reception
from .colour import killer, separator
from .colour.burst import Lock
from .colour.killer import Evidence
from .events import Findings, findings_of
from .flow import middle
from .health import noise_of_white
from .kernels.lanes import Plane
from .picture.canvas import Canvas
from .picture.dropouts import Dropout, find_dropouts
from .probe.plan import Plan
from .standards import STANDARDS, Scan, Standard, monochrome
from .sync.fields import Field
from .sync.survey import composite, survey


@dataclass(frozen=True, eq=False)
class Demodulated:
    composite: Plane
    chroma: separator.Chroma | None
    setup: float
    noise: float
    dropouts: list[Dropout]
    findings: Findings


@dataclass(frozen=True, eq=False)
class Drawn:
    """What is left to do and to tell of a field, once its rows are on the canvas."""

    dropouts: list[Dropout]
    colour_spread: int
    findings: Findings
    reception: Reception | None = None  # as a set's circuits had it


class Stages:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._settings = plan, plan.settings
        self._forced = STANDARDS[plan.settings.standard] if plan.settings.standard else None

    @property
    def field_reach(self) -> int:
        """The fields that drawing needs behind and ahead."""
        return separator.field_reach(self._settings.separator)

    def examine(self, field: Field) -> Evidence:
        surveyed = survey(field, self._plan.resampler, self._plan.calibration)
        return Evidence(surveyed, killer.lock_field(surveyed, self._plan.rate_hz, self._forced))

    def demodulate(self, window: tuple[Evidence | None, ...]) -> Demodulated:
        surveyed = middle(window).surveyed
        field, lock = surveyed.field, killer.decide(window, self._plan.rate_hz)
        standard = self._standard(field.scan, lock)
        lines, noise = composite(surveyed, self._plan.resampler, standard), noise_of_white(surveyed, standard)
        dropouts = find_dropouts(lines, noise) if field.gap is None else []
        setup_ire = self._settings.setup_ire
        return Demodulated(
            composite=lines,
            chroma=separator.demodulate(lines, lock, field, self._settings.separator, noise) if lock else None,
            setup=standard.setup if setup_ire is None else setup_ire / 100,
            noise=noise,
            dropouts=dropouts,
            findings=findings_of(surveyed, lock, standard, dropouts, self._plan.info.sample_rate),
        )

    def draw(self, window: tuple[Demodulated | None, ...], canvas: Canvas, parity: int) -> Drawn:
        own = middle(window)
        lock = own.chroma.lock if own.chroma else None
        raster = canvas.raster(parity, own.composite, lock, own.setup)
        if lock is None:
            raster.monochrome()
        else:
            chromas = [near.chroma if near else None for near in window]
            separator.separate(raster, chromas, self._settings.separator, own.noise)
        hidden = own.dropouts if self._settings.conceal_dropouts else []
        return Drawn(hidden, separator.colour_spread(lock, self._settings.separator), own.findings)

    def _standard(self, scan: Scan, lock: Lock | None) -> Standard:
        """Whose levels a field has. Those found at the start hold while nothing says otherwise, as when burst fails."""
        first = self._plan.standard
        if lock and not (first.scan is scan and first.same_colour(lock.standard)):
            return lock.standard
        return first if first.scan is scan else monochrome(scan)
