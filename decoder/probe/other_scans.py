"""Recognise the scans that are not decoded, so that they are refused by name."""

import numpy as np

from ..model.errors import CaptureError
from ..read.samples import read_int16
from ..sync.blocks import Reader
from ..sync.slicing import find_pulses

# By the half lines in a field. The first two are in CCIR Report 308-2, the third in EIA RS-343, and the last two in
# ITU-R BT.1358.
_NAMES = {
    405: "405-line television (system A)",
    819: "819-line television (system E or F)",
    875: "875-line video",
    1050: "525-line progressive video (480p)",
    1250: "625-line progressive video (576p)",
}
_EXAMINED_LINES = 2000
_LEAST_BROAD_LINES = 0.3  # system E's one vsync pulse lasts 0.41 of a line, and the others' broad pulses 0.4 or more
_LONGEST_VSYNC_LINES = 20


def refusal(name: str, lines: int) -> CaptureError:
    """Return the error for a capture of that name, which holds the scan that has this many half lines in a field."""
    return CaptureError(
        f"{name} holds {_NAMES[lines]}, but only the 525-line and 625-line television standards are decoded;"
        " put a standards converter before the capture"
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
        if np.count_nonzero(np.abs(half_lines - lines) < 2) > len(half_lines) / 2:
            raise refusal(reader.source.name, lines)
