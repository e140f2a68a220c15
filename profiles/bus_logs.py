"""The transfers in an I2C log: lines of hex bytes, commands of i2c-tools, or what a logic analyser exports."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from .dump_text import CsvColumns, byte_of, hex_bytes, is_title, without_comment
from .errors import ProfileError, located
from .names import key


class Transfer(NamedTuple):
    line: int
    address: int  # as written, in seven bits or eight
    data: tuple[int, ...]
    reading: bool = False
    bare: bool = False  # a line of bytes, whose first need not be an address at all


class _Event(NamedTuple):
    line: int
    kind: Literal["write", "read", "data", "stop"]
    byte: int = 0  # the address of a write or a read, or the data


_STAMP = re.compile(r"^\s*+\[?\s*+\d++(?::\d\d)*+[.,]\d{3,}+\s{0,9}(?:ms|s)?\]?:?(?=\s)")
_ROOT_PROMPT = re.compile(r"^[\w.-]++@[^#]{1,200}#")  # which would pass for the start of a comment
# The command, its options, the bus, and the rest.
_COMMAND = re.compile(r"\b(i2cset|i2cget|i2ctransfer)(?:\s++-\w++){0,9}+\s++\S++\s(.*)", re.IGNORECASE)
_NEXT_COMMAND = re.compile(r"(?:;|&&)(?=\s*+(?:sudo\s++)?i2c)", re.IGNORECASE)
_MESSAGE = re.compile(r"([rw])(\?|\w{1,6})(?:@(\w+))?")
_FILL_STEPS = {"=": 0, "+": 1, "-": -1}  # after a byte, these have i2ctransfer fill the rest of its message
_VALUE = r"[^\da-f]{0,40}?(?:0x)?([\da-f]{1,2})\b"
# The annotations of sigrok and PulseView, and the text of Saleae Logic 1.
_PHRASES: tuple[tuple[Literal["write", "read", "data"], re.Pattern[str]], ...] = (
    ("write", re.compile(rf"(?:address write:|setup write to){_VALUE}")),
    ("read", re.compile(rf"(?:address read:|setup read to){_VALUE}")),
    ("data", re.compile(rf"data (?:write|read):{_VALUE}")),
    ("data", re.compile(r"0x([\da-f]{2}) \+ n?a")),
)


def transfers(path: Path, lines: list[str], table: CsvColumns | None) -> list[Transfer]:
    """Read a log of any kind. `table` is its rows, if it is CSV. Raises ProfileError."""
    if any(pattern.search(line.lower()) for line in lines[:200] for _, pattern in _PHRASES[:2]):
        found = _gathered(_phrases(lines))
    elif table:
        found = _gathered(_table_events(path, table))
    else:
        found = list(_typed_lines(path, lines))
    if not found:
        raise ProfileError(
            f"{path} holds no I2C traffic; give i2cdump's table, lines of hex bytes or an analyser's CSV"
        )
    return found


def _typed_lines(path: Path, lines: list[str]) -> Iterator[Transfer]:
    """Read lines of bytes, and commands as they stand in a script or on a terminal."""
    begun = False
    answers = 0  # the lines of bytes that the latest command may have printed
    for line, whole in enumerate(lines, 1):
        text = _ROOT_PROMPT.sub("", _STAMP.sub("", whole))
        with located(path, line):
            if commands := list(_commands(line, text)):
                answers = sum(each.reading for each in commands)
                yield from commands
            elif (begun or not is_title(text)) and (found := hex_bytes(without_comment(text))):
                begun = True
                if answers:
                    answers -= 1
                else:
                    yield Transfer(line, found[0], tuple(found[1:]), bare=True)


def _commands(line: int, text: str) -> Iterator[Transfer]:
    for part in _NEXT_COMMAND.split(re.split(r"#|//|^\s*;", text)[0]):
        if (command := _COMMAND.search(re.split("[;&|>]", part)[0])) is None:
            continue
        name = command[1].lower()
        words = command[2].lower().split()
        if name == "i2ctransfer":
            yield from _messages(line, words)
        elif numbers := [_c_byte(word) for word in words if word[0].isdigit()]:
            yield Transfer(line, numbers[0], tuple(numbers[1:]), reading=name == "i2cget")


def _messages(line: int, words: list[str]) -> Iterator[Transfer]:
    """Read what i2ctransfer is given, as in `w2@0x44 0x01 0xa0 r1`. An address holds until another is given."""
    address = None
    rest = iter(words)
    for word in rest:
        if (message := _MESSAGE.fullmatch(word)) is None or not (message[3] or address is not None):
            raise ProfileError(f"{word[:20]!r} is not a message of i2ctransfer, such as w2@0x44; check the lengths")
        if message[3]:
            address = _c_byte(message[3])
        assert address is not None
        if message[1] == "r":
            yield Transfer(line, address, (), reading=True)
            continue
        length = _c_byte(message[2])
        data: list[int] = []
        while len(data) < length:
            if (value := next(rest, None)) is None or _MESSAGE.fullmatch(value):
                raise ProfileError(f"{word[:20]!r} is followed by {len(data)} of its {length} bytes; check its length")
            if (step := _FILL_STEPS.get(value[-1])) is None:
                data.append(_c_byte(value))
            else:
                first = _c_byte(value[:-1])
                data += [(first + step * count) % 256 for count in range(length - len(data))]
        yield Transfer(line, address, tuple(data))


def _c_byte(word: str) -> int:
    """Read a number as i2c-tools do: it is decimal, but hex after 0x and octal after 0."""
    return byte_of(str(int(word, 8)) if re.fullmatch("0[0-7]{1,3}", word) else word, 10)


def _phrases(lines: list[str]) -> Iterator[_Event]:
    for line, text in enumerate(lines, 1):
        for kind, pattern in _PHRASES:
            if match := pattern.search(text.lower()):
                yield _Event(line, kind, int(match[1], 16))
                break


def _table_events(path: Path, table: CsvColumns) -> Iterator[_Event]:
    """Read rows that are each one event (they have a type), one byte (a packet's number), or a whole transfer."""
    # Analysers that list single bytes mark hex as such; without the mark, and without letters, they mean decimal.
    single = "type" in table.headings or "packet" in table.headings
    has_letters = any(re.search("[a-fA-F]", row["address"] + row["data"]) for row in table.rows.values())
    base = 10 if single and not has_letters else 16
    packet = None
    for line, row in table.rows.items():
        kind = row.get("type", "").lower()
        direction = key(row.get("direction", ""))
        with located(path, line):
            if kind in ("start", "stop"):
                yield _Event(line, "stop")
            identity = row.get("packet", line), row["address"], direction
            if row["address"] and kind != "data" and (kind or identity != packet):
                reading = direction.startswith("r") or direction in ("true", "1")
                yield _Event(line, "read" if reading else "write", byte_of(row["address"], base))
                if row.get("register") and not single:
                    yield _Event(line, "data", byte_of(row["register"], base))
            packet = identity
            if row["data"]:
                data = [byte_of(row["data"], base)] if single and " " not in row["data"] else hex_bytes(row["data"])
                yield from (_Event(line, "data", byte) for byte in data)


def _gathered(events: Iterable[_Event]) -> list[Transfer]:
    found: list[tuple[_Event, list[int]]] = []
    data: list[int] = []
    for event in events:
        if event.kind == "data":
            data.append(event.byte)
            continue
        data = []
        if event.kind != "stop":
            found.append((event, data))
    return [Transfer(start.line, start.byte, tuple(data), start.kind == "read") for start, data in found]
