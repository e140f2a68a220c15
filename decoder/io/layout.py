"""What a container's header says about the samples in it."""

from dataclasses import dataclass

from .sample_types import SampleType

# No video is sampled as slowly as 200 kHz, so a smaller figure in a header counts kilohertz.
_HIGHEST_KILOHERTZ_FIGURE = 200_000


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Where the samples lie and what they are. The defaults describe a headerless capture."""

    sample_type: SampleType | None = None
    channels: int = 1
    is_iq: bool = False  # its two channels are known to be I and Q
    rate_hint_hz: float | None = None
    start: int = 0  # the first sample's byte
    stated_size: int | None = None  # bytes of samples; None if they run to the end
    size_may_wrap: bool = False  # the size came from a 32-bit field


def rate_from_header_hz(figure: int) -> float | None:
    """Undo the habit, which began with FLAC, of writing 40000 for 40 MS/s."""
    if figure == 0:
        return None
    return figure * 1e3 if figure <= _HIGHEST_KILOHERTZ_FIGURE else float(figure)
