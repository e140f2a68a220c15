"""An open capture: its samples as bytes, what its container says of them, and the warnings that reading gave."""

import threading
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..model.errors import CaptureError, CodedWarning
from ..model.sample_types import SampleType, type_for_suffix
from .stores import Store

MOST_CHANNELS = 64
_MOST_WARNINGS = 10
# No video is sampled as slowly as 200 kHz, so a smaller figure in a header counts kilohertz.
_HIGHEST_KILOHERTZ_FIGURE = 200_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """What a container says about its samples. The defaults describe a headerless capture."""

    container: str = "raw"
    sample_type: SampleType | None = None
    channels: int = 1
    is_iq: bool = False  # its two channels are known to be I and Q
    rate_hint_hz: float | None = None
    chroma: Path | None = None  # the file that has this one's chroma
    luma: Path | None = None  # the file whose chroma this one is
    sound: Path | None = None  # the file that has its sound, from its first sample
    time_base_corrected: bool = False  # another program has made its lines straight, and levelled them
    stated_line: tuple[int, Path] | None = None  # the samples in a line, and the metadata that says so
    white_level: float | None = None  # in the capture's own numbers
    floor_level: float = 0  # likewise: the lowest that the format may hold, at which anything lower was cut off
    setup_ire: float | None = None
    dropouts: NDArray[np.int64] | None = None  # rows of (first sample, end), in order


def rate_from_header_hz(figure: int) -> float | None:
    """Undo the habit, which began with FLAC, of writing 40000 for 40 MS/s."""
    if figure == 0:
        return None
    return figure * 1e3 if figure <= _HIGHEST_KILOHERTZ_FIGURE else float(figure)


class Notices:
    """The faults that reading has found and gone on from. Any thread may add one."""

    def __init__(self) -> None:
        self._earliest: list[tuple[int, CodedWarning]] = []
        self._lock = threading.Lock()

    def add(self, code: str, message: str, sample: int = -1) -> None:
        """Note a fault at this sample, or one of the whole capture. One that is found again is listed once."""
        with self._lock:
            self._earliest = sorted({*self._earliest, (sample, CodedWarning(code, message))})[: _MOST_WARNINGS + 1]

    def warnings(self, name: str) -> tuple[CodedWarning, ...]:
        """List the first few in the order of their places in the capture of this name."""
        warnings = [warning for _, warning in self._earliest]
        if len(warnings) > _MOST_WARNINGS:
            warnings[-1] = CodedWarning("further-faults", f"{name} has further faults, which are not listed")
        return tuple(warnings)


class Source:
    """A capture's sample data as bytes, without the container. `open_source` makes one. Threads may share it."""

    def __init__(
        self,
        name: str,
        path: Path | None,
        store: Store,
        layout: Layout,
        owned: ExitStack,
        notices: Notices | None = None,
    ) -> None:
        self.name = name  # for messages
        self.path = path
        self.layout = layout
        self.notices = notices or Notices()
        self.seekable = store.size is not None
        self.sample_type: SampleType | None = layout.sample_type  # stated by a header or an array
        self.suffix_type: SampleType | None = type_for_suffix(path.suffix) if path else None  # a mere hint
        self.channels = layout.channels
        self.is_iq = layout.is_iq
        self.rate_hint_hz = layout.rate_hint_hz
        self.size = store.size  # bytes of sample data; None for a stream
        self._store = store
        self._owned = owned

    @property
    def warnings(self) -> tuple[CodedWarning, ...]:
        """What reading has found wrong so far, such as damage."""
        return self.notices.warnings(self.name)

    def read_into(self, offset: int, out: NDArray[np.uint8]) -> int:
        """Fill the contiguous `out` from byte `offset` of the sample data. The count is short only at the end."""
        if offset < 0:
            raise ValueError(f"byte {offset} is before the start of the capture")
        try:
            return self._store.read_into(offset, out) if len(out) else 0
        except OSError as error:
            raise unreadable(self.name, error) from error

    def release(self, offset: int) -> None:
        """Promise that nothing before `offset` will be read again, so that a stream need not keep it."""
        self._store.release(offset)

    def close(self) -> None:
        """Close the file, if it was opened by name."""
        self._owned.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def unreadable(name: str, error: OSError) -> CaptureError:
    """Word an error of the operating system for the user."""
    advice = "check its permissions" if isinstance(error, PermissionError) else "check the name and the drive"
    return CaptureError(f"cannot read {name}: {error.strerror or error}; {advice}")
