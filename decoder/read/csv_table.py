"""Tell from the first lines of an oscilloscope's text export where its numbers are, and what they mean."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .csv_cells import UNIT, digits_of, grouping_marks, has_unit, is_number, is_unreadable, number_in

MOST_COLUMNS = 80
_FEWEST_ROWS = 8  # running, before the titles are taken to be over
_JUDGED_ROWS = 200
_DELIMITERS = (";", "\t", ",", "|")
_QUOTED = re.compile(r'"[^"]{0,100}"')
_KEPT_COMMA = "\0"  # stands for a comma within a number while its line is split; text has lost its own
_SPACE_BEFORE_UNIT = re.compile(rf"(?<=\d) +(?={UNIT}(?<! )(?!\S))", re.IGNORECASE)
_INTERVAL = re.compile(
    r"(?:sampl\w* ?(?:interval|period)|time interval|increment|tinc|xincr?)\W{1,6}?(?:ch\d\W{1,3}?)?"
    r"(\d{1,20}(?:\.\d{1,20})?(?:e-\d+)?(?: ?[mµμun\ufffd]s)?)",
    re.IGNORECASE,
)
_TIME_UNIT = re.compile(r"(?<![\w/.])[mµμun\ufffd]s(?:ec)?\b(?!/)", re.IGNORECASE)


@dataclass(frozen=True)
class CsvTable:
    """How the lines of one export are read."""

    delimiter: str
    columns: tuple[int, ...] = ()  # those of the samples
    time_column: int | None = None
    grouping: str = ""  # the marks that part thousands
    has_units: bool = False
    title_lines: int = 0
    rate_hz: float | None = None

    def cells(self, line: str) -> list[str]:
        if self.delimiter == " ":
            line = _SPACE_BEFORE_UNIT.sub("", line)
        elif self.delimiter == "," and '"' in line:
            line = _QUOTED.sub(_with_kept_commas, line)
        cells = line.replace('"', "").split(self.delimiter.strip(" ") or None, MOST_COLUMNS)
        return [cell.strip().replace(_KEPT_COMMA, ",") for cell in cells]

    def numbers(self, cells: list[str], columns: Sequence[int]) -> list[float]:
        """Read these columns of a line's cells, with NaN where there is no number."""
        return [number_in(cells[at], self.grouping) if at < len(cells) else math.nan for at in columns]

    def plain_text(self, text: str) -> str | None:
        """Rewrite lines for NumPy's fast parser, or return None if that might misread them."""
        if self.has_units or (self.delimiter == "," and '"' in text and re.search(r'"[-+]?[\d.]+,\d', text)):
            return None
        marks = [mark for mark in ".," if mark != self.delimiter and mark in text]
        if any(mark in self.grouping for mark in marks):
            return None
        text = text.replace('"', "")
        return text.replace(",", ".") if "," in marks else text


def table_of(lines: list[str]) -> CsvTable | None:
    """Find the table in an export's first lines. The result is None if they do not end in rows of numbers."""
    filled = [at for at, line in enumerate(lines) if line.strip(' \t,;"')]
    judged = [lines[at] for at in filled[-_JUDGED_ROWS:]]
    table = max((_split_by(delimiter, judged) for delimiter in _DELIMITERS), key=lambda found: len(found.columns))
    if len(table.columns) < 2:  # spaces also part thousands and units, so they come last
        table = max(table, _split_by(" ", judged), key=lambda found: len(found.columns))
    if table.delimiter in ", " and _is_one_column(judged):
        table = CsvTable(";", (0,))
    if not (columns := table.columns):
        return None
    cells = [table.cells(line) for line in lines]
    rows = np.array([table.numbers(each, columns) for each in cells])
    whole = np.isfinite(rows).all(axis=1)
    titles = next((filled[at] for at in range(len(filled)) if whole[filled[at : at + _FEWEST_ROWS]].all()), None)
    if titles is None:
        return None
    # A row that has lost one of its numbers keeps its place in time.
    kept = titles + np.flatnonzero(np.isfinite(rows[titles:]).any(axis=1))
    cells = [cells[at] for at in kept]
    # Columns that rise count the samples, or time them.
    rising = [column for at, column in enumerate(columns) if _rises(rows[kept, at])]
    if len(rising) == len(columns) and any(map(is_unreadable, cells[len(cells) // 2])):
        return None
    rising = rising[: len(columns) - 1]
    channels = tuple(column for column in columns if column not in rising)
    table = CsvTable(
        table.delimiter,
        columns=channels,
        time_column=rising[-1] if rising else None,
        grouping=grouping_marks(_cells_in(cells, channels), _cells_in(cells[-_JUDGED_ROWS:], rising)),
        has_units=any(map(has_unit, _cells_in(cells[-_JUDGED_ROWS:], columns))),
        title_lines=titles,
    )
    interval_s = _stated_interval_s(table, lines[: titles + 20]) or _interval_s(table, cells, lines[:titles])
    return replace(table, rate_hz=1 / interval_s if interval_s and 1e-13 < interval_s < 1e3 else None)


def unreadable_cell(lines: list[str]) -> tuple[int, str] | None:
    """Find a cell that keeps these lines from being a table, and the number of its line."""
    middle = len(lines) // 2
    for number, line in enumerate(lines[middle : middle + _FEWEST_ROWS], middle + 1):
        delimiter = next((each for each in _DELIMITERS if each in line), ";")
        if cells := list(filter(is_unreadable, CsvTable(delimiter).cells(line))):
            return number, cells[-1]
    return None


def _with_kept_commas(quoted: re.Match[str]) -> str:
    return quoted[0].replace(",", _KEPT_COMMA) if is_number(quoted[0]) else quoted[0]


def _cells_in(rows: list[list[str]], columns: Sequence[int]) -> set[str]:
    return {row[at] for row in rows for at in columns if at < len(row)}


def _split_by(delimiter: str, lines: list[str]) -> CsvTable:
    """Find the columns in which most lines have their numbers, if they are parted so."""
    later = "".join(lines[len(lines) // 2 :])
    table = CsvTable(delimiter)
    if delimiter != "," and (delimiter not in later or re.search(r",[\s\"]|[\s\"],", later[:2000])):
        return table
    shapes = Counter(tuple(at for at, cell in enumerate(table.cells(line)) if is_number(cell)) for line in lines)
    shape, count = shapes.most_common(1)[0] if shapes else ((), 0)
    return CsvTable(delimiter, shape) if count >= _FEWEST_ROWS and 3 * count > len(lines) else table


def _is_one_column(lines: list[str]) -> bool:
    """Tell whether `0,25`, `1.100,0` or `1 100` is one number and not two."""
    cells = [line.strip(' \t;"') for line in lines]
    numbers = [re.split("[, ]", digits) for cell in cells if (digits := digits_of(cell))]
    parted = [parts for parts in numbers if len(parts) > 1]
    if len(numbers) <= len(lines) / 2 or len(numbers) < _FEWEST_ROWS or not parted:
        return False
    leading = np.array([number_in(parts[0]) for parts in numbers])
    if _rises(leading):  # as an index or the time does
        return False
    return bool(
        len(parted) < 0.95 * len(numbers)
        or any(re.match(r"0\d", parts[1]) or "." in parts[0] for parts in parted)
        or (leading < 10).all()  # volts are small, and so are most counts of thousands
        or all(map(has_unit, cells[-_FEWEST_ROWS:]))
    )


def _rises(values: NDArray[np.float64]) -> bool:
    """Tell whether a column goes upwards. Times may be printed with too few digits to differ from row to row."""
    steps = np.diff(values[np.isfinite(values)])
    return bool(np.count_nonzero(steps > 0) >= 3 and np.count_nonzero(steps < 0) <= np.count_nonzero(steps) / 100)


def _stated_interval_s(table: CsvTable, titles: list[str]) -> float | None:
    """Find the sample interval beside its name, or under it."""
    for cells, below in pairwise(table.cells(line[:1000]) for line in titles):
        if match := _INTERVAL.search(table.delimiter.join(cell.replace(",", ".") for cell in cells)):
            return number_in(match[1])
        names = [cell.lower() for cell in cells]
        if "increment" in names:
            return table.numbers(below, [names.index("increment")])[0]
    return None


def _interval_s(table: CsvTable, rows: list[list[str]], titles: list[str]) -> float | None:
    """Measure the time column's step. The result is None for an index, or for times with too few digits to tell."""
    if (column := table.time_column) is None:
        return None
    times = np.array([table.numbers(cells, [column])[0] for cells in rows])
    places = np.flatnonzero(np.abs(times) < 1e15)
    if len(places) < _FEWEST_ROWS:
        return None
    times = times[places] - times[places[0]]
    step, start = np.polyfit(places, times, 1)
    if abs(step - 1) < 1e-9 or np.abs(times - start - step * places).max() > 0.005 * step * len(places):
        return None
    headings = [table.cells(line) for line in titles if line.strip()][-2:]
    unit = _TIME_UNIT.search(" ".join(cells[column] for cells in headings if cells[column:]))
    if unit and not has_unit(rows[places[-1]][column]):
        return float(step) * number_in(f"1{unit[0]}")
    return float(step)
