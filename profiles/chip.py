"""A chip as data: its fields with their laws, its status bits, its presets, and its datasheet's rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from burstlock.decoder.model.circuits import FRONT_END, USUAL_IFS_HZ, WIRINGS
from burstlock.decoder.model.standards import STANDARDS
from burstlock.decoder.model.systems import SYSTEMS

from .errors import ProfileError
from .names import choice_key, key, nearest, number

Value = int | str | bool
Effects = Mapping[str, Any]  # values of the circuits' quantities
Condition = Mapping[str, frozenset[int | str]]  # by field, or by a name in CONTEXT

CONTEXT = {
    "standard": tuple(STANDARDS),
    "wiring": WIRINGS,
    "tv_system": (*SYSTEMS, "none"),
    "vision_if": (*USUAL_IFS_HZ, "none"),
    "sound_from": ("carrier", "file"),
    "source_level": ("low", "right"),  # low is nearer to half of what the chip asks for than to the whole
}
_SWITCH_WORDS = {"off": 0, "false": 0, "no": 0, "on": 1, "true": 1, "yes": 1}


class BitRange(NamedTuple):
    address: int
    high: int
    low: int

    @property
    def most(self) -> int:
        return (1 << self.high - self.low + 1) - 1

    @property
    def bits(self) -> str:
        return f"{self.high}:{self.low}" if self.high != self.low else str(self.low)


@dataclass(frozen=True)
class Curve:
    """Straight lines through points. It adds to its quantity, or multiplies a gain."""

    quantity: str
    unit: str  # of the points; empty for the quantity's own
    points: tuple[tuple[int, float], ...]
    when: Condition


@dataclass(frozen=True)
class FieldChoice:
    name: str
    effects: Effects


@dataclass(frozen=True)
class RegisterField:
    name: str
    place: BitRange
    about: str
    kind: str  # modelled, assumed or inert
    note: str  # what was assumed, or why it is inert
    initial: int
    aliases: tuple[str, ...]
    bit_names: tuple[str, ...]  # from the highest
    most: int
    choices: Mapping[int, FieldChoice]  # if there are any, no other code is allowed
    curves: tuple[Curve, ...]

    def code(self, value: object) -> int:
        """Read a code from a number, its text, or a choice's name."""
        code = int(value) if isinstance(value, int) else None
        if isinstance(value, str | float):
            named = {choice_key(choice.name): code for code, choice in self.choices.items()}
            if self.most == 1 and named.get("on", 1) == 1:
                named = _SWITCH_WORDS | named
            code = number(str(value))
            if code is None or not self.allows(code):
                code = named.get(choice_key(str(value)), code)
        if code is None or not self.allows(code):
            raise ProfileError(f"{self.name} cannot be {value!r}; choose from {self.allowed}")
        return code

    def allows(self, code: int) -> bool:
        return code in self.choices if self.choices else 0 <= code <= self.most

    @property
    def allowed(self) -> str:
        listed = ", ".join(f"{code} ({choice.name})" for code, choice in sorted(self.choices.items()))
        return listed or f"0 to {self.most}" + f" (0x{self.most:X})" * (self.most > 9)


class Assignment(NamedTuple):
    """Some or all of a field's bits."""

    field: str
    mask: int
    code: int


@dataclass(frozen=True)
class Rule:
    when: Condition
    effects: Effects


@dataclass(frozen=True)
class Preset:
    assignments: tuple[Assignment, ...]
    following: tuple[tuple[Condition, tuple[Assignment, ...]], ...]  # as a set's microcontroller follows the signal


@dataclass(frozen=True)
class StatusBit:
    name: str
    place: BitRange | None  # None for a pin
    about: str
    reads: str  # a field of Status; empty if the bit is constant
    codes: Mapping[str, int]  # by what is read, as text; for a number, by the least that gives the code
    otherwise: int | None


@dataclass(frozen=True)
class Bus:
    addresses: tuple[int, ...]  # for writing, in eight bits; none if the sheet gives none
    mask: int  # the bits of a sub-address that count
    increment_bit: int | None  # of the sub-address; None if it always increments
    mirror: int  # the map appears again from this sub-address


@dataclass(frozen=True)
class Scale:
    """The volts that the sheet's figures are in."""

    input_v: float  # from sync tip to white, as the chip asks for it
    output_v: float  # from black to white
    black_v: float
    ramp_v: float  # the vertical ramp, over the picture
    ramp_centre_v: float
    detector_v: float  # of the vision detector, from peak to peak at 87.5 % modulation
    sound_v: float  # r.m.s., of a tone at full scale


@dataclass(frozen=True)
class Chip:
    name: str
    title: str
    about: str
    bus: Bus
    scale: Scale
    fixed: Effects
    assumed: Mapping[str, str]  # why each of the fixed quantities that the sheet does not give has its value
    fields: Mapping[str, RegisterField]
    rules: tuple[Rule, ...]
    presets: Mapping[str, Preset]
    status: tuple[StatusBit, ...]
    rows: Mapping[str, Mapping[str, Any]]
    left_out: Mapping[str, tuple[str, ...]]  # the rows, by reason

    def assignment(self, name: str, value: object) -> Assignment:
        """`name` is a field's, or that of one of its bits."""
        if key(name) not in self._by_key:
            known = [each for field in self.fields.values() for each in (*field.aliases, field.name)]
            raise ProfileError(f"{self.name} has no field {name!r}; {nearest(name, known)}")
        field, bit = self._by_key[key(name)]
        if bit is None:
            return Assignment(field.name, field.place.most, field.code(value))
        code = int(value) if isinstance(value, int) else _SWITCH_WORDS.get(key(str(value)), number(str(value)))
        if code not in (0, 1):
            raise ProfileError(f"{name} is one bit of {field.name}, and cannot be {value!r}; choose from 0, 1")
        return Assignment(field.name, 1 << bit, code << bit)

    def quantities(self, field: RegisterField) -> set[str]:
        """Return all the quantities that the field has a say in."""
        curves = [c for other in self.fields.values() for c in other.curves if other is field or field.name in c.when]
        effects = [choice.effects for choice in field.choices.values()]
        effects += [rule.effects for rule in self.rules if field.name in rule.when]
        return {curve.quantity for curve in curves}.union(*effects)

    def is_off_air(self, field: RegisterField) -> bool:
        """Say whether it acts only on the IF or the sound."""
        quantities = self.quantities(field)
        return bool(quantities) and all(name in FRONT_END for name in quantities)

    @cached_property
    def _by_key(self) -> dict[str, tuple[RegisterField, int | None]]:
        found: dict[str, tuple[RegisterField, int | None]] = {}
        for field in self.fields.values():
            found |= {key(name): (field, bit) for bit, name in enumerate(reversed(field.bit_names))}
        for field in self.fields.values():
            found |= {key(name): (field, None) for name in (field.name, *field.aliases)}
        return found
