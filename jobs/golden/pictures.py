"""The frames that differ most, and pictures of them: golden, new, and the difference."""

import bisect
import math
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from burstlock.decoder.model.errors import OutputError
from burstlock.decoder.model.frame import BLACK_CODE, GREY_CODE, LUMA_CODES, Frame
from burstlock.decoder.write.files.output import as_output_error, check_output, finished_file
from burstlock.decoder.write.formats.stills import png

from .matching import FramePair
from .results import FrameResult

_PICTURE = re.compile(r"(new-)?frame-\d{6,}-(golden|new|difference)\.png")
_RANKS = {"different": 0, "missing": 1, "extra": 1, "close": 2}
_MID_GREY_CODE = BLACK_CODE + LUMA_CODES // 2
_SHOWN_CODES = 256  # how far from mid-grey the usual largest error is drawn
_MOST_GAIN = 128


class WorstFrames:
    """Keeps the `count` pairs that differ most, of those that it is shown."""

    def __init__(self, count: int) -> None:
        self._pairs: list[FramePair] = []  # the worst first
        self._count = count

    def add(self, pair: FramePair) -> None:
        if pair.status in _RANKS:
            bisect.insort(self._pairs, pair, key=_rank)
            del self._pairs[self._count :]

    def results(self) -> list[FrameResult]:
        return [FrameResult.of(pair) for pair in self._pairs]

    def write_pictures(self, folder: Path) -> list[FrameResult]:
        """Write their pictures in place of an earlier comparison's, and return results that name the files."""
        with as_output_error(folder):
            for path in _earlier_pictures(folder):
                path.unlink()
        return [_with_pictures(pair, folder) for pair in self._pairs]


def check_picture_folder(folder: Path, overwrite: bool, inputs: Iterable[Path]) -> None:
    """Raise OutputError now, rather than after the work, if pictures cannot or must not be written there."""
    with as_output_error(folder):
        if folder.exists() and not folder.is_dir():
            raise OutputError(f"{folder} is not a folder; name a folder for the pictures")
        for path in _earlier_pictures(folder) or [folder / "frame-000000-difference.png"]:
            check_output(path, overwrite, inputs)


def _difference(golden: Frame, new: Frame) -> tuple[NDArray[np.uint8], int]:
    """Return new less golden about mid-grey, and the gain that was needed to see it."""
    errors = [getattr(new, name).astype(np.int32) - getattr(golden, name) for name in ("y", "cb", "cr")]
    usual = max(float(np.percentile(np.abs(error), 99.9)) for error in errors) or max(np.abs(e).max() for e in errors)
    gain = min(2 ** max(0, math.floor(math.log2(_SHOWN_CODES / max(usual, 1)))), _MOST_GAIN)
    y, cb, cr = (
        np.clip(middle + gain * error, 0, 1023).astype(np.uint16)
        for middle, error in zip((_MID_GREY_CODE, GREY_CODE, GREY_CODE), errors, strict=True)
    )
    shown = Frame(y=y, cb=cb, cr=cr, number=0, time_s=0, standard=new.standard, field_rate_hz=new.field_rate_hz)
    return shown.rgb(), gain


def _rank(pair: FramePair) -> tuple[int, float]:
    return _RANKS[pair.status], pair.metrics.psnr_db if pair.metrics else 0.0


def _earlier_pictures(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*.png") if _PICTURE.fullmatch(path.name))


def _with_pictures(pair: FramePair, folder: Path) -> FrameResult:
    pictures = {name: frame.rgb() for name, frame in (("golden", pair.golden), ("new", pair.new)) if frame}
    gain = None
    if pair.golden and pair.new and pair.metrics:
        pictures["difference"], gain = _difference(pair.golden, pair.new)
    result = FrameResult.of(pair)
    stem = f"new-frame-{result.new:06}" if result.golden is None else f"frame-{result.golden:06}"
    paths = {name: folder / f"{stem}-{name}.png" for name in pictures}
    for name, path in paths.items():
        with finished_file(path, overwrite=True) as temporary:
            temporary.write_bytes(png(pictures[name]))
    return replace(result, pictures=paths, difference_gain=gain)
