"""A TOML file as tables that check what is taken from them, and know their lines."""

import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import partial
from itertools import islice
from typing import Any, NoReturn, TypeVar

from .errors import ProfileError, located
from .limits import ExcessError, checked_depth
from .names import nearest

Kind = TypeVar("Kind")

_KIND_NAMES = {str: "text", int: "a whole number", float: "a number", list: "a list", dict: "a table"}


def check_version(version: object, newest: int) -> None:
    if type(version) is not int:
        raise ProfileError(f"the file needs the line format_version = {newest}")
    if not 1 <= version <= newest:
        raise ProfileError(f"format_version is {version!r}, but this burstlock reads only {newest}; update burstlock")


class Table:
    def __init__(self, values: dict[str, Any], name: str, lines: list[str], line: Callable[[], int] = int) -> None:
        """Lines are looked for only when there is an error."""
        self.values, self._name, self._lines, self._line = values, name, lines, line

    @staticmethod
    def parse(name: str, lines: list[str]) -> "Table":
        text = "\n".join(lines)
        try:
            checked_depth(text)
            return Table(tomllib.loads(text), name, lines)
        except ExcessError as error:
            raise ProfileError(f"{name}, line {error.line + 1}: {error}") from None
        except tomllib.TOMLDecodeError as error:
            cause, _, where = str(error).partition(" (at ")
            line = int(match[1]) if (match := re.search(r"line (\d+)", where)) else len(lines)
            raise ProfileError(f"{name}, line {line}: this is not TOML ({cause.lower()})") from None

    def at(self, key: str = "") -> AbstractContextManager[None]:
        """Errors inside name the key's line."""
        return located(self._name, lambda: self._line_of(key) + 1)

    def fail(self, key: str, message: str) -> NoReturn:
        with self.at(key):
            raise ProfileError(message)

    def only(self, *known: str) -> None:
        for key in self.values:
            if key not in known:
                self.fail(key, f"{key!r} means nothing here; {nearest(key, known)}")

    def get(self, key: str, kind: type[Kind], default: Kind | None = None) -> Kind:
        """Return a key's value. Without a default, the key must be there."""
        value = self.values.get(key, default)
        if value is None:
            self.fail("", f"{key!r} is missing")
        if kind is float and type(value) is int:
            value = float(value)
        if type(value) is not kind or (isinstance(value, float) and not abs(value) < 1e12):
            self.fail(key, f"{key!r} must be {_KIND_NAMES[kind]}, not {value!r}")
        return value

    def items(self, key: str, kind: type[Kind]) -> tuple[Kind, ...]:
        values = self.get(key, list, [])
        if any(type(value) is not kind for value in values):
            self.fail(key, f"each item of {key!r} must be {_KIND_NAMES[kind]}")
        return tuple(values)

    def table(self, key: str) -> "Table":
        return Table(self.get(key, dict, {}), self._name, self._lines, partial(self._line_of, key))

    def tables(self) -> Iterator[tuple[str, "Table"]]:
        return ((key, self.table(key)) for key in self.values)

    def array(self, key: str) -> Iterator["Table"]:
        for index, values in enumerate(self.items(key, dict)):
            yield Table(values, self._name, self._lines, partial(self._line_of, key, index))

    def _line_of(self, key: str, skipped: int = 0) -> int:
        """Return the first line, from this table's own on, that has the key; or a later one."""
        start = self._line()
        pattern = re.compile(rf"""(?:^|[\[.,{{])\s*+["']?{re.escape(key)}["']?\s*+[=.\]]""")
        lines = range(start, len(self._lines)) if key else ()
        found = (n for n in lines if key in self._lines[n] and pattern.search(self._lines[n]))
        return next(islice(found, skipped, None), start)
