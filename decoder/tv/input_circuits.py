"""The circuits at a chip's video input: its clamp, its gain control if it has one, and its sync separators."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats
from ..dsp.kernels.lanes import to_lines
from ..model.circuits import Circuits
from ..model.standards import monochrome
from ..sync.fields import LINES_ABOVE, LINES_BELOW
from ..timebase.corrector import unmeasured_lines, whole_lines
from ..timebase.inputs import VideoInput
from ..timebase.measurements import LineMeasurements
from ..timebase.resampler import Resampler

# A separator's low-pass filter is taken to average over a cell of about a microsecond.
_LINE_CELLS = 72
_CELL_PIXELS = 12
_FIELD_SYNC_CELLS = 64  # a line
_SLICER_SOFTNESS = 0.2  # of the sync height, so that a cell in which an edge lies counts in part
_PULSE_CELLS = slice(1, 5)  # which lie inside line sync
_PORCH_CELLS = slice(7, 9)  # and these on the back porch
_FIRST_STRAY_US = 7.0  # pulses from here to the front porch are not line sync
_LEAST_FOUND = 0.25  # of a field's lines must have their pulse, for the loop to lock
_CLAMP_SETTLING = 10  # time constants


class LinePulses(NamedTuple):
    """What the line sync separator gives the phase detector, from the field's line 1 to its last measured line."""

    found: NDArray[np.bool_]  # line sync stands out from blanking
    pulls_us: Floats  # other pulses make the line seem this much later

    @property
    def can_lock(self) -> bool:
        return bool(self.found[-LINES_BELOW - 200 : -LINES_BELOW].mean() > _LEAST_FOUND)


def unrepaired(measured: LineMeasurements, circuits: Circuits, video: VideoInput) -> LineMeasurements:
    """Put the chip's clamp and gain in place of the decoder's.

    A capture has no absolute level, so the signal counts as having the right one where the capture begins.
    """
    levels = measured.levels
    if not circuits.video_agc:
        calibration = video.calibration
        is_measured = calibration.follow_sync and calibration.references
        opening = calibration.references[0].true_height if is_measured else calibration.sync_height
        height = np.full(len(levels.height), opening)
        levels = levels._replace(height=height, noise=levels.noise * float(np.median(levels.height / height)))
    if circuits.clamp_lines and measured.field.has_signal and video.calibration.blanking is None:
        levels = levels._replace(
            blanking=_keyed_clamp(measured.blanking.porch, circuits), tilt=np.zeros_like(levels.tilt)
        )
    return measured._replace(levels=levels)


def line_pulses(measured: LineMeasurements, circuits: Circuits, resampler: Resampler) -> LinePulses:
    """Slice the whole of every line, as a separator does that is clamped to the sync tips.

    The phase detector multiplies the pulses by the oscillator's square wave. So any pulse in the first half of a line
    makes it seem late, and any in the second half early, unless a gate keeps them out.
    """
    scan = measured.field.scan
    standard = monochrome(scan)
    levels = measured.levels
    at_tips = measured._replace(levels=levels._replace(blanking=levels.tip, tilt=np.zeros_like(levels.tilt)))
    lines = whole_lines(at_tips, resampler, standard, _LINE_CELLS * _CELL_PIXELS)
    heights = lines.reshape(len(lines), _LINE_CELLS, -1).mean(axis=2) * (standard.white_v / standard.sync_v)
    sliced = np.clip((circuits.sync_slice - heights) / _SLICER_SOFTNESS + 0.5, 0, 1)
    found = (sliced[:, _PULSE_CELLS].mean(axis=1) > 0.5) & (sliced[:, _PORCH_CELLS].mean(axis=1) < 0.5)

    line_us = scan.line_s * 1e6
    half_pulse_us = scan.sync_s * 1e6 / 2
    times_us = (np.arange(_LINE_CELLS) + 0.5) * (line_us / _LINE_CELLS)
    from_pulse_us = (times_us - half_pulse_us + line_us / 2) % line_us - line_us / 2
    heeded = (times_us > _FIRST_STRAY_US) & (times_us < line_us - scan.front_porch_s * 1e6)
    if circuits.afc_gate_us:
        heeded &= np.abs(from_pulse_us) < circuits.afc_gate_us / 2
    areas_us = sliced @ (np.sign(from_pulse_us) * heeded) * (line_us / _LINE_CELLS)
    pulls_us = np.clip(areas_us / 2, -half_pulse_us, half_pulse_us)
    # The field sync and its equalising pulses are alike in both halves of a line.
    field_sync = slice(scan.field_sync_line + scan.broad_pulses)
    pulls_us[field_sync] = 0
    found[field_sync] = True
    count = unmeasured_lines(scan) + len(measured.field.times)
    padding = (0, max(count - len(lines), 0))
    return LinePulses(np.pad(found, padding, constant_values=True)[:count], np.pad(pulls_us, padding)[:count])


def hears_field_sync(measured: LineMeasurements, circuits: Circuits, video: VideoInput) -> bool:
    """Say whether the field sync is deep enough and long enough to fire the chip's integrator."""
    field = measured.field
    is_repaired = not video.settings.unrepaired
    if not field.has_signal or not circuits.field_slice or (is_repaired and not field.synced):
        return field.has_signal  # where the decoder has had to supply the field sync, a repaired signal has a whole one
    count = 16  # quarters of a line, which a plane takes for lines
    period = measured.timing.period
    position = np.zeros((4, count))
    position[0] = field.start + (field.scan.field_sync_line - 1 + np.arange(count) / 4) * period
    position[1] = period / (4 * _FIELD_SYNC_CELLS)
    level = np.zeros((3, count))
    level[0] = 1
    samples = to_lines(video.resampler.lines(field._replace(times=position[0]), position, level, _FIELD_SYNC_CELLS))
    cells = samples.reshape(-1, 4).mean(axis=1)
    tip, porch, height = (
        float(series[:LINES_ABOVE].mean())
        for series in (measured.levels.tip, measured.levels.porch, measured.levels.height)
    )
    if is_repaired:  # the clamp has taken out any tilt, and line sync has its whole height
        height = porch - tip
        porch = max(porch, float(np.sort(cells)[-len(cells) // 10]))
        tip = porch - height
    threshold = tip + circuits.field_slice * height
    longest_cells = np.convolve(cells < threshold, np.ones(_FIELD_SYNC_CELLS), "valid").max()
    longest_us = longest_cells / _FIELD_SYNC_CELLS * field.scan.line_s * 1e6
    return bool(threshold < porch and longest_us >= circuits.field_sync_us)


def _keyed_clamp(porch: Floats, circuits: Circuits) -> Floats:
    """Follow whatever lies in each line's clamp gate, with the time constant of the clamp's capacitor."""
    weights = np.exp(-np.arange(_CLAMP_SETTLING * circuits.clamp_lines + 1) / circuits.clamp_lines)
    settled = np.full(len(weights) - 1, np.median(porch[:5]))
    return np.convolve(np.concatenate([settled, porch]), weights / weights.sum(), "valid")
