"""A set's line oscillator (AFC) and field count-down: whether they lock, and how far from true they put each line."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..dsp.fir import Floats
from ..dsp.kernels import vector
from ..model.circuits import Circuits
from ..model.standards import PIXEL_RATE_HZ, Scan
from ..picture.field_picture import area_of
from ..sync.fields import LINES_ABOVE
from ..timebase.inputs import VideoInput
from ..timebase.measurements import LineMeasurements
from . import input_circuits
from .hysteresis import Verdict, verdict
from .input_circuits import LinePulses

_UNSEEN_PIXELS = 0.05  # a smaller error is left alone, which keeps a steady picture sharp
_BETWEEN_RATES_LINES = 287.5


@dataclass(frozen=True, eq=False)
class Scanning:
    """How the set's two time bases stand during one field."""

    line_lock: bool
    field_lock: bool
    field_hz: int
    shifts: Floats | None  # of each line of the picture, in pixels to the right
    roll: float  # lines downwards
    lines: float  # in the set's own field


def afc_verdict(measured: LineMeasurements, circuits: Circuits, line_hz: float | None) -> Verdict:
    """Say whether the line loop is locked. Its ranges lie about the oscillator's own rate.

    `line_hz` is None if the sample rate is only a guess, and then nothing can be said of the line rate.
    """
    if not measured.field.has_signal or circuits.free_running:
        return False
    if line_hz is None or not circuits.line_pull_in_hz:
        return True
    offset_hz = abs(line_hz - _free_hz(circuits, measured.field.scan))
    return verdict(offset_hz, circuits.line_pull_in_hz, circuits.line_hold_hz)


def scanning(
    recent: Sequence[LineMeasurements], circuits: Circuits, video: VideoInput, snr_db: float, *, in_range: bool
) -> Scanning:
    """Scan the last field of `recent`. `in_range` says whether the line loop can follow its rate."""
    own = recent[-1]
    field = own.field
    scan = field.scan
    rate_hz = video.info.sample_rate
    pulses = None
    if in_range and video.settings.unrepaired and circuits.sync_slice:
        pulses = input_circuits.line_pulses(own, circuits, video.resampler)
    line_lock = in_range and (pulses is None or pulses.can_lock)

    area = area_of(scan, video.settings.raster)
    shifts = np.full(area.lines, circuits.h_shift_us * 1e-6 * PIXEL_RATE_HZ)
    if field.has_signal and not line_lock:
        shifts += (own.timing.curve[0, area.span] * (_free_hz(circuits, scan) / rate_hz) % 1) * scan.line_pixels
    elif line_lock and circuits.afc_lines:
        errors = _loop_errors(recent, circuits, pulses)[area.span] * (scan.line_pixels / own.timing.period)
        shifts += np.where(np.abs(errors) < _UNSEEN_PIXELS, 0, errors)

    # A count-down keeps its phase for a while without field sync, and after a field of the wrong length.
    held = recent[-1 - round(circuits.hold_fields) :]
    heeded = line_lock if circuits.field_needs_line_lock else field.has_signal and not circuits.free_running
    heard = heeded and snr_db >= circuits.field_sync_snr_db
    heard = heard and any(input_circuits.hears_field_sync(near, circuits, video) for near in reversed(held))
    usual = field.half_lines / 2 if field.regular else scan.lines / 2
    field_lock = heard and circuits.fewest_lines <= usual <= circuits.most_lines
    lines = usual if field_lock else circuits.free_lines or scan.lines / 2
    roll = 0.0
    if field_lock and field.regular:
        roll = sum(near.field.half_lines / 2 - usual for near in held if not near.field.regular)
    elif field.has_signal and not field_lock:
        roll = field.start * (1 / scan.line_s if line_lock else _free_hz(circuits, scan)) / rate_hz % lines
    field_hz = 50 if lines > _BETWEEN_RATES_LINES else 60
    return Scanning(line_lock, field_lock, field_hz, shifts if shifts.any() else None, roll, lines)


def _free_hz(circuits: Circuits, scan: Scan) -> float:
    return circuits.free_line_hz or 1 / scan.line_s


def _loop_errors(recent: Sequence[LineMeasurements], circuits: Circuits, pulses: LinePulses | None) -> Floats:
    """Give how much later each measured line is than the oscillator, in samples.

    The loop starts a field earlier, so that a head switch bends the top of the picture.
    """
    own = recent[-1]
    times = own.timing.curve[0]
    count = len(times)
    retrace = slice(0, LINES_ABOVE)
    if len(recent) > 1 and recent[-2].field.has_signal:
        earlier = recent[-2].timing.curve[0]
        unseen = own.field.first_line - recent[-2].field.first_line - len(earlier)
        if 0 <= unseen < count:
            times = np.concatenate([earlier, np.linspace(earlier[-1], times[0], unseen + 2)[1:-1], times])
            retrace = slice(len(earlier), len(earlier) + unseen + LINES_ABOVE)
    gains = np.full(len(times), 1 / max(circuits.afc_lines, 1), np.float32)
    gains[retrace] = 1 / max(circuits.afc_retrace_lines or circuits.afc_lines, 1)
    pulls = np.zeros(len(times))
    if pulses:
        known = min(len(times), len(pulses.found))
        gains[-known:] *= pulses.found[-known:]  # the loop coasts over a line whose pulse is lost
        pulls[-known:] = pulses.pulls_us[-known:] * (1e-6 * own.timing.period / own.field.scan.line_s)
        pulls[0] = 0  # the loop begins at rest
    errors = np.empty(len(times))
    vector.follow_sync(times + pulls, gains, float(times[32] - times[0]) / 32, errors)
    return (errors - pulls)[-count:]
