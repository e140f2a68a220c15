"""The samples of an oscilloscope's CSV or other text export, as `f32`."""

import contextlib
import itertools
import math
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack

import numpy as np
from numpy.typing import NDArray

from ..model.errors import CaptureError
from ..model.sample_types import SAMPLE_TYPES
from ..model.settings import RATE_RANGE_HZ
from .csv_cells import is_unreadable
from .csv_table import MOST_COLUMNS, CsvTable, table_of, unreadable_cell
from .source import MOST_CHANNELS, Layout, Notices
from .stores import FileStore, Store, reader_of, stream_of
from .text import encoding_of, text_pieces

SUFFIXES = (".csv", ".tsv")
_HEAD_BYTES = 1 << 18  # the titles must end well within it
_GLANCE_BYTES = 1 << 12
_MOST_LINE_CHARACTERS = 1 << 16
_MOST_STRAY_LINES = 100_000
_OVER_RANGE = 1e30  # instruments write 9.9e37
_MOST_JITTER = 0.25  # of a step: how far a time may lie from its place, beyond what its printed digits explain
_SINGLE_PRECISION = 2.0**-23  # many instruments work their times out in it, and print more digits than it has
_NOT_TEXT = re.compile("[\x01-\x08\x0e-\x19\x1b-\x1f]")
_NOT_FINITE = re.compile(r"[-+]?(∞|inf\w*|nan)", re.IGNORECASE)
_ONE_ROW = re.compile(rf"(?:[-+.\deE ]{{1,40}}[,;\t]){{{2 * MOST_COLUMNS}}}")


def open_table(store: Store, name: str, suffix: str, owned: ExitStack, notices: Notices) -> tuple[Store, Layout] | None:
    """Return the store of a table's samples, and their layout. Raises CaptureError.

    The result is None if this is not a table of numbers, and its name does not say that it is.
    """
    glance = store.read(0, _GLANCE_BYTES)
    encoding = encoding_of(glance)
    text = glance.decode(encoding, "replace")
    table = None
    if not _NOT_TEXT.search(text) and re.search(r"[\r\n]|\d[,;\t]", text):
        head = store.read(0, _HEAD_BYTES)
        parts = iter((head, b""))
        lines = list(itertools.chain(*_lines(text_pieces(lambda _: next(parts)), None)))
        table = table_of(lines[:-1] if len(head) == _HEAD_BYTES else lines)
        if table is None and suffix in SUFFIXES and (found := unreadable_cell(lines)):
            raise _unreadable(name, *found)
    if table is None:
        if suffix in SUFFIXES:
            raise CaptureError(f"{name} has no column of samples; export the waveform's points as text, one on a line")
        return None
    if len(table.columns) > MOST_CHANNELS:
        raise CaptureError(f"{name} has more than {MOST_CHANNELS} columns; export only the channel that has the video")

    pieces = _Rows(table, name, notices).values(_lines(text_pieces(reader_of(store)), name))
    rate_hz = table.rate_hz and round(table.rate_hz, -3)
    if rate_hz and (factor := math.ceil(rate_hz / RATE_RANGE_HZ[1])) > 1:
        message = f"{name} has {rate_hz / 1e6:g} MS/s, more than is needed; every {factor} samples are averaged"
        notices.add("csv-averaged", message)
        pieces = _averaged(pieces, factor)
        rate_hz /= factor
    layout = Layout(container="csv", sample_type=SAMPLE_TYPES["f32"], channels=len(table.columns), rate_hint_hz=rate_hz)
    data = (piece.astype("<f4").reshape(-1).view(np.uint8) for piece in pieces)
    if store.size is None:
        return stream_of(data), layout
    # Text cannot be sought by sample, so it is converted once.
    spool = owned.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    for piece in data:
        try:
            spool.write(piece.data)
            spool.flush()
        except OSError as error:
            raise CaptureError(
                f"cannot keep the samples of {name} in {tempfile.gettempdir()}: {error.strerror}; set TMPDIR"
            ) from error
    spool.seek(0)
    return FileStore(spool), layout


def _lines(pieces: Iterator[str], name: str | None) -> Iterator[list[str]]:
    """Yield many lines at a time. A waveform on one line, as instruments send it, gets a line for each sample."""
    rest = ""
    one_row = None
    for piece in pieces:
        text = (rest + piece).replace("\r\r\n", "\n").replace("\r\n", "\n")
        if one_row is None:
            one_row = bool(_ONE_ROW.search(text, 0, 4 * _GLANCE_BYTES))
        if one_row:
            text = re.sub("[;\t]" if re.search("[;\t]", text) else ",", "\n", text)
        whole = text.rstrip("\r")  # a line feed may follow
        *lines, rest = whole.replace("\r", "\n").split("\n")
        rest += text[len(whole) :]
        if name and len(rest) > _MOST_LINE_CHARACTERS:
            raise CaptureError(f"{name} has a line of more than {_MOST_LINE_CHARACTERS:,} characters; export it again")
        yield lines
    yield [rest.rstrip("\r")]


def _unreadable(name: str, line: int, cell: str) -> CaptureError:
    return CaptureError(
        f"{name} has the cell {cell[:40]!r} on line {line:,}, which is not a number;"
        " write it as 0.3, 0,3 or 300 mV, or leave it empty"
    )


class _Rows:
    """Turns the lines of a table into samples, and checks them as they come."""

    def __init__(self, table: CsvTable, name: str, notices: Notices) -> None:
        self._table = table
        self._name = name
        self._notices = notices
        self._times = None if table.time_column is None else _Times(name)
        self._columns = table.columns if table.time_column is None else (table.time_column, *table.columns)
        self._last = np.zeros(len(table.columns))
        self._line = 0  # the number of those that have been read
        self._strays = 0
        # These are faults only if more rows follow: a footer may hold any text, and the last line may be cut short.
        self._first_stray: int | None = None
        self._unreadable: CaptureError | None = None
        self._told: set[str] = set()

    def values(self, batches: Iterable[list[str]]) -> Iterator[NDArray[np.float64]]:
        """Yield the samples of each batch of lines, shaped (sample, channel)."""
        for lines in batches:
            titles = min(len(lines), max(0, self._table.title_lines - self._line))
            self._line += titles
            if len(rows := self._parsed(lines[titles:])):
                if self._times:
                    self._times.check(rows[:, 0])
                yield self._mended(rows[:, -len(self._last) :])
            self._line += len(lines) - titles

    def _parsed(self, lines: list[str]) -> NDArray[np.float64]:
        table = self._table
        text = table.plain_text("\n".join(lines))
        if text and text.strip():
            delimiter = table.delimiter.strip(" ") or None
            with contextlib.suppress(ValueError):
                rows = np.loadtxt(text.split("\n"), delimiter=delimiter, usecols=self._columns, comments=None, ndmin=2)
                self._note_row()
                return rows
        return np.array([row for number, line in enumerate(lines, self._line + 1) if (row := self._row(number, line))])

    def _row(self, number: int, line: str) -> list[float] | None:
        """Read one line cell by cell. The result is None if it has no sample."""
        cells = self._table.cells(line)
        row = self._table.numbers(cells, self._columns)
        is_row = not all(map(math.isnan, row)) or _NOT_FINITE.fullmatch("".join(cells))
        if is_row:
            self._note_row()
        elif any(cells):
            self._note_stray(number, line)
        if any(map(math.isnan, row)):
            odd = (cells[at] for at in self._columns if at < len(cells) and is_unreadable(cells[at]))
            if cell := next(odd, None):
                self._unreadable = self._unreadable or _unreadable(self._name, number, cell)
        return row if is_row else None

    def _note_row(self) -> None:
        if self._unreadable:
            raise self._unreadable
        if self._first_stray:
            self._tell("csv-stray-lines", f"has no numbers on line {self._first_stray:,}; such lines are passed over")
            self._first_stray = None

    def _note_stray(self, number: int, line: str) -> None:
        if _NOT_TEXT.search(line):
            raise CaptureError(f"{self._name} is no longer text at line {number:,}; copy or export it again")
        self._first_stray = self._first_stray or number
        self._strays += 1
        if self._strays > _MOST_STRAY_LINES:
            raise self._unreadable or CaptureError(
                f"{self._name} has more than {_MOST_STRAY_LINES:,} lines without numbers, as line {number:,};"
                " export it again"
            )

    def _mended(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        known = np.abs(values) < _OVER_RANGE
        if not known.all():
            self._tell(
                "csv-missing-samples", "has samples that are missing or out of range; each repeats the one before"
            )
            places = np.maximum.accumulate(np.where(known, np.arange(1, len(values) + 1)[:, np.newaxis], 0))
            values = np.take_along_axis(np.vstack([self._last, values]), places, 0)
        self._last = values[-1]
        return values

    def _tell(self, code: str, text: str) -> None:
        if code not in self._told:
            self._told.add(code)
            self._notices.add(code, f"{self._name} {text}")


class _Times:
    """Checks that a table's times are evenly spaced, as far as their printed digits can show."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._count = 0
        # The very first time and the latest, each with the number of its row and the error that it may have.
        self._ends = np.empty((3, 0))

    def check(self, times: NDArray[np.float64]) -> None:
        """Hold the next times against the straight line from the first to the last. Raises CaptureError."""
        known = np.flatnonzero(np.abs(times) < _OVER_RANGE)
        points = np.hstack([self._ends, [self._count + known, times[known], _printed_error(times[known])]])
        self._count += len(times)
        self._ends = points[:, [0, -1]] if points.shape[1] > 2 else points
        if points.shape[1] <= 2:
            return
        rows, times, errors = points
        step = (times[-1] - times[0]) / (rows[-1] - rows[0])
        strays = np.abs(times - times[0] - step * (rows - rows[0]))
        if (strays > _MOST_JITTER * abs(step) + errors + max(errors[0], errors[-1])).any():
            steps = np.diff(times) / np.diff(rows)
            usual = np.median(steps)
            worst = np.argmax(np.abs(steps - usual))
            raise CaptureError(
                f"{self._name} has times that are not evenly spaced: they step by {steps[worst]:.3g} after"
                f" {times[worst]:.9g}, and mostly by {usual:.3g}; export one record, at a fixed sample rate"
            )


def _printed_error(times: NDArray[np.float64]) -> NDArray[np.float64]:
    """Estimate how far printing may have moved each time: half of the last digit that those of its decade use."""
    sizes = np.abs(times)
    errors: NDArray[np.float64] = _SINGLE_PRECISION * sizes
    decades = np.floor(np.log10(sizes.clip(1 / _OVER_RANGE)))
    for decade in np.unique(decades):
        inside = decades == decade
        judged = sizes[inside][:: np.count_nonzero(inside) // 500 | 1]
        for digit in 10 ** (decade - np.arange(8)):
            if np.abs(judged / digit - np.rint(judged / digit)).max() < 1e-6:
                errors[inside] += digit / 2
                break
    # Zero shows no digits of its own, and may be any time that rounds to it.
    errors[sizes == 0] = errors[sizes > 0].min(initial=np.inf)
    return errors


def _averaged(pieces: Iterable[NDArray[np.float64]], factor: int) -> Iterator[NDArray[np.float64]]:
    rest = None
    for piece in pieces:
        rows = piece if rest is None else np.vstack([rest, piece])
        whole = len(rows) // factor * factor
        rest = rows[whole:]
        yield rows[:whole].reshape(-1, factor, rows.shape[1]).mean(axis=1)
