"""The JSON files that burstlock writes and reads again: manifests, golden.json and reports.

`read_stored` turns such a file into plain data, within limits of size and depth. `from_plain` turns plain data into
dataclasses and checks the type of every value, and `as_json` goes the other way.
"""

import dataclasses
import functools
import json
import types
import typing
from pathlib import Path
from typing import Any, TypeVar

from burstlock.decoder.model.errors import BurstlockError

MOST_BYTES = 64 << 20
MOST_VALUES = 5_000_000  # which take under 1 GB as Python's objects; a day of tape has a report of a million
MOST_DEPTH = 32
_TOO_DEEP = f"it is nested more than {MOST_DEPTH} deep"
_KINDS = {str: "text", int: "a whole number", float: "a number", bool: "true or false", list: "a list"}
_hints = functools.cache(typing.get_type_hints)

Record = TypeVar("Record")


class LaterVersionError(BurstlockError):
    """A file is not broken, but this version does not understand it."""


def read_stored(path: Path, newest: int, most_bytes: int = MOST_BYTES) -> dict[str, Any]:
    """Read a file whose format_version is at most `newest`.

    Raises LaterVersionError for a later one. Raises ValueError for a broken file, with the cause but not its name.
    """
    try:
        if path.is_dir():
            raise ValueError("it is a folder")
        if path.is_fifo() and not str(path).startswith(("/dev/", "/proc/")):  # nothing may ever write to it
            raise ValueError("it is a pipe")
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise ValueError(f"it cannot be read ({str(error.strerror).lower()})") from error
    check_size(data, most_bytes)
    stored = _parsed(data)
    if not isinstance(stored, dict) or (version := stored.get("format_version")) is None:
        raise ValueError("it has no format_version")
    if not (is_whole(version) and 1 <= version < 1 << 31):
        raise ValueError("its format_version is not a small whole number above 0")
    if version > newest:
        raise LaterVersionError(
            f"{path} has format_version {int(version)}, but this burstlock reads only {newest}; update burstlock"
        )
    _check_depth(stored)
    return dict(stored)


def check_size(data: bytes, most_bytes: int = MOST_BYTES) -> None:
    """Raise ValueError if the data is over the limits. Writers call it too, so as to store only what can be read."""
    if len(data) > most_bytes:
        raise ValueError(f"it is larger than {most_bytes >> 20} MB")
    if sum(map(data.count, (b",", b"[", b"{"))) > MOST_VALUES:
        raise ValueError(f"it has more than {MOST_VALUES:,} values")


def _parsed(data: bytes) -> Any:
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")  # as older Windows editors save
    if not (text := text.rstrip("\0\x1a \t\r\n").lstrip("\ufeff")):
        raise ValueError("it is empty")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno} is not JSON ({error.msg.lower()})") from None
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    except ValueError:
        raise ValueError("it has a number that is too long") from None


def _check_depth(stored: object) -> None:
    level: list[Any] = [stored]
    for _ in range(MOST_DEPTH):
        values = (value for each in level for value in (each.values() if isinstance(each, dict) else each))
        level = [value for value in values if isinstance(value, dict | list)]
    if level:
        raise ValueError(_TOO_DEEP)


def as_json(record: Any, indent: int | None = None) -> bytes:
    """Encode dataclasses as UTF-8. Bytes of a file's name that are not UTF-8 become escapes, and survive."""
    return json.dumps(record, default=vars, ensure_ascii=False, indent=indent).encode("utf-8", "backslashreplace")


def from_json(kind: type[Record], data: bytes) -> Record:
    return from_plain(kind, json.loads(data))


def from_plain(kind: type[Record], data: object) -> Record:
    """Build a dataclass from plain data, and ignore unknown keys. Raises ValueError, which names the wrong value."""
    record: Record = _checked(kind, data, "")
    return record


def is_whole(value: object) -> bool:
    """Programs that have only one kind of number may write 2.0 for 2."""
    return type(value) is int or (type(value) is float and value.is_integer())


def _is_a(kind: type, value: object) -> bool:
    if kind is int:
        return is_whole(value)
    return type(value) is kind or (kind is float and type(value) is int and abs(value) < 1 << 63)


def _checked(kind: Any, value: Any, where: str) -> Any:
    outer, inner = typing.get_origin(kind) or kind, typing.get_args(kind)
    if outer is types.UnionType:
        return None if value is None else _checked(inner[0], value, where)
    expected = dict if dataclasses.is_dataclass(kind) else outer
    if not _is_a(expected, value):
        raise ValueError(f"{where.lstrip('.') or 'the whole'} must be {_KINDS.get(expected, 'an object')}")
    if outer is list:
        return [_checked(inner[0], item, f"{where}[{number}]") for number, item in enumerate(value)]
    if outer is dict and inner[1] is not Any:
        return {key: _checked(inner[1], item, f"{where}.{key}") for key, item in value.items()}
    if expected is outer:
        return int(value) if outer is int else value
    for field in dataclasses.fields(kind):
        if field.name not in value and field.default is field.default_factory:  # both are MISSING
            raise ValueError(f"{where}.{field.name} is missing".lstrip("."))
    hints = _hints(kind).items()
    return kind(**{name: _checked(hint, value[name], f"{where}.{name}") for name, hint in hints if name in value})
