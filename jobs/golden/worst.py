"""The frames that differ most, and pictures of them: golden, new, and the difference."""

import bisect
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burstlock.decoder.model.errors import OutputError
from burstlock.decoder.model.frame import BLACK_CODE, GREY_CODE, LUMA_CODES, Frame
from burstlock.decoder.write.files.output import check_output, finished_file, unwritable
from burstlock.decoder.write.formats.stills import png

from .matching import Outcome
from .result import label_of, record_of

_PICTURE = re.compile(r"(new-)?frame-\d{6,}-(golden|new|difference)\.png")
_RANKS = {"different": 0, "missing": 1, "extra": 1, "close": 2}
_MID_GREY_CODE = BLACK_CODE + LUMA_CODES // 2
_SHOWN_CODES, _MOST_GAIN = 256, 128


class Worst:
    def __init__(self, count: int) -> None:
        self.outcomes: list[Outcome] = []  # the worst first
        self._count = count

    def add(self, outcome: Outcome) -> None:
        if outcome.status in _RANKS:
            bisect.insort(self.outcomes, outcome, key=_rank)
            del self.outcomes[self._count :]

    def records(self, folder: Path | None) -> list[dict[str, Any]]:
        """Writes the pictures too, if there is a folder for them, in place of an earlier comparison's."""
        if folder is None:
            return [record_of(outcome) for outcome in self.outcomes]
        try:
            for path in _earlier_pictures(folder):
                path.unlink()
            if self.outcomes:
                folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise unwritable(folder, error) from error
        return [record_of(outcome) | _written(outcome, folder) for outcome in self.outcomes]


def check_folder(folder: Path, overwrite: bool, inputs: Iterable[Path]) -> None:
    """Raise OutputError now, rather than after the work, if pictures cannot or must not be written there."""
    try:
        existing = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        if not existing.is_dir():
            raise OutputError(f"{existing} is not a folder; name a folder for the pictures")
        for path in _earlier_pictures(folder) or [existing / "frame-000000-difference.png"]:
            check_output(path, overwrite or existing != folder, inputs)
    except OSError as error:
        raise unwritable(folder, error) from error


def difference(golden: Frame, new: Frame) -> tuple[NDArray[np.uint8], int]:
    """New less golden about mid-grey, and the gain that was needed to see it."""
    errors = [getattr(new, name).astype(np.int32) - getattr(golden, name) for name in ("y", "cb", "cr")]
    usual = max(float(np.percentile(np.abs(error), 99.9)) for error in errors) or max(np.abs(e).max() for e in errors)
    gain = min(2 ** max(0, math.floor(math.log2(_SHOWN_CODES / max(usual, 1)))), _MOST_GAIN)
    y, cb, cr = (
        np.clip(middle + gain * error, 0, 1023).astype(np.uint16)
        for middle, error in zip((_MID_GREY_CODE, GREY_CODE, GREY_CODE), errors, strict=True)
    )
    shown = Frame(y=y, cb=cb, cr=cr, number=0, time_s=0, standard=new.standard, field_rate_hz=new.field_rate_hz)
    return shown.rgb(), gain


def _rank(outcome: Outcome) -> tuple[int, float]:
    return _RANKS[outcome.status], outcome.likeness.psnr_db if outcome.likeness else 0.0


def _earlier_pictures(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*.png") if _PICTURE.fullmatch(path.name))


def _written(outcome: Outcome, folder: Path) -> dict[str, Any]:
    pictures = {name: frame.rgb() for name, frame in (("golden", outcome.golden), ("new", outcome.new)) if frame}
    gain = None
    if outcome.golden and outcome.new and outcome.likeness:
        pictures["difference"], gain = difference(outcome.golden, outcome.new)
    *words, number = label_of(outcome).split()
    paths = {name: folder / f"{'-'.join(words)}-{number:0>6}-{name}.png" for name in pictures}
    for name, path in paths.items():
        with finished_file(path, overwrite=True) as temporary:
            temporary.write_bytes(png(pictures[name]))
    return {"pictures": {name: str(path) for name, path in paths.items()}, "difference_gain": gain}
