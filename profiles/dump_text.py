"""Bytes, comments and CSV rows, as register dumps and I2C logs write them."""

import csv
import re
from typing import NamedTuple

from .errors import ProfileError
from .names import key, number

_BYTE = re.compile(r"(?:0x|\$)?([\da-f]{1,2})h?", re.IGNORECASE)
_RUN_OF_BYTES = re.compile(r"(?:[0-9a-fA-F]{2}){2,}")
_BETWEEN_BYTES = re.compile(r"""[\s,;\[\]{}"'+*]+""")
_MARKS = {"s", "sr", "p", "start", "stop", "ack", "nak", "nack", "w"}
_MEANT_AS_BYTE = re.compile(r"\s*+(?:(?:0x|\$)\w*+|\w{0,2}+h?)\s*+", re.IGNORECASE)
_ROW_OF_CELLS = re.compile(r"\s*+\w++\s*+[:=]\s*+\w++;\s*+\w{2,4}+(?:;|\s*+$)")
_HEADER_LINES = 40
_HEADINGS = {
    "address": ("address", "addr", "slaveaddress", "deviceaddress"),
    "register": ("register", "reg", "offset", "regaddr", "registeraddress", "subaddr", "subaddress"),
    "data": ("data", "bytes", "databytes", "value"),
    "direction": ("readwrite", "rw", "read", "direction", "dir", "record"),
    "packet": ("packetid", "packet"),
    "type": ("type",),
}


class CsvColumns(NamedTuple):
    """The columns of a CSV that mean something here, by their roles: the keys of `_HEADINGS`."""

    headings: dict[str, str]  # in lower case, without spaces and punctuation
    rows: dict[int, dict[str, str]]  # by the number of their line


def csv_table(lines: list[str]) -> CsvColumns | None:
    """Read a table whose header names the data, and an address or a register. Other text gives None."""
    for index, line in enumerate(lines[:_HEADER_LINES]):
        for delimiter in ",;\t|":
            headings = [key(cell) for cell in line.split(delimiter)]
            plain = [re.sub("(hex|dec|decimal)$", "", heading) for heading in headings]
            columns = {role: plain.index(name) for role, names in _HEADINGS.items() for name in names if name in plain}
            is_comment = line.lstrip().startswith(";") and delimiter != ";"
            if "data" in columns and ("address" in columns or "register" in columns) and not is_comment:
                rows = _rows(lines, index, delimiter, columns)
                return CsvColumns({role: headings[place] for role, place in columns.items()}, rows)
    return None


def _rows(lines: list[str], header: int, delimiter: str, columns: dict[str, int]) -> dict[int, dict[str, str]]:
    rows = {}
    titles = key(lines[header])
    # Where semicolons part the cells, one that begins a line may as well follow an empty cell.
    comment = re.compile(r"\s*(?:# |//|; )" if delimiter == ";" else r"\s*(?:# |//|;)")
    for line, text in enumerate(lines[header + 1 :], header + 2):
        if text.strip() and not comment.match(text) and key(text) != titles:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
            cells += [""] * (max(columns.values()) + 1 - len(cells))
            rows[line] = {role: re.split(r";\s|\s;|\s#|//", cells[place])[0].strip() for role, place in columns.items()}
    return rows


def without_comment(text: str) -> str:
    """Cut a line of bytes at `#`, `//` or `;`.

    Spreadsheets also part cells with semicolons. They do so from the first byte on, and a comment then begins at the
    first cell that is prose.
    """
    text = re.split(r"#|//|^\s*;", text)[0]
    first, *cells = text.split(";")
    if len(list(filter(_BYTE.fullmatch, re.split(r"[\s,:=]+", first)))) > 1 and not _ROW_OF_CELLS.match(text):
        return first
    for count, cell in enumerate(cells):
        if not (_MEANT_AS_BYTE.fullmatch(cell) or all(map(_is_bytes, _BETWEEN_BYTES.split(cell)))):
            return ";".join([first, *cells[:count]])
    return text


def is_title(text: str) -> bool:
    """Tell whether a line that comes before any bytes is words."""
    words = re.findall(r"\w+", text.lower())
    if not words or _BYTE.fullmatch(words[0]) or words[0] in _MARKS:
        return False
    return len(words) > 1 or not re.fullmatch(r"[\da-f]+", words[0])


def hex_bytes(text: str) -> list[int]:
    """Read bytes in hex, passing over the marks of start, stop and acknowledgement. Raises ProfileError."""
    found = []
    for word in _BETWEEN_BYTES.split(text):
        if not _is_bytes(word):
            raise ProfileError(f"{word[:20]!r} is not a byte in hex, such as 3F or 0x3F")
        if match := _BYTE.fullmatch(word):
            found.append(int(match[1], 16))
        elif _RUN_OF_BYTES.fullmatch(word):
            found += bytes.fromhex(word)
    return found


def byte_of(text: str, base: int) -> int:
    """Read one byte, which is in `base` unless it is marked as hex or binary. Raises ProfileError."""
    text = re.sub(r"[.,]0+$", "", text)  # a spreadsheet took it for decimal
    is_bare_hex = base == 16 and re.fullmatch(r"[\da-fA-F]{1,4}", text)
    value = number(f"0x{text}" if is_bare_hex else text)
    if value is None or not 0 <= value <= 0xFF:
        raise ProfileError(f"{text[:20]!r} is not a byte; write it in hex, such as 0x3F")
    return value


def _is_bytes(word: str) -> bool:
    return not word or word.lower() in _MARKS or bool(_BYTE.fullmatch(word) or _RUN_OF_BYTES.fullmatch(word))
