"""One field's picture as the picture stages pass it on, its place in a frame, and the weaving of that frame."""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..dsp.buffers import recycled
from ..dsp.kernels.lanes import Plane
from ..model.checkpoints import Cadence
from ..model.errors import SettingsError
from ..model.frame import Codes
from ..model.standards import SCAN_525, WIDTH, Scan, Standard
from ..sync.fields import LINES_ABOVE

Kind = TypeVar("Kind")

_WIDTHS = (WIDTH, WIDTH // 2, WIDTH // 2)  # of Y', Cb and Cr in 4:2:2


class Dropout(NamedTuple):
    """A damaged run of pixels."""

    line: int  # of the field's picture
    start: int
    stop: int


class Area(NamedTuple):
    """The lines of a field that are decoded as picture."""

    above: int  # lines before those of the usual picture
    lines: int

    @property
    def first(self) -> int:
        """The number of its first line among those that sync has measured."""
        return LINES_ABOVE - self.above

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + self.lines)

    def placed(self, dropouts: Iterable[Dropout]) -> tuple[Dropout, ...]:
        """Count the dropouts' lines from the area's first line, in place of the usual picture's."""
        return tuple([dropout._replace(line=dropout.line + self.above) for dropout in dropouts])


def area_of(scan: Scan, raster: str) -> Area:
    """486 lines are 21 to 263 and 283 to 525. Both fields are given one more, so that they are alike."""
    return Area(3, 244) if scan is SCAN_525 and raster != "picture" else Area(0, scan.height // 2)


def new_rows(area: Area) -> tuple[Codes, ...]:
    """Make unfilled planes of Y', Cb and Cr for one field."""
    return tuple(recycled((area.lines, width), np.uint16) for width in _WIDTHS)


class FrameBuffer:
    """A frame's planes, and the rows of them that each field fills."""

    def __init__(self, area: Area) -> None:
        self.planes = tuple([recycled((2 * area.lines, width), np.uint16) for width in _WIDTHS])
        self.rows = [tuple([plane[parity::2] for plane in self.planes]) for parity in (0, 1)]


@dataclass(eq=False, kw_only=True)
class FrameSlot:
    """A frame's place in the output."""

    parities: tuple[int, ...]  # of its one or two fields: 0 fills the even rows, and 1 the odd ones
    progressive: bool
    copies: int  # more than 1 to fill time; 0 if there is no time for it
    cadence: Cadence
    field_rate_hz: Fraction
    area: Area
    buffer: FrameBuffer | None = None  # made when it is first drawn on, since a frame has its place long before that
    lock: threading.Lock = field(default_factory=threading.Lock)


class Place(NamedTuple):
    """A field's place in the output."""

    slot: FrameSlot
    parity: int

    @property
    def area(self) -> Area:
        return self.slot.area

    def rows(self) -> tuple[Codes, ...]:
        """Return the field's rows of its frame, for the separator to fill."""
        with self.slot.lock:
            self.slot.buffer = self.slot.buffer or FrameBuffer(self.area)
            return self.slot.buffer.rows[self.parity]


class SideData:
    """What stages have found out about a field for later ones to use: at most one record of each type."""

    __slots__ = ("_records",)

    def __init__(self, records: dict[type, Any] | None = None) -> None:
        self._records = records or {}

    def __getitem__(self, kind: type[Kind]) -> Kind:
        record: Kind = self._records[kind]
        return record

    def get(self, kind: type[Kind]) -> Kind | None:
        return self._records.get(kind)

    def plus(self, *records: object) -> "SideData":
        return SideData(self._records | {type(record): record for record in records})

    def without(self, *kinds: type) -> "SideData":
        return SideData({kind: record for kind, record in self._records.items() if kind not in kinds})


class CompositeLines(NamedTuple):
    """Side data for a chip: the signal at its input, with blanking at 0 and white at 1."""

    lines: Plane
    setup: float  # black, as a share of white
    is_luma: bool  # no separator has filled the picture's luma, which the chip's own trap is to make of these lines


class WholePicture(NamedTuple):
    """Side data from the deinterlacer: all rows of the picture at the time of the field."""

    planes: tuple[Codes, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class FieldPicture:
    """One field's rows of Y'CbCr 4:2:2, in ten-bit limited-range codes.

    A picture stage takes a window of these, and returns the middle one or what `with_planes` makes of it. It must not
    write into the planes that it is given, which other threads are reading.
    """

    planes: tuple[Codes, ...]  # Y' is (240 or 288, 720), or 244 rows for 486 lines; Cb and Cr are half as wide
    time_s: float  # where the field begins, from the capture's first sample
    has_signal: bool
    noise: float  # r.m.s., as a share of white

    # The rest is for the decoder's own stages.
    place: Place
    standard: Standard
    dropouts: tuple[Dropout, ...]  # those that are still to be concealed
    colour_spread: int  # the lines above and below that a dropout's colour has leaked into
    side_data: SideData

    @property
    def parity(self) -> int:
        """It is 0 for a top field or a progressive picture, and 1 for a bottom field."""
        return self.place.parity

    @property
    def progressive(self) -> bool:
        """Whether the field is a whole picture of a 240p or 288p signal."""
        return self.place.slot.progressive

    @property
    def scan(self) -> Scan:
        return self.standard.scan

    def with_planes(self, y: NDArray[Any], cb: NDArray[Any], cr: NDArray[Any]) -> Self:
        """Return the same field with other planes, which are `uint16` and shaped as its own are."""
        for name, new, old in zip(("y", "cb", "cr"), (y, cb, cr), self.planes, strict=True):
            if not isinstance(new, np.ndarray) or new.dtype != np.uint16 or new.shape != old.shape:
                found = f"{new.dtype} shaped {new.shape}" if isinstance(new, np.ndarray) else type(new).__name__
                raise SettingsError(f"a picture stage gave {name} as {found}; it must be uint16 shaped {old.shape}")
        return self.changed(planes=(y, cb, cr))

    def with_side_data(self, *records: object) -> Self:
        return self.changed(side_data=self.side_data.plus(*records))

    def changed(self, **members: Any) -> Self:
        """Do what `dataclasses.replace` does, in a fifth of its time."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **members)
        return copy


def interleaved(pictures: Iterable[FieldPicture], area: Area) -> FrameBuffer:
    """Copy the fields of one frame into a new buffer. The rows of a field that it lacks are left unfilled."""
    buffer = FrameBuffer(area)
    for picture in pictures:
        for rows, plane in zip(buffer.rows[picture.parity], picture.planes, strict=True):
            rows[:] = plane
    return buffer


def woven(pictures: Sequence[FieldPicture]) -> tuple[Codes, ...]:
    """Make the planes of a whole frame from its one or two fields.

    Fields that no stage has changed are in their frame already. Their rows are never written again, since a stage may
    still be reading them as the neighbours of a later field.
    """
    slot = pictures[0].place.slot
    buffer = slot.buffer
    if buffer is None or any(picture.planes is not buffer.rows[picture.parity] for picture in pictures):
        buffer = interleaved(pictures, slot.area)
    if slot.progressive:
        for plane in buffer.planes:
            plane[1::2] = plane[::2]
    elif len(pictures) == 1:
        parity = pictures[0].parity
        for plane in buffer.planes:
            own = plane[parity::2]
            plane[1 + parity : -1 : 2] = (own[:-1] + own[1:] + 1) >> 1
            plane[parity - 1] = own[parity - 1]
    return buffer.planes
