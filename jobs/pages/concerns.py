"""What is wrong with a capture, and how much, so that the worst can be looked at first. docs/scope.md has the scale."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..text import clock, counted
from .history import History

WORTH_A_LOOK = 1.0  # points: a lesser concern counts in the order, but is not named

# Points for one event. Each doubling of their number adds as many again. A kind that is not listed has WORTH_A_LOOK.
_EVENTS = {
    "splice": (1.5, "splice"),
    "gain-step": (0.5, "gain step"),
    "colour-lost": (1.0, "colour failure"),
    "sequence-flip": (0.5, "sequence flip"),
    "standard-change": (1.0, "standard change"),
    "scan-change": (1.0, "scan change"),
}
_HARMLESS = ("leader", "colour-found", "progressive", "interlaced", "field-skipped", "frame-repeated")
# These are judgements of what a keeper wants to see first, and come from no standard.
_GOOD_SNR_DB = 42
_DB_A_POINT = 4
_USUAL_JITTER_NS = 1000  # a healthy VCR's is under this
_USUAL_BURST_DB = 6
_USUAL_DROPOUTS_A_MINUTE = 30
_WORST_SHARE = 0.02  # of the readings, which stands for "in places"


class Concern(NamedTuple):
    points: float
    text: str


def concerns_of(history: History) -> list[Concern]:
    """List what is wrong, the gravest first."""
    found = [*_of_measures(history), *_of_events(history), *(Concern(2, warning) for warning in history.warnings)]
    return sorted((concern for concern in found if concern.points > 0), key=lambda concern: -concern.points)


def named(concerns: list[Concern]) -> list[str]:
    """Return the texts of those that are worth a look."""
    return [concern.text for concern in concerns if concern.points >= WORTH_A_LOOK]


def is_harmless(kind: str) -> bool:
    return kind in _HARMLESS


def _of_measures(history: History) -> Iterator[Concern]:
    if (snr_db := history.usual("snr_db")) is None:
        yield Concern(100, "no signal")
        return
    # The second term keeps good captures in order too.
    yield Concern(max((_GOOD_SNR_DB - snr_db) / _DB_A_POINT, (80 - snr_db) / 1000), f"noisy: {snr_db:.0f} dB")
    values = sorted(history.values("snr_db"))
    worst_db = values[int(_WORST_SHARE * len(values))]
    yield Concern((min(snr_db, _GOOD_SNR_DB) - worst_db) / _DB_A_POINT / 2, f"noisy in places: {worst_db:.0f} dB")
    if jitter_ns := history.usual("jitter_ns"):
        yield Concern(math.log2(1 + abs(jitter_ns) / _USUAL_JITTER_NS), f"unsteady: {jitter_ns:.0f} ns of jitter")
    if burst_db := history.usual("burst_db"):
        text = f"{'weak' if burst_db < 0 else 'strong'} burst: {burst_db:+.0f} dB"
        yield Concern(2 * abs(burst_db) / _USUAL_BURST_DB - 1, text)


def _of_events(history: History) -> Iterator[Concern]:
    counts = {kind: count for kind, count in history.event_counts.items() if not is_harmless(kind)}
    start_s, end_s = history.span_s
    if gaps := counts.pop("gap", 0):
        lost_s = sum(incident.duration_s for incident in history.incidents if incident.kind == "gap")
        points = 2 * math.log2(1 + gaps) + 20 * min(lost_s / (end_s - start_s), 1)
        yield Concern(points, f"{counted(gaps, 'gap')}, {clock(lost_s)} without a signal")
    if dropouts := counts.pop("dropouts", 0):
        a_minute = dropouts / max(history.measured_s / 60, 1 / 6)  # one dropout in a short capture is not a rate
        yield Concern(math.log2(1 + a_minute / _USUAL_DROPOUTS_A_MINUTE), counted(dropouts, "dropout"))
    for kind, count in counts.items():
        points, noun = _EVENTS.get(kind, (WORTH_A_LOOK, None))
        yield Concern(points * math.log2(1 + count), counted(count, noun) if noun else f"{kind} ({count})")
