"""A time-base-corrected field, in the layout that ld-decode's tools read."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .standards import Standard

CHROMA_CENTRE = 32767


class TbcFormat(NamedTuple):
    system: str
    width: int  # samples in a line, from 0H
    height: int
    rate_hz: float  # as the metadata states it; PAL's 1135 samples a line are 100 Hz less
    blanking: int
    white: int
    burst: tuple[int, int]  # the first sample, and the one after the last
    active: tuple[int, int]


PAL = TbcFormat("PAL", 1135, 313, 17_734_475.0, 16384, 54016, (98, 138), (185, 1107))
NTSC = TbcFormat("NTSC", 910, 263, 4 * 315e6 / 88, 15360, 51200, (74, 110), (134, 894))
PAL_M = NTSC._replace(system="PAL-M", width=909, rate_hz=NTSC.rate_hz * 909 / 910)


def format_of(standard: Standard) -> TbcFormat:
    """Choose the format. A standard that has no format of its own takes that of its scan."""
    return PAL if standard.scan.lines == 625 else PAL_M if standard.name == "pal-m" else NTSC


@dataclass(frozen=True, eq=False, kw_only=True)
class TbcField:
    """The composite signal as it was received, clamped and levelled: no control, profile or concealment acts on it."""

    format: TbcFormat
    samples: NDArray[np.uint16]  # (height, width); row 0 is line 1, or line 264 or 314
    chroma: NDArray[np.uint16] | None  # from a Y/C capture's second wire, about 32767; `samples` is then luma
    black: int  # the code of black, which is above blanking where there is set-up
    first: bool  # the first field of its frame; every progressive field is one
    phase_id: int  # its place in the colour sequence: 1 to 4 in NTSC, 1 to 8 in PAL
    burst_ire: float  # peak; 0 without a burst
    snr_db: float | None  # None without a signal
    dropouts: tuple[tuple[int, int, int], ...]  # the row from 0, the first sample, and the one after the last
    start_s: float  # in the capture
    padding: bool = False  # a copy of the other field, in place of one that the frame lacks
