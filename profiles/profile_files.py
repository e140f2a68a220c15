"""A profile file's statements, each with its line. It is TOML, but names and values need no quotes."""

import json
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from .errors import ProfileError, located
from .limits import MOST_PROFILE_BYTES, check_size, checked_depth
from .names import key, nearest

_SECTIONS = {"fields": "fields", "field": "fields", "set": "fields", "change": "change", "changes": "change"}
_HEADER = re.compile(r"\[\[?([^\[\]=]+)\]\]?\s*+;?\s*+(?:#.*)?")
_LOOSE = re.compile(r"([^=#]++)=\s*+([^=#;]++)(?:[#;][^=]*+)?")
_LIST = re.compile(r"[^=]*+=\s*+\[")
_CLOCK = re.compile(r"(?:(\d{1,9}):)?(\d{1,9}):(\d\d?(?:\.\d*)?)")
_SECONDS = re.compile(r"(\d{1,12}(?:\.\d*)?|\.\d+)\s*(ms|s|min|)")


class Statement(NamedTuple):
    line: int
    section: str  # empty at the top, "fields" or "change"
    block: int  # counts the changes
    name: str
    value: Any


def statements(path: Path, lines: list[str]) -> Iterator[Statement]:
    check_size(path, lines, MOST_PROFILE_BYTES, "a profile file")
    section, block = "", 0
    for first, text in _joined(path, lines):
        with located(path, first):
            if header := _HEADER.fullmatch(text):
                name, _, inner = header[1].partition(".")
                if key(name) not in _SECTIONS:
                    raise ProfileError(f"there is no section {name.strip()!r}; {nearest(name, ('fields', 'change'))}")
                section, block = _SECTIONS[key(name)], block + (not inner)
                continue
            values = _parsed(text)
        for name, value in values.items():
            nested = _SECTIONS.get(key(name)) if isinstance(value, dict | list) else None
            for part in value if nested and isinstance(value, list) else [value if nested else {name: value}]:
                block += nested == "change"
                yield from (Statement(first, section or nested or "", block, *pair) for pair in _flattened(part))


def seconds(value: object) -> float:
    """Read a time such as 90, "1:30", "500ms" or TOML's own 00:01:30."""
    text = str(value).strip().lower().replace(",", ".")
    if clock := _CLOCK.fullmatch(text):
        return 3600 * float(clock[1] or 0) + 60 * float(clock[2]) + float(clock[3])
    if match := _SECONDS.fullmatch(text):
        return float(match[1]) * {"ms": 1e-3, "min": 60.0}.get(match[2], 1.0)
    raise ProfileError(f'{value!r} is not a time; write it as 90, "1:30" or "500ms"')


def _joined(path: Path, lines: list[str]) -> Iterator[tuple[int, str]]:
    """Yield each statement's first line and its text. Only a list goes on over several lines."""
    numbered = enumerate(lines, 1)
    for first, line in numbered:
        if (text := line.strip()) and not text.startswith(("#", ";", "//")):
            parts = [text]
            with located(path, first):
                depth = checked_depth(text) if _LIST.match(text) else 0
                while depth and (following := next(numbered, None)):
                    parts.append(following[1])
                    depth = checked_depth(following[1], depth)
            yield first, "\n".join(parts)


def _parsed(text: str) -> dict[str, Any]:
    checked_depth(text)
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)
    if loose := _LOOSE.fullmatch(text):
        name, value = (part.strip().removesuffix(",").rstrip().strip("\"'") for part in loose.groups())
        return {name: value}
    parts = [part.strip() for part in text.partition("#")[0].split(";") if part.strip()]
    if len(parts) > 1:
        return {name: value for part in parts for name, value in _parsed(part).items()}
    raise ProfileError(f"expected NAME = VALUE, not {json.dumps(text[:40])}")


def _flattened(table: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """To TOML, H.PHASE is the key PHASE of a table H."""
    for name, value in table.items() if isinstance(table, dict) else [(str(table), None)]:
        if isinstance(value, dict):
            yield from _flattened(value, "" if key(name) == "fields" else f"{prefix}{name}.")
        else:
            yield prefix + name, value
