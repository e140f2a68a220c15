"""The sample rate, from the samples in a line and in a cycle of the subcarrier.

A source's lines may be several percent from the standard's, but its subcarrier nearly always comes from a crystal.
So the subcarrier has the last word, unless it is tied to the lines in the standard's way and tells nothing new.
"""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean, median

from ..colour.burst import Lock, crystals_hz
from ..model.standards import STANDARDS

_NTSC_HZ = STANDARDS["ntsc"].subcarrier_hz
_PAL_HZ = STANDARDS["pal"].subcarrier_hz
_CAPTURE_RATES_HZ = (
    *(multiple * _NTSC_HZ for multiple in (3, 4, 5, 8, 10)),
    *(multiple * _PAL_HZ for multiple in (3, 4, 8)),
    *(
        mhz * 1e6
        for mhz in (8, 10, 12, 12.5, 13.5, 14, 15, 16, 20, 20.25, 24, 25, 27, 30, 32, 40, 48, 50, 54, 60, 62.5)
    ),
    *(mhz * 1e6 for mhz in (64, 65, 75, 80, 100, 125, 200, 250)),
)
# How far a source's line rate may be from its standard's. The first two hold where only the lines can be measured.
_PLAYER = 0.0035
_CONSOLE = 0.007
_ANY_SOURCE = 0.04
_CRYSTAL = 2e-5
_ROUGHLY_STATED = 0.01  # as 28.6M is for a CX card's rate
# What a stated rate's misfit is lessened by (colour/subcarrier.py): as much as half a cycle a line inside the bursts.
_TRUST = 0.05
_OTHER_CRYSTAL = 0.03  # the misfit of a crystal that is not the standard's own


def capture_rate(measured_hz: float, hint_hz: float | None, progressive: bool, stated_hz: float | None = None) -> float:
    """Return the rate that a capture was most likely made at, going by its lines alone.

    `measured_hz` assumes the standard's line rate. `stated_hz` is the user's rate, and `hint_hz` that of a header.
    """

    def error(hz: float) -> float:
        return abs(hz / measured_hz - 1)

    if stated_hz and error(stated_hz) < _ANY_SOURCE:
        return stated_hz
    for hinted_hz in _hinted(hint_hz):
        if error(hinted_hz) < 2 * _CONSOLE:
            return hinted_hz
    known = min(_CAPTURE_RATES_HZ, key=error)
    if error(round(measured_hz, -5)) < _CRYSTAL and error(known) > 10 * _CRYSTAL:
        return round(measured_hz, -5)
    return known if error(known) < (_CONSOLE if progressive else _PLAYER) else round(measured_hz, -2)


def rate_by_subcarrier(
    locks: Sequence[Lock | None], measured_hz: float, hint_hz: float | None, progressive: bool, stated_hz: float | None
) -> float:
    """Return the rate that fits the bursts of some fields best. The other arguments are those of `capture_rate`."""
    with_bursts = [(lock.standard, lock.bursts.frequency) for lock in locks if lock and lock.bursts]
    if 2 * len(with_bursts) < max(len(locks), 1):
        return capture_rate(measured_hz, hint_hz, progressive, stated_hz)
    standard = Counter(standard for standard, _ in with_bursts).most_common(1)[0][0]
    fields = [frequency for other, frequency in with_bursts if other is standard]

    def misfit(rate_hz: float) -> float:
        return min(
            fmean(field.from_crystal(hz / rate_hz).misfit for field in fields)
            + (0 if hz == standard.subcarrier_hz else _OTHER_CRYSTAL)
            for hz in crystals_hz(standard.name)
        )

    candidates = [(misfit(hz), hz) for hz in _CAPTURE_RATES_HZ if abs(hz / measured_hz - 1) < _ANY_SOURCE]
    for hz in (stated_hz, *_hinted(hint_hz)):
        if hz and abs(hz / measured_hz - 1) < _ANY_SOURCE:
            candidates.append((misfit(hz) - _TRUST * (2 if hz == stated_hz else 1), hz))

    if not any(field.leaves_lines for field in fields):
        roughly_right = stated_hz if stated_hz and abs(stated_hz / measured_hz - 1) < _ROUGHLY_STATED else None
        by_lines = capture_rate(measured_hz, hint_hz, progressive, roughly_right)
        candidates.append((fmean(field.tied_to_lines().misfit for field in fields), by_lines))

    unexplained = [field.unexplained() for field in fields]
    own_hz = median(
        standard.subcarrier_hz * field.period / choice.cycles for field, choice in zip(fields, unexplained, strict=True)
    )
    if abs(own_hz / measured_hz - 1) >= _ANY_SOURCE:  # the card must be leaving out part of each line
        return capture_rate(measured_hz, hint_hz, progressive, stated_hz)
    plain_hz = round(own_hz, -5)
    own_hz = plain_hz if abs(plain_hz / own_hz - 1) < 2 * _CRYSTAL else round(own_hz, -2)
    candidates.append((fmean(choice.misfit for choice in unexplained), own_hz))
    return min(candidates)[1]


def _hinted(hint_hz: float | None) -> list[float]:
    """Return the rates that a header may mean. One that cannot hold such a rate has it in kilohertz, rounded."""
    rates_hz = []
    for stated_hz in (hint_hz, 1000 * hint_hz) if hint_hz else ():
        step_hz = 1 if stated_hz % 1000 else 1000
        rates_hz.append(next((hz for hz in _CAPTURE_RATES_HZ if abs(hz - stated_hz) < step_hz), stated_hz))
    return rates_hz
