"""The picture of each field, from a pattern, a file or a function."""

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..model.errors import SettingsError
from ..model.film import fields_a_film_frame
from ..model.standards import WIDTH, Scan
from . import patterns
from .card import card
from .grid import Floats
from .signal import Signal
from .timeline import Field

if TYPE_CHECKING:
    from ..read.pictures import PictureFile

# (scan, field number, parity) -> the field's rows, or one row for them all.
_PATTERNS: dict[str, Callable[[Scan, int, int], Floats]] = {
    "bars": lambda scan, *_: patterns.bars(0.75),
    "bars-100": lambda scan, *_: patterns.bars(1.0),
    "ramp": lambda scan, *_: patterns.ramp(),
    "multiburst": lambda scan, *_: patterns.multiburst(scan),
    "black": lambda scan, *_: np.zeros((WIDTH, 3), np.float32),
    "white": lambda scan, *_: np.ones((WIDTH, 3), np.float32),
    "card": card,
    "raster-bars": lambda scan, *_: patterns.raster_bars(scan),
    "thin-things": lambda scan, number, _: patterns.thin_things(scan, number),
    "blue-screen": lambda scan, *_: patterns.caption_on(scan, (0, 0, 0.75)),
    "menu": lambda scan, *_: patterns.caption_on(scan, (0, 0, 0)),
}


class Camera:
    """Holds a picture or video file open from one field to the next. Close it when done."""

    def __init__(self, signal: Signal) -> None:
        self._signal = signal
        self._file: PictureFile | None = None

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def rows(self, field: Field) -> Floats:
        """Return the field's R'G'B', shaped (height / 2, 720, 3)."""
        scan = field.standard.scan
        pattern = "white" if field.flash else field.screen or self._signal.pattern
        number = _film_picture(self._signal, field) if self._signal.film else field.picture
        if isinstance(pattern, str) and pattern in _PATTERNS:
            return np.broadcast_to(_PATTERNS[pattern](scan, number, field.parity), (scan.height // 2, WIDTH, 3))
        if callable(pattern):
            return _field_rows(np.asarray(pattern(number)), field)
        return _field_rows(self._opened(pattern).at(number / scan.field_rate_hz, scan), field)

    def _opened(self, name: str | os.PathLike[str]) -> "PictureFile":
        if self._file is None:
            if not os.path.exists(name):  # noqa: PTH110 (Path.exists raises on a name that is too long)
                raise SettingsError(f"there is no pattern or file {name}; name a file or one of {', '.join(_PATTERNS)}")
            from ..read.pictures import PictureFile  # PyAV is slow to import, and patterns do without

            self._file = PictureFile(Path(name))
        return self._file


def _film_picture(signal: Signal, field: Field) -> int:
    """Give the number of the first field that shows the same frame of the film as this one."""
    scan = field.standard.scan
    edits = (math.ceil(time_s * scan.field_rate_hz - 1e-6) for time_s in signal.film_edits_s)
    start = max((edit for edit in edits if edit <= field.picture), default=0)
    length = fields_a_film_frame(scan.lines)
    return start + math.ceil((field.picture - start) // length * length)


def _field_rows(picture: NDArray[Any], field: Field) -> Floats:
    """Scale codes to 0..1, and stretch any other size to the raster by repeating or skipping pixels."""
    if picture.ndim != 3 or picture.shape[2] != 3 or not picture.size or not np.isfinite(picture).all():
        raise SettingsError(
            f"a pattern must give finite R'G'B' shaped (rows, columns, 3); its shape is {picture.shape}"
        )
    for axis, size in enumerate((field.standard.scan.height, WIDTH)):
        if picture.shape[axis] != size:
            picture = picture.take((2 * np.arange(size) + 1) * picture.shape[axis] // (2 * size), axis)
    picture = picture[field.parity :: 2]
    if picture.dtype.kind == "u":
        picture = np.multiply(picture, 1 / np.iinfo(picture.dtype).max, dtype=np.float32)
    return picture.astype(np.float32, copy=False)
