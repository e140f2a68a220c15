"""Field values from a register dump or an I2C log. Of a log, the last write to each register counts."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .bus_logs import Transfer, transfers
from .chip import Assignment, Chip
from .dump_text import CsvColumns, byte_of, csv_table, hex_bytes, without_comment
from .errors import ProfileError, located
from .text import read_lines


class _Write(NamedTuple):
    line: int
    sub_address: int
    byte: int


_ROW = re.compile(r"\s*+(?:0x)?([\da-f]{1,4})h?\s*+[:=]\s*+(.*)", re.IGNORECASE)
_CELL = re.compile(r"(?:0x)?([\da-f]{2}|xx|--)h?(?:[ \t,;]+|$)", re.IGNORECASE)
_MARKED_HEX = re.compile(r"0x.*|\$.*|.*h", re.IGNORECASE)
_UNREAD = ("", "xx", "--")  # what a dump has for a register that it could not read
_DUMP_COLUMNS = 16


def read_registers(path: Path, chip: Chip, address: int | None) -> list[Assignment]:
    """Read the fields that a dump or a log sets. `address` is the chip's on the bus, if the user gave it."""
    latest = {write.sub_address: write for write in _writes(path, chip, address)}
    found = []
    for field in chip.fields.values():
        if field.place.address in latest:
            line, _, byte = latest[field.place.address]
            with located(path, line):
                found.append(chip.assignment(field.name, byte >> field.place.low & field.place.most))
    if not found:
        raise ProfileError(f"{path} sets none of the registers of {chip.name}; check the chip and the file")
    return found


def _writes(path: Path, chip: Chip, address: int | None) -> Iterator[_Write]:
    lines = read_lines(path)
    rows = [(line, match) for line, text in enumerate(lines, 1) if (match := _ROW.fullmatch(without_comment(text)))]
    if any(_CELL.match(match[2]) for _, match in rows) and not any(":" in match[2][:6] for _, match in rows):
        return _dumped(path, chip, rows)
    table = csv_table(lines)
    if table and _lists_registers(table):
        return _listed(path, chip, table)
    return _logged(path, chip, transfers(path, lines, table), address)


def _unmirrored(chip: Chip, sub_address: int) -> int:
    return sub_address - chip.bus.mirror if sub_address >= chip.bus.mirror else sub_address


def _lists_registers(table: CsvColumns) -> bool:
    """Tell a table of registers from a log. A transfer of one byte sets nothing, so its address is a register's."""
    if "address" not in table.headings:
        return True
    if "register" in table.headings or "packet" in table.headings:
        return False
    addresses = [row["address"] for row in table.rows.values() if row["address"] and row["data"]]
    if not addresses or ("direction" in table.headings and len(set(addresses)) < len(addresses)):
        return False
    return all(re.fullmatch(r"\S{0,4}|\d+[.,]0+|0b[01]+", row["data"]) for row in table.rows.values())


def _listed(path: Path, chip: Chip, table: CsvColumns) -> Iterator[_Write]:
    """Read a table that has a register and its value on each row."""
    role = "address" if "address" in table.headings else "register"
    rows = {line: row for line, row in table.rows.items() if row["data"].lower() not in _UNREAD}
    addresses = [row[role] for row in rows.values()]
    values = [row["data"] for row in rows.values()]
    counts_in_tens = ("9", "10") in itertools.pairwise(addresses)
    address_base = _base(table.headings[role], addresses) or (10 if counts_in_tens else None)
    value_base = _base(table.headings["data"], values)
    # A column that does not show its base has the other's, or is decimal where only the other is marked as hex.
    is_marked = any(map(_MARKED_HEX.fullmatch, addresses + values))
    usual_base = 10 if is_marked else address_base or value_base or 16
    for line, row in rows.items():
        with located(path, line):
            sub_address = byte_of(row[role], address_base or usual_base)
            yield _Write(line, _unmirrored(chip, sub_address), byte_of(row["data"], value_base or usual_base))


def _base(heading: str, cells: list[str]) -> int | None:
    """Tell whether a column is in hex or in decimal, if its heading or its cells show that."""
    if heading.endswith(("dec", "decimal")):
        return 10
    if heading.endswith("hex") or any(re.fullmatch(r"(?i)0\d|\d?[a-f]|[a-f][\da-f]", cell) for cell in cells):
        return 16
    return 10 if any(re.match(r"[12]\d\d\b", cell) for cell in cells) else None


def _dumped(path: Path, chip: Chip, rows: list[tuple[int, re.Match[str]]]) -> Iterator[_Write]:
    """Read rows as i2cdump prints them: a sub-address, a colon, bytes or XX, and then the same as text."""
    for line, match in rows:
        first = int(match[1], 16)
        text = match[2].rstrip()
        if text[:2].isspace() or not text:
            continue
        # A range that i2cdump was given leaves blank cells before it.
        blanks = (match.start(2) - match.string.index(":") - 2) // 3 if ":" in match.string and first % 16 == 0 else 0
        for column in range(max(blanks, 0), _DUMP_COLUMNS * (1 if "   " in text else 16)):
            if (cell := _CELL.match(text)) is None:
                with located(path, line):
                    hex_bytes(text)  # names what is wrong, if anything is left
                break
            text = text[cell.end() :]
            if cell[1].lower() not in _UNREAD:
                yield _Write(line, _unmirrored(chip, first + column), int(cell[1], 16))
            if cell[0].endswith("    "):
                break


def _logged(path: Path, chip: Chip, found: list[Transfer], address: int | None) -> Iterator[_Write]:
    """Follow a log's writes to the chip, with sub-addresses that increment as they do there."""
    registers = sorted({field.place.address for field in chip.fields.values()})
    # A log writes addresses in seven bits or in eight, and only eight can reach 0x80.
    wanted = set(chip.bus.addresses) if address is None else {address & 0xFE} if address >= 0x80 else {address << 1}
    if not any(each.address >= 0x80 for each in found):
        wanted = {each >> 1 for each in wanted} | ({address} if address else set())
    own = [each for each in found if each.address in wanted and not each.reading]
    if not own and address is None and all(each.bare for each in found):
        # Lines without the chip's address: each begins with its sub-address, or together they are the whole map.
        whole = [(each.line, byte) for each in found for byte in (each.address, *each.data)]
        if all(each.data and _is_sub_address(chip, each.address, registers) for each in found):
            own = [each._replace(data=(each.address, *each.data)) for each in found]
        elif len(whole) == registers[-1] + 1 and chip.bus.addresses:
            yield from (_Write(line, sub_address, byte) for sub_address, (line, byte) in enumerate(whole))
            return
    if not own:
        seen = ", ".join(f"0x{each:02X}" for each in sorted({each.address for each in found})[:12])
        lack = f"has no write to {chip.name}" if wanted else f"needs an address, as the sheet of {chip.name} gives none"
        raise ProfileError(f"{path} {lack}; it has traffic for {seen}: choose with --i2c-address")
    for line, _, data, _, _ in own:
        if len(data) > 1:
            increments = chip.bus.increment_bit is None or data[0] >> chip.bus.increment_bit & 1
            for offset, byte in enumerate(data[1:] if increments else data[1:2]):
                yield _Write(line, (data[0] & chip.bus.mask) + offset, byte)


def _is_sub_address(chip: Chip, byte: int, registers: list[int]) -> bool:
    flag = 0 if chip.bus.increment_bit is None else 1 << chip.bus.increment_bit
    return byte & ~flag & ~chip.bus.mirror <= registers[-1]
