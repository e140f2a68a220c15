"""The samples of an oscilloscope's CSV or other text export, as `f32`."""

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
from .csv_table import MOST_COLUMNS, Table, numbers, table_of
from .source import MOST_CHANNELS, Layout, Notices
from .stores import FileStore, Store, reader_of, stream_of
from .text import encoding_of, text_pieces

SUFFIXES = (".csv", ".tsv")
_HEAD_BYTES = 1 << 18  # the titles must end well within it
_GLANCE_BYTES = 1 << 12
_MOST_LINE_CHARACTERS = 1 << 16
_MOST_STRAY_LINES = 100_000
_OVER_RANGE = 1e30  # instruments write 9.9e37
_NOT_TEXT = re.compile("[\x01-\x08\x0e-\x19\x1b-\x1f]")
_ONE_ROW = re.compile(rf"(?:[-+.\deE ]{{1,40}}[,;\t]){{{2 * MOST_COLUMNS}}}")


def open_table(store: Store, name: str, suffix: str, owned: ExitStack, notices: Notices) -> tuple[Store, Layout] | None:
    """None if this is not a table of numbers, and its name does not say that it is."""
    glance = store.read(0, _GLANCE_BYTES)
    encoding = encoding_of(glance)
    text = glance.decode(encoding, "replace")
    table = None
    if not _NOT_TEXT.search(text) and re.search(r"[\r\n]|\d[,;\t]", text):
        head = store.read(0, _HEAD_BYTES)
        parts = iter((head, b""))
        lines = list(itertools.chain(*_lines(text_pieces(lambda _: next(parts)), None)))
        table = table_of(lines[:-1] if len(head) == _HEAD_BYTES else lines)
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
        pieces, rate_hz = _averaged(pieces, factor), rate_hz / factor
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
    """Many at a time. A waveform that is all on one line, as instruments send it, is given a line for each sample."""
    rest, one_row = "", None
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


class _Rows:
    def __init__(self, table: Table, name: str, notices: Notices) -> None:
        self._table, self._name, self._notices = table, name, notices
        self._timed = table.time_column is not None
        self._columns = (*(() if table.time_column is None else (table.time_column,)), *table.columns)
        self._last = np.zeros(len(table.columns))
        self._line = 0  # the number of those that have been read
        self._strays = 0
        self._told: set[str] = set()

    def values(self, batches: Iterable[list[str]]) -> Iterator[NDArray[np.float64]]:
        """As (sample, channel)."""
        for lines in batches:
            titles = min(len(lines), max(0, self._table.title_lines - self._line))
            self._line += titles
            if len(rows := self._parsed(lines[titles:])):
                if self._timed:
                    self._check_times(rows[:, 0])
                yield self._mended(rows[:, self._timed :])
            self._line += len(lines) - titles

    def _parsed(self, lines: list[str]) -> NDArray[np.float64]:
        table = self._table
        text = table.plain("\n".join(lines))
        if not text.strip():
            return np.empty(0)
        lines = text.split("\n")
        try:
            delimiter = table.delimiter.strip(" ") or None
            return np.loadtxt(lines, delimiter=delimiter, usecols=self._columns, comments=None, ndmin=2)
        except ValueError:
            pass
        rows, stray = [], None
        for number, line in enumerate(lines, self._line + 1):
            cells = table.cells(line)
            row = numbers(cells, self._columns)
            if not all(map(math.isnan, row)) or re.fullmatch(r"(?i)[-+]?(∞|inf\w*|nan)", "".join(cells)):
                rows.append(row)
                if stray:
                    self._tell("csv-stray-lines", f"has no numbers on line {stray:,}; such lines are passed over")
            elif any(cells):
                if _NOT_TEXT.search(line):
                    raise CaptureError(f"{self._name} is no longer text at line {number:,}; copy or export it again")
                stray, self._strays = stray or number, self._strays + 1
                if self._strays > _MOST_STRAY_LINES:
                    raise CaptureError(
                        f"{self._name} has more than {_MOST_STRAY_LINES:,} lines without numbers, as line {number:,};"
                        " export it again"
                    )
        return np.array(rows)

    def _check_times(self, times: NDArray[np.float64]) -> None:
        times = times[np.abs(times) < _OVER_RANGE]
        steps = np.diff(times)
        rising = steps[steps > 0]
        # The printed digits make the steps uneven too, by up to ten times where the exponent changes.
        slack = 3 if len(rising) == len(steps) else 30
        if len(rising) and (steps.min() < 0 or rising.max() > slack * np.median(rising)):
            self._tell("csv-uneven-times", "has times that jump; its rows are taken as evenly spaced")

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


def _averaged(pieces: Iterable[NDArray[np.float64]], factor: int) -> Iterator[NDArray[np.float64]]:
    rest = None
    for piece in pieces:
        rows = piece if rest is None else np.vstack([rest, piece])
        whole = len(rows) // factor * factor
        rest = rows[whole:]
        yield rows[:whole].reshape(-1, factor, rows.shape[1]).mean(axis=1)
