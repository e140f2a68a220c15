"""From a chip's field values to the decoder's circuits, and from the decoder's state to the chip's status."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from burstlock.decoder.model.circuits import QUANTITIES, Circuits
from burstlock.decoder.model.status import Status

from .chip import Chip, Condition, Curve, RegisterField, StatusBit

UNITS = ("", "dB", "V", "mV", "ramp V")
State = Mapping[str, int | str]  # each field's code, and the value of each name in CONTEXT

_NEUTRAL = Circuits()


def holds(condition: Condition, state: State) -> bool:
    return all(state[name] in wanted for name, wanted in condition.items())


def point(curve: Curve, code: int) -> float:
    """Read the curve at a code, in its own unit. It is level beyond its ends."""
    for (before, low), (after, high) in pairwise(curve.points):
        if code <= after:
            return low + (high - low) * max(code - before, 0) / (after - before)
    return curve.points[-1][1]


def circuits(chip: Chip, state: State, source_gain: float = 1.0) -> Circuits:
    """Apply what is fixed, then the choices, then the rules; the curves act on the result.

    `source_gain` is the source's level against that which the chip asks for. The ACC takes it back from the colour.
    """
    values: dict[str, Any] = dict(chip.fixed)
    codes = [(field, int(state[field.name])) for field in chip.fields.values()]
    for field, code in codes:
        if code in field.choices:
            values |= field.choices[code].effects
    for rule in chip.rules:
        if holds(rule.when, state):
            values |= rule.effects
    for field, code in codes:
        for curve in field.curves:
            if holds(curve.when, state):
                name, amount = curve.quantity, _in_circuit_units(chip, curve, point(curve, code))
                so_far = values.get(name, getattr(_NEUTRAL, name))
                values[name] = so_far * amount if QUANTITIES[name].get("factor") else so_far + amount
    values["luma_gain"] = values.get("luma_gain", 1.0) * source_gain
    for name, value in values.items():
        if limits := QUANTITIES[name].get("range"):
            values[name] = min(max(round(value, 9), limits[0]), limits[1])
    return Circuits(**values)


def changed_by(chip: Chip, field: RegisterField, state: State) -> set[str]:
    """Name the quantities that differ from one of the field's codes to another, while all else stays as it is."""
    codes = {*field.choices} or {0, field.most, *range(0, field.most, max(field.most // 16, 1))}
    own = circuits(chip, state)
    others = [circuits(chip, {**state, field.name: code}) for code in codes]
    return {name for name in QUANTITIES if any(getattr(other, name) != getattr(own, name) for other in others)}


def status(chip: Chip, state_of_set: Status) -> dict[str, Any]:
    """Return the read registers as bytes, and every bit or pin by name. An unknown one is None, and 0 in the bytes."""
    fields = {bit.name: _read(bit, state_of_set) for bit in chip.status}
    registers: dict[int, int] = {}
    for bit in chip.status:
        if bit.place:
            registers[bit.place.address] = (
                registers.get(bit.place.address, 0) | (fields[bit.name] or 0) << bit.place.low
            )
    return {"bytes": [registers[address] for address in sorted(registers)], "fields": fields}


def _in_circuit_units(chip: Chip, curve: Curve, amount: float) -> float:
    if curve.unit == "dB":
        return float(10 ** (min(amount, 200) / 20))
    volts = {"V": chip.scale.output_v, "mV": 1000 * chip.scale.output_v, "ramp V": chip.scale.ramp_v}
    return amount / volts.get(curve.unit, 1)


def _read(bit: StatusBit, state_of_set: Status) -> int | None:
    if not bit.reads:
        return bit.otherwise
    fact = getattr(state_of_set, bit.reads)
    if fact is None:
        return None
    if isinstance(fact, int) and not isinstance(fact, bool):
        fact = max((int(least) for least in bit.codes if int(least) <= fact), default="")
    return bit.codes.get(str(fact).lower(), bit.otherwise)
