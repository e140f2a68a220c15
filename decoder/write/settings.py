"""What a writer can be told. Free of NumPy and PyAV, so that the command line can check it quickly."""

import math
import os
from dataclasses import dataclass

from ..model.errors import SettingsError
from ..model.validation import check_types
from .formats.codecs import ASPECTS, DEINTERLACERS

# Each tag's field here, and FFmpeg's name for it.
_TAG_NAMES = {"title": "title", "date": "date", "notes": "comment"}
_MOST_TAG_BYTES = 16_000  # QuickTime counts a tag's bytes in 16 bits, and all three must fit in a file's header


@dataclass(frozen=True, kw_only=True)
class WriterSettings:
    """How frames are written, and which files go with the video. The output's suffix chooses its format."""

    codec: str | None = None  # in place of the suffix's own
    quality: int | None = None  # the constant rate factor of h264 and h265
    interlaced: bool = False  # keep the fields of an MP4
    deinterlace: str | None = None  # "best", an MP4's default, or "fast"; either makes any format progressive
    film: bool = False  # undo the pulldown: 23.976 or 25 progressive frames a second, in any format
    aspect: str | None = None  # "4:3" or "16:9", in place of what wide-screen signalling says
    split_s: float | None = None  # a gap that lasts this long is left out, and begins another file
    # The video's tags.
    title: str | None = None
    date: str | None = None
    notes: str | None = None
    # Files for what the blanking lines carry.
    captions: str | os.PathLike[str] | None = None  # .scc, .srt or .vtt
    caption_channel: str | None = None  # "cc1", the default, to "cc4"
    teletext: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        check_types(self)
        if self.deinterlace not in (None, *DEINTERLACERS):
            raise SettingsError(
                f"there is no deinterlacer {self.deinterlace!r}; choose from {', '.join(DEINTERLACERS)}"
            )
        if self.deinterlace and self.interlaced:
            raise SettingsError("--interlaced and --deinterlace contradict each other; give one")
        if self.film and self.interlaced:
            raise SettingsError("--interlaced and --film contradict each other; give one")
        if self.aspect not in (None, *ASPECTS):
            raise SettingsError(f"there is no aspect {self.aspect!r}; choose from {', '.join(ASPECTS)}")
        if self.split_s is not None and not 0 < self.split_s < math.inf:
            raise SettingsError(f"a gap to split at must last more than 0 s, not {self.split_s:g}")
        for name in _TAG_NAMES:
            _check_tag(name, getattr(self, name) or "")

    @property
    def deinterlacer(self) -> str | None:
        """That which is asked for. Film needs one for the fields that have no partner."""
        return self.deinterlace or (DEINTERLACERS[0] if self.film else None)

    @property
    def tags(self) -> dict[str, str]:
        """The tags that are given, by FFmpeg's names."""
        return {tag: text for name, tag in _TAG_NAMES.items() if (text := getattr(self, name))}


def _check_tag(name: str, text: str) -> None:
    encoded = text.encode(errors="ignore")
    if "\0" in text or encoded.decode() != text:
        raise SettingsError(f"the {name} has bytes that are not UTF-8 text; type it again")
    if len(encoded) > _MOST_TAG_BYTES:
        raise SettingsError(f"a video's tag holds {_MOST_TAG_BYTES} bytes, but the {name} has {len(encoded)}; cut it")
