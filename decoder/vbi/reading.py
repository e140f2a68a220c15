"""Which services each scan carries on which lines, and what a field's neighbours add to its own reading."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..model.settings import Settings
from ..model.standards import SCAN_625, monochrome
from ..sync.fields import LINES_ABOVE
from ..timebase.measurements import LineMeasurements
from .captions import read_captions
from .lines import DataLines
from .teletext import read_teletext
from .timecode import read_vitc
from .wide_screen import read_video_id, read_wss

# By the first field's numbers. Line 318, the first that may carry teletext, stands where line 5 does.
_VITC_625, _VITC_525, _TELETEXT = (6, 22), (10, 20), (5, 22)


class VbiData(NamedTuple):
    """What one field's blanking lines say."""

    wide_screen: str | None = None
    timecode: str | None = None
    captions: bytes | None = None
    teletext: tuple[bytes, ...] = ()


def read_blanking_lines(measured: LineMeasurements, settings: Settings) -> VbiData:
    field, levels, timing = measured.field, measured.levels, measured.timing
    if not field.has_signal:
        return VbiData()
    scan, volts = field.scan, monochrome(field.scan)
    lines = DataLines(
        field.blocks,
        timing.curve[0],
        timing.period,
        levels.blanking,
        levels.height,
        volts.sync_v / volts.white_v,
        scan.line_s * 1e6,
        scan.first_picture_lines[0] - LINES_ABOVE,
    )
    if scan is SCAN_625:
        teletext = read_teletext(lines, *_TELETEXT) if settings.teletext else ()
        return VbiData(None if field.parity else read_wss(lines), read_vitc(lines, *_VITC_625, 25), None, teletext)
    captions = read_captions(lines) if settings.captions else None
    return VbiData(read_video_id(lines), read_vitc(lines, *_VITC_525, 30), captions)


def with_agreed_aspect(own: VbiData, window: Sequence[VbiData]) -> VbiData:
    """Return the aspect that most of the fields around it state, so that a damaged line changes nothing."""
    if not (stated := [near.wide_screen for near in window if near.wide_screen]):
        return own
    votes = Counter(stated)
    return own._replace(wide_screen=max(votes, key=lambda name: (votes[name], name == own.wide_screen)))
