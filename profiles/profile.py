"""A chip with its fields set."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import lru_cache, partial
from operator import attrgetter
from typing import Any, NamedTuple

from burstlock.decoder.model.circuits import Circuits, Surroundings
from burstlock.decoder.model.errors import CodedWarning
from burstlock.decoder.model.standards import standard_named
from burstlock.decoder.model.status import Status

from . import laws
from .chip import Assignment, Chip

Change = tuple[float, Assignment]  # from a time in seconds


class _Written(NamedTuple):
    """The bits of one field that have been set after some number of the profile's changes."""

    changes: int
    mask: int
    code: int


class Profile:
    """A chip, a preset and field values, for `Settings(profile=...)`. `load_profile` makes one."""

    def __init__(
        self,
        definition: Chip,
        preset: str,
        changes: Sequence[Change],
        surroundings: Surroundings | None = None,
        source_gain: float = 1.0,
        set_by_hand: Sequence[str] = (),
    ) -> None:
        """`source_gain` is the source's level against that which the chip asks for. `set_by_hand` names fields."""
        self._source_gain = source_gain
        self._set_by_hand = tuple(set_by_hand)
        self.definition = definition
        self._preset = preset
        self._surroundings = surroundings or Surroundings()
        self._changes = sorted(changes, key=lambda change: change[0])
        self._times_s = [time_s for time_s, _ in self._changes]
        self._histories = {name: [_Written(0, 0, 0)] for name in definition.fields}
        for count, (_, (name, mask, code)) in enumerate(self._changes, 1):
            last = self._histories[name][-1]
            self._histories[name].append(_Written(count, last.mask | mask, last.code & ~mask | code))
        self._circuits_after = lru_cache(64)(
            lambda *key: laws.circuits(definition, self._state_after(*key), source_gain)
        )
        self._status_bits = lru_cache(64)(partial(laws.status, definition))

    @property
    def chip(self) -> str:
        return self.definition.name

    @property
    def preset(self) -> str:
        return self._preset

    def values(self, time_s: float = 0.0, standard: str = "pal") -> dict[str, int]:
        """Give each field's code, by the sheet's name. A preset may follow the standard, as a set's processor does."""
        return self._codes(time_s, standard_named(standard).name, "composite")

    def __repr__(self) -> str:
        return f"<Profile {self.chip}, {self.preset}>"

    def __reduce__(self) -> tuple[type["Profile"], tuple[Any, ...]]:
        """The caches are left out of a pickle."""
        return Profile, (*self._arguments(self._surroundings), self._set_by_hand)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and self._arguments(self._surroundings) == other._arguments(
            other._surroundings
        )

    def __hash__(self) -> int:
        return hash((self.chip, self._preset, len(self._changes)))

    # The rest is for this package and the decoder, and is not part of the public interface.

    def state(self, time_s: float, standard: str, wiring: str) -> laws.State:
        """Give each field's code at that time, with the context that the chip's laws may depend on."""
        return self._state_after(self._changes_until(time_s), standard, wiring)

    def check_codes(self) -> None:
        """Raise ProfileError if single bits add up to a code that is forbidden."""
        for name, start in self._state_after(0, "pal", "composite").items():
            by_time = {self._times_s[each.changes - 1]: each for each in self._histories.get(name, ()) if each.changes}
            for code in {int(start) & ~each.mask | each.code for each in by_time.values()}:
                self.definition.fields[name].code(code)

    # These make it a `ChipModel`, and are described there.

    def quantities(self) -> set[str]:
        chip = self.definition
        return set(chip.fixed).union(
            *map(chip.quantities, chip.fields.values()), *(rule.effects for rule in chip.rules)
        )

    def within(self, surroundings: Surroundings) -> "Profile":
        return Profile(*self._arguments(surroundings), self._set_by_hand)

    def change_times_s(self) -> tuple[float, ...]:
        return tuple(dict.fromkeys(self._times_s))

    def circuits(self, time_s: float, standard: str, wiring: str) -> Circuits:
        return self._circuits_after(self._changes_until(time_s), standard, wiring)

    def status_bits(self, status: Status) -> dict[str, Any]:
        return self._status_bits(status)

    def summary(self, standard: str, wiring: str) -> dict[str, Any]:
        return {"chip": self.chip, "preset": self.preset, "fields": self._codes(0, standard, wiring)}

    def idle_settings(self, idle: Mapping[str, str], time_s: float, standard: str, wiring: str) -> list[CodedWarning]:
        state = self.state(time_s, standard, wiring)
        warnings = []
        for field in (self.definition.fields[name] for name in self._set_by_hand):
            changed = laws.changed_by(self.definition, field, state)
            if field.kind == "inert":
                warnings.append(CodedWarning("field-inert", f"{field.name} does nothing here: {field.note}"))
            elif changed <= idle.keys():
                reason = min((idle[name] for name in changed), default="the signal or another field turns it off")
                warnings.append(
                    CodedWarning("field-idle", f"{field.name} does nothing to this {standard} signal: {reason}")
                )
        return warnings

    def _arguments(self, surroundings: Surroundings) -> tuple[Chip, str, list[Change], Surroundings, float]:
        return self.definition, self._preset, self._changes, surroundings, self._source_gain

    def _codes(self, time_s: float, standard: str, wiring: str) -> dict[str, int]:
        state = self.state(time_s, standard, wiring)
        return {name: int(state[name]) for name in self.definition.fields}

    def _changes_until(self, time_s: float) -> int:
        return bisect_right(self._times_s, max(time_s, 0))

    def _state_after(self, changes: int, standard: str, wiring: str) -> laws.State:
        preset = self.definition.presets[self._preset]
        context = {"standard": standard, "wiring": wiring} | asdict(self._surroundings)
        context["source_level"] = "low" if self._source_gain < 0.5**0.5 else "right"
        followed = [each for when, assignments in preset.following if laws.holds(when, context) for each in assignments]
        codes = {name: field.initial for name, field in self.definition.fields.items()}
        for name, mask, code in (*preset.assignments, *followed):
            codes[name] = codes[name] & ~mask | code
        for name, history in self._histories.items():
            written = history[bisect_right(history, changes, key=attrgetter("changes")) - 1]
            codes[name] = codes[name] & ~written.mask | written.code
        return {**codes, **context}
