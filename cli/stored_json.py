"""The one reader of the JSON files that burstlock writes and reads again: manifests, golden.json and reports."""

import json
from pathlib import Path
from typing import Any

from burstlock.decoder.model.errors import BurstlockError

from .records import is_whole

MOST_BYTES = 64 << 20
MOST_VALUES = 5_000_000  # which take under 1 GB as Python's objects; a day of tape has a report of a million
MOST_DEPTH = 32
_TOO_DEEP = f"it is nested more than {MOST_DEPTH} deep"


class LaterVersionError(BurstlockError):
    """A file is not broken, but this version does not understand it."""


def read_stored(path: Path, newest: int, most_bytes: int = MOST_BYTES) -> dict[str, Any]:
    """Of a format_version up to `newest`. Raises LaterVersionError, or ValueError with the cause alone."""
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
    """Raises ValueError. A writer calls it too, so as never to store what could not be read again."""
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
