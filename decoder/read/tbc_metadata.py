"""The metadata of a `.tbc`, as ld-decode and vhs-decode write it: JSON, or SQLite."""

import functools
import sqlite3
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.standards import SCAN_525, SCAN_625
from ..model.validation import letters_of
from .metadata import MOST_DROPOUTS, is_sqlite, opened_database, reading_metadata, tables_of
from .tbc_geometry import Geometry
from .text import json_members, text_pieces

_SQLITE_VERSION = 1
_MOST_FIELDS = 1 << 23  # 38 hours
_MOST_OTHER_ITEMS = 100_000
_WIDTHS = range(256, 16385)
_SCANS = {"pal": SCAN_625, "palm": SCAN_525, "mpal": SCAN_525, "ntsc": SCAN_525}


@dataclass(frozen=True, eq=False)
class Metadata:
    geometry: Geometry
    is_first: NDArray[np.bool_]  # for each field
    dropouts: NDArray[np.int32]  # rows of (field, line, first sample, last sample); lines count from 1
    white_level: float | None = None


def read_metadata(path: Path) -> Metadata:
    """Read a `.tbc.json` or a `.tbc.db`, whichever its content is. Raises BrokenMetadataError."""
    with reading_metadata(path):
        status = path.stat()
        return _read(path.absolute(), (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@functools.lru_cache(1)  # luma and chroma share it, and a long tape's takes seconds
def _read(path: Path, _version: tuple[int, ...]) -> Metadata:
    if is_sqlite(path):
        with opened_database(path) as database:
            return _from_sqlite(database)
    with path.open("rb") as file:
        return _from_json(json_members(text_pieces(file.read)))


def _from_json(document: Iterator[tuple[str, Any]]) -> Metadata:
    video = None
    is_first = bytearray()
    dropouts = array("i")
    for count, (name, value) in enumerate(document):
        if count > len(is_first) + _MOST_OTHER_ITEMS:
            raise ValueError(f'it has more than {_MOST_OTHER_ITEMS:,} items beside its "fields"')
        if name == "videoParameters" and isinstance(value, dict):
            video = value
        elif name == "fields":
            if not isinstance(value, dict):
                raise ValueError(f'item {len(is_first) + 1} of its "fields" is not an object')
            if value.get("dropOuts") and len(dropouts) < 4 * MOST_DROPOUTS:
                _add_dropouts(dropouts, len(is_first), value["dropOuts"])
            _add_field(is_first, value.get("isFirstField"), "isFirstField")
    if video is None:
        raise ValueError('it has no "videoParameters"')
    keys = ("system", "fieldWidth", "fieldHeight", "isSubcarrierLocked")
    return _metadata(_geometry(keys, [video.get(key) for key in keys]), video.get("white16bIre"), is_first, dropouts)


def _add_dropouts(dropouts: "array[int]", field: int, lists: Any) -> None:
    try:
        for line, first, last in zip(lists["fieldLine"], lists["startx"], lists["endx"], strict=True):
            dropouts.extend((field, int(line), int(first), int(last)))
    except (TypeError, KeyError, ValueError, OverflowError):
        raise ValueError(f'the "dropOuts" of field {field + 1} are not three lists of numbers of one length') from None


def _from_sqlite(database: sqlite3.Connection) -> Metadata:
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > _SQLITE_VERSION:
        raise ValueError(f"it has version {version}, and burstlock knows only version {_SQLITE_VERSION}")
    tables = tables_of(database, "capture", "field_record")
    keys = ("system", "field_width", "field_height", "is_subcarrier_locked")
    captures = database.execute(f"SELECT capture_id, white_16b_ire, {', '.join(keys)} FROM capture LIMIT 2").fetchall()
    if len(captures) != 1:
        raise ValueError("it describes several captures" if captures else "it describes no capture")
    capture, white, *values = captures[0]
    is_first = bytearray()
    dropouts = array("i")
    query = "SELECT field_id, is_first_field FROM field_record WHERE capture_id = ? ORDER BY field_id"
    for number, flag in database.execute(query, (capture,)):
        if number != len(is_first):
            raise ValueError(f"it has no record with the field_id {len(is_first)}")
        _add_field(is_first, flag, "is_first_field")
    if "drop_outs" in tables:
        query = f"SELECT field_id, field_line, startx, endx FROM drop_outs WHERE capture_id = ? LIMIT {MOST_DROPOUTS}"
        try:
            for row in database.execute(query, (capture,)):
                dropouts.extend(map(int, row))
        except (TypeError, ValueError, OverflowError):
            raise ValueError('its "drop_outs" are not all numbers') from None
    return _metadata(_geometry(keys, values), white, is_first, dropouts)


def _add_field(is_first: bytearray, flag: Any, key: str) -> None:
    if flag not in (False, True):
        raise ValueError(f'field {len(is_first) + 1} has no "{key}" that is true or false')
    if len(is_first) >= _MOST_FIELDS:
        raise ValueError(f"it has more than {_MOST_FIELDS:,} fields")
    is_first.append(bool(flag))


def _geometry(keys: tuple[str, ...], values: list[Any]) -> Geometry:
    system, width, height, locked = values

    def wrong(place: int, wanted: str) -> ValueError:
        found = "is missing" if values[place] is None else f"is {values[place]!r:.40}"
        return ValueError(f'its "{keys[place]}" {found}, but must be {wanted}')

    if not isinstance(width, int | float) or width not in _WIDTHS:
        raise wrong(1, f"a whole number from {_WIDTHS[0]} to {_WIDTHS[-1]}")
    # Older files name no system, and vhs-decode has names of its own: the height says all that matters.
    named = _SCANS.get(letters_of(system))
    choices = [Geometry(scan, int(width), locked == 1) for scan in ([named] if named else [SCAN_625, SCAN_525])]
    for geometry in choices:
        if height == geometry.height:
            return geometry
    heights = " or ".join(str(geometry.height) for geometry in choices)
    raise wrong(2, f"{heights} for {system}" if named else heights)


def _metadata(geometry: Geometry, white: Any, is_first: bytearray, dropouts: "array[int]") -> Metadata:
    if not is_first:
        raise ValueError("it lists no fields")
    return Metadata(
        geometry,
        np.frombuffer(is_first, np.bool_),
        np.frombuffer(dropouts, np.int32).reshape(-1, 4),
        white if isinstance(white, int | float) and 0 < white < 1 << 17 else None,
    )
