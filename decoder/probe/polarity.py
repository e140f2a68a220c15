"""Tell sync from a white bar that is seen upside down, which has the same width and comes on nearly every line."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ..dsp.flow import Workers
from ..model.standards import SCAN_625
from ..sync.blocks import Block, Reader
from ..sync.flywheel import NARROWEST_HSYNC_SHARE
from ..sync.lines import Lines
from .line_search import SYNC_SHARE, Sighting

_EXAMINED_LINES = 2 * SCAN_625.lines
# A picture covers 93 % of the lines at most, and hsync at least 96.5 % (ITU-R BT.470-6, table 1-2).
_MOST_OF_A_BAR = 0.95
_BLANK = 0.12  # sync heights, or 5 % of white: tuned to pass over the noise of a mistracked tape
_FEWEST_WITNESSES = 8  # lines: a field has at least 10 such in its blanking


def is_upside_down(reader: Reader, lines: Lines, rival: Sighting | None) -> bool:
    """Return whether the pulses of `lines`, which `reader` has read, are less like sync than those that point up.

    Sync goes on through the blank lines above the picture, where any bar stops. `rival` is the sighting of the other
    polarity, if there was one.
    """
    first = int(np.argmax(lines.has_hsync(0, _EXAMINED_LINES)))
    share = np.mean(lines.has_hsync(first, SCAN_625.lines))
    if share > _MOST_OF_A_BAR:
        return False
    flipped = Reader(reader.source, replace(reader.coding, inverted=not reader.coding.inverted), reader.line_samples)
    with Workers(1) as workers:
        blocks: Iterator[Block] = islice(flipped.blocks(lines.start, workers, release=False), 8)
        if rival and rival.sync_share < NARROWEST_HSYNC_SHARE:
            blocks = (_widened(block, SYNC_SHARE / rival.sync_share) for block in blocks)
        other = Lines(blocks, reader.line_samples)
        for_other = _blank_lines_alone(other, lines, first)
    for_own = _blank_lines_alone(lines, other, first)
    if max(for_own, for_other) >= _FEWEST_WITNESSES:
        return for_other > for_own
    return bool(np.mean(other.has_hsync(first, SCAN_625.lines)) > share)


def _widened(block: Block, factor: float) -> Block:
    """Return the block with pulses that the flywheel takes, where a capture card has left out part of each."""
    return block._replace(pulses=block.pulses._replace(widths=factor * block.pulses.widths))


def _blank_lines_alone(lines: Lines, rival: Lines, first: int) -> int:
    """Count the lines that have a pulse and no picture, while the other polarity has no pulse near them."""
    times, widths = lines.span(first, _EXAMINED_LINES)
    blank = times[(widths > 0) & (np.abs(lines.brightness(first, _EXAMINED_LINES)) < _BLANK)]
    rival_times, rival_widths = rival.span(0, first + _EXAMINED_LINES + 2)
    pulses = rival_times[rival_widths > 0]
    before, after = (np.searchsorted(pulses, blank + side * lines.line_samples) for side in (-1, 1))
    return int(np.count_nonzero(before == after))
