"""Tell from the first lines of an oscilloscope's text export where its numbers are, and what they mean."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

MOST_COLUMNS = 80
_FEWEST_ROWS = 8  # running, before the titles are taken to be over
_JUDGED_ROWS = 200
_DELIMITERS = (";", "\t", ",", "|", " ")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_QUOTED_COMMA = re.compile(r'"([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)"')
# A spreadsheet's other ways to write -0.3, as a whole cell: (0.3) and 0.3-.
_ACCOUNTING = re.compile(r"(?<![^\s,;|])(?:\((\d[\d.]*)\)|(\d[\d.]*)-)(?![^\s,;|])")
_INTERVAL = re.compile(
    r"(?:sampl\w* ?(?:interval|period)|time interval|increment|tinc|xincr?)\W{1,6}?(?:ch\d\W{1,3}?)?"
    r"(\d[\d.]{0,20}(?:e-\d+)?) ?([mµμun]s)?",
    re.IGNORECASE,
)
_TIME_UNIT = re.compile(r"(?<![\w/.])([mµμun\ufffd])s(?:ec)?\b(?!/)")
_SECONDS = {"m": 1e-3, "n": 1e-9}  # anything else stands for micro


@dataclass(frozen=True)
class Table:
    delimiter: str
    decimal_comma: bool
    columns: tuple[int, ...] = ()  # those of the samples
    time_column: int | None = None
    title_lines: int = 0
    rate_hz: float | None = None

    def plain(self, text: str) -> str:
        """With decimal points and leading minus signs, and without quotes."""
        if '"' in text and self.delimiter == ",":
            text = _QUOTED_COMMA.sub(r"\1.\2", text)
        text = text.replace('"', "").replace("'", "")
        text = text.replace(",", ".") if self.decimal_comma else text
        if ")" in text or text.endswith("-") or "-\n" in text or f"-{self.delimiter}" in text:
            text = _ACCOUNTING.sub(r"-\1\2", text)
        return text

    def cells(self, line: str) -> list[str]:
        """Of a line that is plain."""
        return [cell.strip() for cell in line.split(self.delimiter.strip(" ") or None, MOST_COLUMNS)]


def numbers(cells: list[str], columns: tuple[int, ...]) -> list[float]:
    """NaN where there is none."""
    return [float(cells[at]) if at < len(cells) and _NUMBER.fullmatch(cells[at]) else math.nan for at in columns]


def table_of(lines: list[str]) -> Table | None:
    """None if the lines do not end in rows of numbers."""
    judged = [line for line in lines if line.strip(' \t,;"')][-_JUDGED_ROWS:]
    table, columns = max((_reading(delimiter, judged) for delimiter in _DELIMITERS), key=lambda found: len(found[1]))
    if not columns:
        return None
    if table.delimiter == "," and _has_decimal_commas(judged):
        table, columns = Table(";", True), (0,)
    rows = np.array([numbers(table.cells(table.plain(line)), columns) for line in lines])
    whole = np.isfinite(rows).all(axis=1)
    filled = np.flatnonzero([bool(line.strip(' \t,;"')) for line in lines])
    first = next((at for at in range(len(filled)) if whole[filled[at : at + _FEWEST_ROWS]].all()), None)
    if first is None:
        return None
    titles = int(filled[first])
    # A row that has lost one of its numbers keeps its place in time.
    rows = rows[titles:][np.isfinite(rows[titles:]).any(axis=1)]
    # Columns that rise count the samples, or time them.
    rising = [at for at in range(len(columns)) if _rises(rows[:, at])][: len(columns) - 1]
    table = replace(
        table,
        columns=tuple(column for at, column in enumerate(columns) if at not in rising),
        time_column=columns[rising[-1]] if rising else None,
        title_lines=titles,
    )
    stated_s = _stated_interval_s(table, lines[: titles + 20])
    interval_s = stated_s or (_interval_s(table, rows[:, rising[-1]], lines[:titles]) if rising else None)
    return replace(table, rate_hz=1 / interval_s if interval_s and 1e-13 < interval_s < 1e3 else None)


def _reading(delimiter: str, lines: list[str]) -> tuple[Table, tuple[int, ...]]:
    """The columns in which most lines have their numbers, if they are parted so."""
    others = "".join(lines[len(lines) // 2 :])
    table = Table(delimiter, delimiter != "," and "." not in others)
    if delimiter != "," and (delimiter not in others or re.search(r",[\s\"]|[\s\"],", others[:2000])):
        return table, ()
    shapes = Counter(
        tuple(at for at, cell in enumerate(table.cells(table.plain(line))) if _NUMBER.fullmatch(cell)) for line in lines
    )
    shape, count = shapes.most_common(1)[0] if shapes else ((), 0)
    return table, shape if count >= _FEWEST_ROWS and 3 * count > len(lines) else ()


def _has_decimal_commas(lines: list[str]) -> bool:
    """Whether `0,25` is one number: volts are small, and do not count upwards as an index does."""
    pattern = re.compile(r"[\s\"]*([-+]?\d\d?)(,\d+)?(e[-+]?\d+)?[\s\";]*", re.ASCII | re.IGNORECASE)
    found = [match for line in lines if (match := pattern.fullmatch(line))]
    wholes = [int(match[1]) for match in found]
    return (
        len(found) > len(lines) / 2
        and any(match[2] for match in found)
        and (max(map(abs, wholes)) < 10 or any(re.match(r",0\d", match[2] or "") for match in found))
    )


def _rises(values: NDArray[np.float64]) -> bool:
    """Times may be printed with too few digits to differ from row to row."""
    steps = np.diff(values[np.isfinite(values)])
    return bool(np.count_nonzero(steps > 0) >= 3 and np.count_nonzero(steps < 0) <= np.count_nonzero(steps) / 100)


def _stated_interval_s(table: Table, titles: list[str]) -> float | None:
    """Beside its name, or under it."""
    plain = [table.plain(line[:1000]) for line in titles]
    for line, below in pairwise(plain):
        if (match := _INTERVAL.search(line)) and _NUMBER.fullmatch(match[1]):
            return float(match[1]) * (_SECONDS.get(match[2][0].lower(), 1e-6) if match[2] else 1)
        names = [cell.lower() for cell in table.cells(line)]
        if "increment" in names:
            return numbers(table.cells(below), (names.index("increment"),))[0]
    return None


def _interval_s(table: Table, times: NDArray[np.float64], titles: list[str]) -> float | None:
    """None if the column is an index, or has too few digits to tell."""
    rows = np.flatnonzero(np.abs(times) < 1e15)
    if len(rows) < _FEWEST_ROWS:
        return None
    step, start = np.polyfit(rows, times[rows] - times[rows[0]], 1)
    if abs(step - 1) < 1e-9 or np.abs(times[rows] - times[rows[0]] - start - step * rows).max() > 0.005 * step * len(
        rows
    ):
        return None
    headings = [table.cells(line) for line in titles if line.strip()][-2:]
    unit = _TIME_UNIT.search(
        " ".join(cells[table.time_column or 0] for cells in headings if cells[table.time_column :])
    )
    return float(step) * (_SECONDS.get(unit[1], 1e-6) if unit else 1)
