"""Measures of where things are on the screen: delays, sync and deflection. Times are seconds."""

import math
from dataclasses import replace

import numpy as np

from burstlock.decoder.dsp.fir import Floats
from burstlock.decoder.model.standards import PIXEL_RATE_HZ, STANDARDS

from ..errors import ProfileError
from .colours import boundary
from .levels import flat, step
from .rig import UNITY, WIDE, Rig, Setup
from .signals import LAST_FIELD, STEP_LINE, Drawing

_X = np.arange(720)
_ROWS = slice(40, 200)
_LEFTMOST, _SLANT = 70, 2  # of the diagonal: pixels, and pixels a line
_OFF_SPEED = 1.09  # beyond any set's pull-in
_S_LINES = np.array([36, 60, 155, 179, 274, 298])  # of a ramp from line 24 to line 310


def marker(lines: int, luma: float, slant: float) -> Drawing:
    """Draw a thin line down the picture."""
    centres = _LEFTMOST + slant * np.arange(lines)[:, None] if slant else 360
    return luma + (0.5 if luma < 0.5 else -0.5) * np.exp(-0.5 * ((_X - centres) / 4) ** 2), 0


def colour_step(lines: int) -> Drawing:
    luma = step(lines, 1.0)[0]
    return 0.5 + 0.2 * luma, 0.3 * luma - 0.15


def delay(rig: Rig, setup: Setup) -> float:
    """Measure the delay of a luma edge, from where it was sent: the delay that the set's centring takes back is added
    again.
    """
    edge = _edge(rig.field(setup, setup.stimulus(step, 0.5), (0.8, 0.4), output="y")[_ROWS].mean(axis=0))
    return (edge - 360) / PIXEL_RATE_HZ + float(rig.chip.fixed.get("path_delay_ns", 0)) * 1e-9


def colour_delay(rig: Rig, setup: Setup) -> float:
    """Measure the delay of a colour edge, after the luma edge that was sent with it."""
    y, cb = (rig.field(setup, setup.stimulus(colour_step), UNITY, output=o)[_ROWS].mean(axis=0) for o in ("y", "cb"))
    return (2 * _edge(cb[::2]) - _edge(y)) / PIXEL_RATE_HZ


def blanking(rig: Rig, setup: Setup) -> float:
    """Measure the time from 0H to the left edge of the picture (`side` -1), or from its right edge to 0H."""
    scan, line = STANDARDS[setup.standard].scan, rig.field(setup, setup.stimulus(flat, 0.6, 0.6), output="y")[60]
    lit = np.flatnonzero(line > line[360] / 2) + scan.first_pixel
    return float(lit[0] if setup.side < 0 else scan.line_pixels - lit[-1] - 1) / PIXEL_RATE_HZ if len(lit) else math.nan


def line_pull_in(rig: Rig, setup: Setup) -> float:
    """Measure the line rate's offset at which the picture tears, on the `side` 1 or -1.

    With `find` as "half", it is half of the range from one side to the other.
    """
    if setup.find == "half":
        return (
            line_pull_in(rig, replace(setup, find="", side=1)) - line_pull_in(rig, replace(setup, find="", side=-1))
        ) / 2
    line_s = STANDARDS[setup.standard].scan.line_s
    return boundary(lambda hz: abs(_slip(rig, setup, 1 + hz * line_s)) < 1, 0, 1400 * setup.side, 6)


def line_hold(rig: Rig, setup: Setup) -> float:
    """Measure the line rate's offset at which a picture tears that was locked at the edge of the pull-in range."""
    line_s = STANDARDS[setup.standard].scan.line_s
    locked_hz = line_pull_in(rig, setup) - 30 * setup.side
    if math.isnan(locked_hz):
        return math.nan

    def holds(hz: float) -> bool:
        speed = 1 + hz * line_s
        stimulus = setup.stimulus(marker, 0.0, 0)
        stimulus = replace(stimulus, before=stimulus, before_speed=(1 + locked_hz * line_s) / speed)
        picture = rig.field(setup, stimulus, UNITY, output="y", speed=speed, number=LAST_FIELD)
        return abs(_median(np.diff(_centres(picture)))) < 1

    return boundary(holds, locked_hz, locked_hz + 320 * setup.side, 4)


def field_pull_in(rig: Rig, setup: Setup) -> float:
    """Measure the field rate beyond which the picture rolls, on the `side` 1 or -1; or with `find`
    lines, the length.
    """
    scan = STANDARDS[setup.standard].scan

    def holds(added: float) -> bool:
        stimulus = setup.stimulus(marker, 0.0, _SLANT, field_lines=round(added))
        before, after = (_centres(rig.field(setup, stimulus, output="y", number=number)) for number in (2, 4))
        return abs(_median((after - before)[:150])) < 1

    lines = scan.lines / 2 + boundary(holds, 0, -64 * setup.side, 6)
    return lines if setup.find == "lines" else 1 / (lines * scan.line_s)


def free_line(rig: Rig, setup: Setup) -> float:
    """Measure the line oscillator's frequency, from the slant of a picture that it cannot lock to."""
    scan = STANDARDS[setup.standard].scan
    return _OFF_SPEED / scan.line_s * (1 + _slip(rig, setup, _OFF_SPEED) / scan.line_pixels)


def line_loop(rig: Rig, setup: Setup) -> float:
    """Measure the time in which the picture comes half way back after a step in the timing of the lines."""
    errors = _centres(rig.field(setup, setup.stimulus(marker, 0.0, 0, step=16), UNITY, output="y"))
    errors = errors[STEP_LINE : STEP_LINE + 100] - errors[STEP_LINE - 20]
    after = int(np.argmax(errors < errors[0] / 2))
    lines = np.interp(errors[0] / 2, errors[[after, after - 1]], [after, after - 1]) if after else math.nan
    return float(lines) * STANDARDS[setup.standard].scan.line_s


def free_field(rig: Rig, setup: Setup) -> float:
    """The count-down's own rate, or with `find` lines its count, from how fast a picture at the other rate rolls."""
    scan = STANDARDS[setup.standard].scan
    before, after = (_sources(rig, setup, number) for number in (1, 2))
    rolled = (after - before + scan.lines / 4) % (scan.lines / 2) - scan.lines / 4
    lines = scan.lines / 2 + _median(rolled)
    return lines if setup.find == "lines" else 1 / (lines * scan.line_s)


def ramp(rig: Rig, setup: Setup) -> float:
    """Measure the vertical ramp's size or centre in volts, its linearity or its S, from where the lines are shown."""
    sources, scale = _sources(rig, setup, 0), rig.chip.scale
    seen, half = np.flatnonzero(np.isfinite(sources))[3:-3], len(sources) / 2
    if len(seen) < 16:
        return math.nan
    shape = np.polynomial.Polynomial.fit((sources[seen] + 0.25) / half - 1, (seen + 0.25) / half - 1, 3)
    top, middle, bottom = shape(np.array([-1.0, 0, 1]))
    a, b, c, d, e, f = shape((_S_LINES - 167) / 143)
    found = {
        "size": (bottom - top) / 2 * scale.ramp_v,
        "centre": middle / 2 * scale.ramp_v + scale.ramp_centre_v,
        "linearity": (middle - top) / (bottom - middle),
        "s": (b - a + f - e) / 2 / (d - c),
    }
    if setup.find not in found:
        raise ProfileError(f"the ramp needs find = {', '.join(found)}")
    return float(found[setup.find])


def _edge(line: Floats) -> float:
    """Find where a line crosses half way between its two levels."""
    eighth = len(line) // 8
    share = (line - line[eighth : 2 * eighth].mean()) / (line[6 * eighth : 7 * eighth].mean() - line[eighth])
    after = eighth + int(np.argmax(share[eighth:] > 0.5))
    return float(np.interp(0.5, share[after - 1 : after + 1], [after - 1, after]))


def _centres(picture: Floats) -> Floats:
    """Find the centre of the marker on each line, or NaN."""
    inside = picture[:, 40:680]
    marks = np.abs(inside - np.median(inside, axis=1, keepdims=True))
    weights = np.maximum(marks - marks.max(axis=1, keepdims=True) / 2, 1e-12)
    centres: Floats = np.where(marks.max(axis=1) > 0.15, weights @ _X[40:680] / weights.sum(axis=1), np.nan)
    return centres


def _sources(rig: Rig, setup: Setup, number: int) -> Floats:
    """Return the line that each row of a field shows."""
    picture = rig.field(setup, setup.stimulus(marker, setup.luma or 0.0, _SLANT), WIDE, output="y", number=number)
    upright = rig.field(setup, setup.stimulus(marker, setup.luma or 0.0, 0), WIDE, output="y", number=number)
    return (_centres(picture) - (_median(_centres(upright)) - 360) - _LEFTMOST) / _SLANT


def _slip(rig: Rig, setup: Setup, speed: float) -> float:
    """Return the pixels by which each line lies to the right of the one before."""
    picture = rig.field(setup, setup.stimulus(marker, 0.0, 0), UNITY, output="y", speed=speed)
    return _median(np.diff(_centres(picture)))


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else math.nan
