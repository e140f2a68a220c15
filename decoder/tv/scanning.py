"""A set's line oscillator and field count-down: whether they lock, and how far from true they put each line."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..dsp.fir import Floats
from ..dsp.kernels import vector
from ..model.circuits import Circuits
from ..model.standards import PIXEL_RATE_HZ
from ..picture.field_picture import Area
from ..sync.fields import LINES_ABOVE
from ..timebase.measurements import LineMeasurements

_UNSEEN_PIXELS = 0.05  # a smaller error is left alone, which keeps a steady picture sharp
_BETWEEN_RATES_LINES = 287.5


@dataclass(frozen=True, eq=False)
class Scanning:
    line_lock: bool
    field_lock: bool
    field_hz: int
    shifts: Floats | None  # of each line of the picture, in pixels to the right
    roll: float  # lines downwards
    lines: float  # in the set's own field


def scanning(
    recent: Sequence[LineMeasurements], circuits: Circuits, area: Area, snr_db: float, rate_hz: float, rate_known: bool
) -> Scanning:
    """Of the last field of `recent`. Unless the sample rate is known, nothing can be said of the line rate."""
    own, c = recent[-1], circuits
    field, scan, period = own.field, own.field.scan, own.timing.period
    free_hz = c.free_line_hz or 1 / scan.line_s
    out_of_range = rate_known and 0 < c.line_pull_in_hz < abs(rate_hz / period - 1 / scan.line_s)
    line_lock = field.has_signal and not c.free_running and not out_of_range
    errors = None
    if field.has_signal and not line_lock:
        errors = (own.timing.curve[0] * (free_hz / rate_hz) % 1) * scan.line_pixels
    elif line_lock and c.afc_lines:
        errors = _loop_errors(recent, c) * (scan.line_pixels / period)
        errors[np.abs(errors) < _UNSEEN_PIXELS] = 0
    shifts = np.full(area.lines, c.h_shift_us * 1e-6 * PIXEL_RATE_HZ)
    if errors is not None:
        shifts += errors[area.span]

    usual = field.half_lines / 2 if field.regular else scan.lines / 2
    heeded = line_lock if c.field_needs_line_lock else field.has_signal and not c.free_running
    heard = heeded and snr_db >= c.field_sync_snr_db
    field_lock = heard and c.fewest_lines <= usual <= c.most_lines
    lines = usual if field_lock else c.free_lines or scan.lines / 2
    roll = 0.0
    if field_lock:
        # A count-down keeps its old phase for a while after a field of the wrong length.
        before = recent[-1 - round(c.hold_fields) : -1] if field.regular else ()
        roll = sum(near.field.half_lines / 2 - usual for near in before if not near.field.regular)
    elif field.has_signal:
        roll = field.start * (free_hz if not line_lock else 1 / scan.line_s) / rate_hz % lines
    field_hz = 50 if lines > _BETWEEN_RATES_LINES else 60
    return Scanning(line_lock, field_lock, field_hz, shifts if shifts.any() else None, roll, lines)


def _loop_errors(recent: Sequence[LineMeasurements], circuits: Circuits) -> Floats:
    """In samples. The loop starts a field earlier, so that a head switch bends the top of the picture."""
    own = recent[-1]
    times, count = own.timing.curve[0], own.timing.curve.shape[1]
    retrace = slice(0, LINES_ABOVE)
    if len(recent) > 1 and recent[-2].field.has_signal:
        earlier = recent[-2].timing.curve[0]
        unseen = own.field.first_line - recent[-2].field.first_line - len(earlier)
        if 0 <= unseen < count:
            times = np.concatenate([earlier, np.linspace(earlier[-1], times[0], unseen + 2)[1:-1], times])
            retrace = slice(len(earlier), len(earlier) + unseen + LINES_ABOVE)
    gains = np.full(len(times), 1 / max(circuits.afc_lines, 1), np.float32)
    gains[retrace] = 1 / max(circuits.afc_retrace_lines or circuits.afc_lines, 1)
    errors = np.empty(len(times))
    vector.follow_sync(np.ascontiguousarray(times), gains, float(times[32] - times[0]) / 32, errors)
    return errors[-count:]
