"""From a chip's field values to the decoder's circuits, and from the decoder's state to the chip's status."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from burstlock.decoder.model.circuits import QUANTITIES, Circuits, Status

from .chip import Chip, Condition, Curve, StatusBit

UNITS = ("", "dB", "V", "mV", "ramp V")
State = Mapping[str, int | str]  # each field's code, and the value of each name in CONTEXT

_NEUTRAL = Circuits()


def holds(condition: Condition, state: State) -> bool:
    return all(state[name] in wanted for name, wanted in condition.items())


def point(curve: Curve, code: int) -> float:
    """In the curve's own unit. It is level beyond its ends."""
    for (before, low), (after, high) in pairwise(curve.points):
        if code <= after:
            return low + (high - low) * max(code - before, 0) / (after - before)
    return curve.points[-1][1]


def circuits(chip: Chip, state: State) -> Circuits:
    """What is fixed, then the choices, then the rules; the curves act on the result."""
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
    for name, value in values.items():
        if limits := QUANTITIES[name].get("range"):
            values[name] = min(max(round(value, 9), limits[0]), limits[1])
    return Circuits(**values)


def status(chip: Chip, sensed: Status) -> dict[str, Any]:
    """The read registers as bytes, and every bit or pin by name. An unknown one is None, and 0 in the bytes."""
    fields = {bit.name: _read(bit, sensed) for bit in chip.status}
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


def _read(bit: StatusBit, sensed: Status) -> int | None:
    if not bit.reads:
        return bit.otherwise
    fact = getattr(sensed, bit.reads)
    if fact is None:
        return None
    if isinstance(fact, int) and not isinstance(fact, bool):
        fact = max((int(least) for least in bit.codes if int(least) <= fact), default="")
    return bit.codes.get(str(fact).lower(), bit.otherwise)
