"""The lines of a field that are decoded as picture."""

from typing import NamedTuple

from ..model.standards import SCAN_525, Scan
from ..sync.fields import LINES_ABOVE
from .dropouts import Dropout


class Area(NamedTuple):
    above: int  # lines before those of the usual picture
    lines: int

    @property
    def first(self) -> int:
        """Among the lines that sync has measured."""
        return LINES_ABOVE - self.above

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + self.lines)

    def placed(self, dropouts: list[Dropout]) -> list[Dropout]:
        """Counted from its own first line."""
        return [dropout._replace(line=dropout.line + self.above) for dropout in dropouts]


def area_of(scan: Scan, raster: str) -> Area:
    """486 lines are 21 to 263 and 283 to 525. Both fields are given one more, so that they are alike."""
    return Area(3, 244) if scan is SCAN_525 and raster != "picture" else Area(0, scan.height // 2)
