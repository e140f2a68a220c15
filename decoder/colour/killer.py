"""The colour ident and the colour killer: what a field says of its colour, put to its neighbours' vote."""

from dataclasses import dataclass

from ..dsp.flow import middle
from ..model.standards import Standard
from ..timebase.measurements import LineMeasurements
from .acc import with_acc
from .burst import Lock, carried_on, lock_burst, same_subcarrier
from .secam import lock_secam

FIELD_REACH = 4  # the fields that vote, behind and ahead


@dataclass(frozen=True, eq=False)
class BurstDetection:
    """What one field says of its colour. `measured` is of the input that carries the subcarrier."""

    measured: LineMeasurements
    lock: Lock | None
    on_chroma_input: bool = False  # a chip's chroma input has a burst, whether or not that is the one it uses


def lock_field(measured: LineMeasurements, rate_hz: float, wanted: Standard | None) -> Lock | None:
    """Lock to whatever colour the field has, or to `wanted` alone."""
    if not measured.field.has_signal or (wanted and (wanted.colour is None or wanted.scan is not measured.field.scan)):
        return None
    secam = lock_secam(measured)
    if secam or (wanted and wanted.colour == "secam"):
        return secam if wanted is None or wanted.colour == "secam" else None
    return lock_burst(measured, rate_hz, wanted)


def decide(window: tuple[BurstDetection | None, ...], rate_hz: float) -> Lock | None:
    """Return the middle field's lock, or None to kill its colour.

    A majority follows a real change at once, and lets nothing shorter than five fields flicker. A field that is
    outvoted, on its standard or on its subcarrier's frequency, is locked again in the way of the others.
    """
    own = middle(window)
    field = own.measured.field
    if not field.has_signal:
        return None
    voters = [
        (number, near.measured.field, near.lock)
        for number, near in enumerate(window)
        if near and near.measured.field.has_signal and near.measured.field.scan is field.scan
    ]
    votes = [lock and lock.standard.name for _, _, lock in voters]
    mine = own.lock and own.lock.standard.name
    winner = max(dict.fromkeys(votes), key=lambda name: (votes.count(name), name == mine))
    agreeing = [(number, near, lock) for number, near, lock in voters if lock and lock.standard.name == winner]
    if not agreeing:
        return None
    locks = [lock for _, _, lock in agreeing]
    lock = own.lock
    if lock is None or 2 * sum(same_subcarrier(lock, other) for other in locks) < len(locks):
        typical = sorted(locks, key=lambda other: other.cycles)[len(locks) // 2]
        is_secam = typical.standard.colour == "secam"
        lock = lock_secam(own.measured) if is_secam else lock_burst(own.measured, rate_hz, like=typical)
    if lock is None:
        # As a set's oscillator would, run on from the nearest field that had a burst.
        _, near, held = min(agreeing, key=lambda voter: abs(voter[1].first_line - field.first_line))
        if not (held.steady and near.regular and field.regular):
            return None
        lock = carried_on(held, field.first_line - near.first_line, len(field.times))
    return with_acc(lock, [(number, other) for number, _, other in agreeing])
