"""A chip with its fields set."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import asdict
from functools import lru_cache
from operator import itemgetter
from typing import Any

from burstlock.decoder.model.circuits import Circuits, Sense, Status, Surroundings
from burstlock.decoder.model.standards import standard_named

from . import laws
from .chip import Assignment, Chip

Change = tuple[float, Assignment]  # from a time in seconds


class Profile:
    """A chip, a preset and field values, for `Settings(profile=...)`. `load_profile` makes one."""

    def __init__(
        self,
        chip: Chip,
        preset: str,
        changes: Sequence[Change],
        surroundings: Surroundings | None = None,
        sense: Sense | None = None,
    ) -> None:
        self._chip, self._preset, self._sense = chip, preset, sense
        self._surroundings = asdict(surroundings or Surroundings())
        self._changes = sorted(changes, key=lambda change: change[0])
        self._times_s = [time_s for time_s, _ in self._changes]
        self._by_field: dict[str, list[tuple[int, int, int]]] = {name: [(0, 0, 0)] for name in chip.fields}
        for made, (_, (name, mask, code)) in enumerate(self._changes, 1):  # the bits that have been set so far
            _, known, so_far = self._by_field[name][-1]
            self._by_field[name].append((made, known | mask, so_far & ~mask | code))
        self._designed = lru_cache(64)(lambda *key: laws.circuits(chip, self._state(*key)))
        self._status_of = lru_cache(64)(lambda sensed: laws.status(chip, sensed))

    @property
    def chip(self) -> str:
        return self._chip.name

    @property
    def preset(self) -> str:
        return self._preset

    def values(self, time_s: float = 0.0, standard: str = "pal") -> dict[str, int]:
        """Each field's code, by the sheet's name. A preset may follow the standard, as a set's microcontroller does."""
        return self._values(time_s, standard_named(standard).name, "composite")

    def __repr__(self) -> str:
        return f"<Profile {self.chip}, {self.preset}>"

    def _values(self, time_s: float, standard: str, wiring: str) -> dict[str, int]:
        state = self._state(self._made(time_s), standard, wiring)
        return {name: int(state[name]) for name in self._chip.fields}

    def _check_codes(self) -> None:
        """Single bits may add up to a code that is forbidden."""
        for name, start in self._state(0, "pal", "composite").items():
            by_time = {self._times_s[made - 1]: bits for made, *bits in self._by_field.get(name, ()) if made}
            for code in {int(start) & ~mask | code for mask, code in by_time.values()}:
                self._chip.fields[name].code(code)

    def _made(self, time_s: float) -> int:
        return bisect_right(self._times_s, max(time_s, 0))

    def _state(self, made: int, standard: str, wiring: str) -> laws.State:
        """After `made` of the changes."""
        preset, context = (
            self._chip.presets[self._preset],
            {"standard": standard, "wiring": wiring} | self._surroundings,
        )
        followed = [each for when, assignments in preset.following if laws.holds(when, context) for each in assignments]
        codes = {name: field.initial for name, field in self._chip.fields.items()}
        for name, mask, code in (*preset.assignments, *followed):
            codes[name] = codes[name] & ~mask | code
        for name, history in self._by_field.items():
            _, mask, code = history[bisect_right(history, made, key=itemgetter(0)) - 1]
            codes[name] = codes[name] & ~mask | code
        return {**codes, **context}

    # What the decoder asks of a profile.

    def _quantities(self) -> set[str]:
        chip = self._chip
        return set(chip.fixed).union(
            *map(chip.quantities, chip.fields.values()), *(rule.effects for rule in chip.rules)
        )

    def _within(self, surroundings: Surroundings, sense: Sense | None = None) -> "Profile":
        return Profile(self._chip, self._preset, self._changes, surroundings, sense)

    def _change_times_s(self) -> tuple[float, ...]:
        return tuple(dict.fromkeys(self._times_s))

    def _circuits(self, time_s: float, standard: str, wiring: str) -> Circuits:
        return self._designed(self._made(time_s), standard, wiring)

    def _status(self, sensed: Status, time_s: float) -> dict[str, Any]:
        return self._status_of(self._sense(sensed, time_s) if self._sense else sensed)

    def _summary(self, standard: str, wiring: str) -> dict[str, Any]:
        return {"chip": self.chip, "preset": self.preset, "fields": self._values(0, standard, wiring)}
