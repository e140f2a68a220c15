"""What a container's header says about the samples in it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..model.sample_types import SampleType

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MOST_CHANNELS = 64
# No video is sampled as slowly as 200 kHz, so a smaller figure in a header counts kilohertz.
_HIGHEST_KILOHERTZ_FIGURE = 200_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """What the samples are. The defaults describe a headerless capture."""

    container: str = "raw"
    sample_type: SampleType | None = None
    channels: int = 1
    is_iq: bool = False  # its two channels are known to be I and Q
    rate_hint_hz: float | None = None
    # Of time-base-corrected fields:
    chroma: Path | None = None  # the file that has this one's chroma
    luma: Path | None = None  # the file whose chroma this one is
    stated_line: tuple[int, Path] | None = None  # the samples in a line, and the metadata that says so
    white_level: float | None = None
    dropouts: "NDArray[np.int64] | None" = None  # rows of (first sample, end), in order


def rate_from_header_hz(figure: int) -> float | None:
    """Undo the habit, which began with FLAC, of writing 40000 for 40 MS/s."""
    if figure == 0:
        return None
    return figure * 1e3 if figure <= _HIGHEST_KILOHERTZ_FIGURE else float(figure)
