"""How time-base-corrected fields lie in a `.tbc`, and how that is told from the signal where nothing states it.

In such fields line sync stands at one place in every row, and field sync in the same rows of every field. A continuous
signal at the same rate lacks the row of padding that ends every second field.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.standards import SCAN_525, SCAN_625, Scan
from .stores import Store

_LOCKED_EXTRA_SAMPLES = 4  # in a frame of PAL (EBU Tech 3280, section 1.2)
_GLANCE_ROWS = 100
_JUDGED_FIELDS = 4
# As shares of a line. Writers put 0H anywhere in a row's first 1.5 microseconds, and these lie clear of every edge.
_TIP = (0.025, 0.07)
_PORCH = (0.1, 0.135)  # with the burst, which averages to nothing
_BROAD_PULSE = (0.15, 0.4)  # from the start of its half line
_LEAST_SYNC_CODES = 4000  # its proper height is 14336 or more
_LEAST_SYNCED_SHARE = 0.7  # of the rows
_LEAST_LOCKED_DRIFT = 0.9  # samples; line sync moves by 1.5 between the rows that are compared, or not at all


@dataclass(frozen=True)
class Geometry:
    """The size of a field, which is stored as rows of one line each."""

    scan: Scan
    width: int
    subcarrier_locked: bool = False  # PAL at exactly four samples a cycle, which is four more samples a frame

    @property
    def height(self) -> int:
        return (self.scan.lines + 1) // 2

    @property
    def field_bytes(self) -> int:
        return 2 * self.width * self.height

    @property
    def rate_hz(self) -> float:
        return (self.field_samples(True) + self.field_samples(False)) / self.scan.lines / self.scan.line_s

    def field_samples(self, is_first: bool) -> int:
        """Count the samples of signal. A frame has an odd number of lines, so a second field's last row is padding."""
        if is_first:
            return self.width * self.height
        is_locked_pal = self.subcarrier_locked and self.scan is SCAN_625
        return self.width * (self.height - 1) + (_LOCKED_EXTRA_SAMPLES if is_locked_pal else 0)


USUAL_GEOMETRIES = {"PAL": Geometry(SCAN_625, 1135), "NTSC": Geometry(SCAN_525, 910), "PAL-M": Geometry(SCAN_525, 909)}


class FieldsFound(NamedTuple):
    geometry: Geometry
    begins_with_first: bool  # whether the first field is the first of a frame


def find_fields(store: Store) -> FieldsFound | None:
    """Tell whether the bytes begin with fields of one of the usual sizes. Other captures cost only a glance."""
    widest = max(geometry.width for geometry in USUAL_GEOMETRIES.values())
    glance = _words(store, 0, _GLANCE_ROWS * widest)
    for geometry in USUAL_GEOMETRIES.values():
        count = min(len(glance) // geometry.width, _GLANCE_ROWS)
        if count < _GLANCE_ROWS or not _has_line_sync(glance[: count * geometry.width].reshape(count, -1)):
            continue
        words = _words(store, 0, _JUDGED_FIELDS * geometry.width * geometry.height)
        whole, rest = divmod(len(words), geometry.width * geometry.height)
        fields = words[: len(words) - rest].reshape(whole, geometry.height, geometry.width)
        flags = [_is_first_field(field, geometry) for field in fields]
        # The first two fields of a continuous signal may look the same. After them it is a row out, or ends early.
        is_padded = any(flag is not None for flag in flags[2:]) or (whole == 2 and not rest)
        # Progressive fields all look like first ones, and cannot be told from a continuous signal.
        if is_padded and flags[0] is not None and {True, False} <= set(flags):
            locked = geometry.scan is SCAN_625 and _sync_drift(fields[0]) > _LEAST_LOCKED_DRIFT
            return FieldsFound(replace(geometry, subcarrier_locked=locked), flags[0])
    return None


def unpadded_fields(store: Store, found: FieldsFound) -> Iterator[NDArray[np.uint8]]:
    """Yield the bytes of each whole field of a stream, without its padding."""
    geometry = found.geometry
    is_first = found.begins_with_first
    offset = 0
    while len(words := _words(store, offset, geometry.field_bytes // 2)) == geometry.field_bytes // 2:
        offset += geometry.field_bytes
        store.release(offset)
        seen = _is_first_field(words.reshape(geometry.height, -1), geometry)
        is_first = is_first if seen is None else seen
        yield words[: geometry.field_samples(is_first)].view(np.uint8)
        is_first = not is_first


def _is_first_field(field: NDArray[np.uint16], geometry: Geometry) -> bool | None:
    """Tell by the half lines that have broad pulses. The result is None if those are where neither field has them."""
    scan = geometry.scan
    tip, porch = (np.median(_level(field, span)) for span in (_TIP, _PORCH))
    rows = field[: scan.field_sync_line + scan.broad_pulses]
    halves = np.column_stack([_level(rows, _BROAD_PULSE), _level(rows, _BROAD_PULSE, 0.5)]).ravel()
    broad = np.flatnonzero(halves < (tip + porch) / 2).tolist()
    start = 2 * (scan.field_sync_line - 1)
    for is_first, first_half in ((True, start), (False, start - 1)):
        if broad == list(range(max(first_half, 0), first_half + scan.broad_pulses)):
            return is_first
    return None


def _words(store: Store, offset: int, count: int) -> NDArray[np.uint16]:
    words = np.empty(count, "<u2")
    return words[: store.read_into(offset, words.view(np.uint8)) // 2]


def _level(rows: NDArray[np.uint16], span: tuple[float, float], later: float = 0.0) -> NDArray[np.float64]:
    """Average each row between these shares of a line."""
    start, stop = (round((share + later) * rows.shape[1]) for share in span)
    levels: NDArray[np.float64] = rows[:, start:stop].mean(axis=1)
    return levels


def _has_line_sync(rows: NDArray[np.uint16]) -> bool:
    return bool(np.mean(_level(rows, _PORCH) - _level(rows, _TIP) > _LEAST_SYNC_CODES) > _LEAST_SYNCED_SHARE)


def _sync_drift(field: NDArray[np.uint16]) -> float:
    """Measure by how many samples line sync ends later near the bottom of a field than near its top."""
    places = []
    for rows in (field[20:60], field[-60:-20]):
        tip, porch = (np.median(_level(rows, span)) for span in (_TIP, _PORCH))
        edge = _level(rows, (_TIP[1], _PORCH[0]))
        places.append((porch - np.median(edge)) / max(porch - tip, 1) * (_PORCH[0] - _TIP[1]) * field.shape[1])
    return float(places[1] - places[0])
