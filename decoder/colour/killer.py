"""Standard recognition, colour killer and ACC: what a field says of its colour, put to its neighbours' vote."""

from dataclasses import dataclass, replace

from ..dsp.flow import middle
from ..model.standards import Standard
from ..timebase.measurements import LineMeasurements
from .burst import Lock, carried_on, lock_burst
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
    """The middle field's lock, or None to kill its colour.

    A majority follows a real change at once, and lets nothing shorter than five fields flicker.
    """
    own = middle(window)
    field = own.measured.field
    if not field.has_signal:
        return None
    voters = [e for e in window if e and e.measured.field.has_signal and e.measured.field.scan is field.scan]
    votes = [e.lock and e.lock.standard.name for e in voters]
    mine = own.lock and own.lock.standard.name
    winner = max(dict.fromkeys(votes), key=lambda name: (votes.count(name), name == mine))
    agreeing = [(e.measured.field, e.lock) for e in voters if e.lock and e.lock.standard.name == winner]
    if not agreeing:
        return None
    lock = own.lock if winner == mine else lock_field(own.measured, rate_hz, agreeing[0][1].standard)
    if lock is None:
        # As a set's oscillator would, run on from the nearest field that had a burst.
        near, held = min(agreeing, key=lambda pair: abs(pair[0].first_line - field.first_line))
        if own.lock or not held.steady or not (near.regular and field.regular):
            return own.lock
        lock = carried_on(held, field.first_line - near.first_line, len(field.times))
    amplitudes = sorted(other.amplitude for _, other in agreeing)
    return replace(lock, amplitude=(amplitudes[len(amplitudes) // 2] + amplitudes[(len(amplitudes) - 1) // 2]) / 2)
