"""Choose the scan of a signal whose fields fit neither, and refuse by name the scans that are not decoded."""

import numpy as np

from ..colour.burst import lock_burst
from ..model.errors import CaptureError
from ..model.settings import Settings
from ..model.standards import SCAN_525, SCAN_625, STANDARDS, Scan
from ..read.samples import read_int16
from ..sync.blocks import Reader
from ..sync.fields import SyncedField
from ..sync.rhythm import CLOSELY
from ..sync.slicing import find_pulses
from ..timebase.measurements import measure_lines
from ..timebase.references import Calibration
from ..timebase.resampler import Resampler

# By the half lines in a field. The first two are in CCIR Report 308-2, the third in EIA RS-343, and the last two in
# ITU-R BT.1358.
_NAMES = {
    405: "405-line television (system A)",
    819: "819-line television (system E or F)",
    875: "875-line video",
    1050: "525-line progressive video (480p)",
    1250: "625-line progressive video (576p)",
}
_LINE_RATE_TOLERANCE = 0.003
_EXAMINED_LINES = 2000
_LEAST_BROAD_LINES = 0.3  # system E's one vsync pulse lasts 0.41 of a line, and the others' broad pulses 0.4 or more
_LONGEST_VSYNC_LINES = 20


def scan_by_colour(field: SyncedField, settings: Settings) -> Scan:
    """Return the scan for a field whose length lies between the two, as a game's may: that of its colour system."""
    if settings.standard:
        return STANDARDS[settings.standard].scan
    rate_hz = field.line_samples / field.scan.line_s
    lock = lock_burst(measure_lines(field, Resampler(rate_hz), Calibration()), rate_hz, None)
    if lock is None:
        return field.scan
    return SCAN_525 if lock.standard.colour == "ntsc" else SCAN_625


def refuse_by_line_rate(name: str, line_hz: float) -> None:
    """Raise CaptureError if a broadcast has the line rate of 405 or 819 lines, which both had 25 frames a second."""
    for lines in (405, 819):
        if abs(line_hz / (25 * lines) - 1) < _LINE_RATE_TOLERANCE:
            raise CaptureError(f"{_refusal(name, lines)}, or check --rate")


def _refusal(name: str, lines: int) -> CaptureError:
    """Return the error for a capture of that name, which holds the scan that has this many half lines in a field."""
    return CaptureError(
        f"{name} holds {_NAMES[lines]}, but only the 525-line and 625-line television standards are decoded;"
        " record it through a standards converter"
    )


def check_scan(reader: Reader, start: int) -> None:
    """Raise CaptureError if the vsync pulses after sample `start` are spaced as in a scan that is not decoded."""
    samples = np.empty(round(_EXAMINED_LINES * reader.line_samples), np.int16)
    samples = samples[: read_int16(reader.source, reader.coding, start, samples)]
    starts, widths = find_pulses(samples, reader.line_samples)
    broad = starts[widths > _LEAST_BROAD_LINES * reader.line_samples] / reader.line_samples
    vsyncs = broad[np.diff(broad, prepend=-np.inf) > _LONGEST_VSYNC_LINES]
    half_lines = 2 * np.diff(vsyncs)
    for lines in _NAMES:
        if np.count_nonzero(np.abs(half_lines - lines) <= CLOSELY) > len(half_lines) / 2:
            raise _refusal(reader.source.name, lines)
