"""Noise, jitter, burst level, dropouts and events against time."""

import math
import re
from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from ..text import clock
from .concerns import is_harmless
from .figures import ALARM, CURVE, GRID, as_svg, new_figure
from .history import History

_COLUMNS = 600  # at most: each shows the range of its readings, so that one bad second in hours is not lost
_MEASURES = {  # the heading, and the least range that is shown
    "snr_db": ("Signal to noise, dB", 10),
    "jitter_ns": ("Jitter, ns", 50),
    "burst_db": ("Burst level, dB", 4),
    "dropouts_a_second": ("Dropouts a second", 4),
}
_MOST_LANES = 12
_STEPS_S = (0.02, 0.04, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400)
# The heights of the chart's parts, and its margins, in points.
_PANEL = 72
_HEADING = 26
_LANE = 26
_AXIS = 24
_LEFT = 42
_RIGHT = 22


class Column(NamedTuple):
    """The readings that one column of a panel shows. Its values are NaN if it has none."""

    time_s: float
    lowest: float
    middle: float
    highest: float


def timeline(history: History, width_pt: float) -> Markup:
    start_s, end_s = history.span_s
    kinds = [*dict.fromkeys(incident.kind for incident in history.incidents)][:_MOST_LANES]
    measures = [name for name in _MEASURES if name != "dropouts_a_second" or history.thickest_dropouts]
    heights = [_PANEL] * len(measures) + [_LANE * max(len(kinds), 1)]
    top = height_pt = sum(heights) + _HEADING * len(heights) + _AXIS
    step_s = next((step for step in _STEPS_S if (end_s - start_s) / step < width_pt / 75), (end_s - start_s) / 4)
    with new_figure(width_pt, height_pt) as figure:
        for height, measure in zip(heights, (*measures, None), strict=True):
            top -= _HEADING + height
            place = (_LEFT / width_pt, top / height_pt, 1 - (_LEFT + _RIGHT) / width_pt, height / height_pt)
            axes = figure.add_axes(place, xlim=(start_s, end_s))
            axes.set_title(_MEASURES[measure][0] if measure else "Events", loc="left", y=1, pad=6, fontsize=11)
            axes.xaxis.set_major_locator(MultipleLocator(step_s))
            axes.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: _tick(time_s, step_s)))
            axes.tick_params(length=0, labelbottom=measure is None)
            axes.grid(axis="both" if measure else "x", linewidth=0.6)
            if measure == "dropouts_a_second":
                _dropouts(axes, history)
            elif measure:
                _measure(axes, history, measure)
            else:
                _events(axes, history, kinds)
        return as_svg(figure, "Noise, jitter, burst level and events over time")


def columns_of(history: History, measure: str) -> list[Column]:
    size = math.ceil(len(history.readings) / _COLUMNS) or 1
    columns = []
    for first in range(0, len(history.readings), size):
        readings = history.readings[first : first + size]
        values = sorted(value for each in readings if (value := getattr(each, measure)) is not None) or [math.nan]
        columns.append(Column(readings[0].time_s, values[0], values[len(values) // 2], values[-1]))
    return columns


def _measure(axes: Axes, history: History, measure: str) -> None:
    if not (values := history.values(measure)):
        _nothing(axes, "no colour" if history.values("snr_db") else "no signal")
        return
    columns = columns_of(history, measure)
    if history.sampled:
        times_s, _, middle, _ = np.array(columns).T
        axes.plot(times_s, middle, ".", color=CURVE, markersize=4, clip_on=False)
    else:
        times_s, low, middle, high = np.array([*columns, (history.span_s[1], *columns[-1][1:])]).T
        if len(columns) < len(history.readings):
            axes.vlines(times_s, low, high, color=CURVE, alpha=0.5, linewidth=1)
        axes.stairs(middle[:-1], times_s, baseline=None, color=CURVE, linewidth=1.4)
    centre = (min(values) + max(values)) / 2
    reach = 0.6 * max(max(values) - min(values), _MEASURES[measure][1])
    axes.set_ylim((0, 1.15 * (centre + reach)) if measure == "jitter_ns" else (centre - reach, centre + reach))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    _shade_gaps(axes, history)


def _dropouts(axes: Axes, history: History) -> None:
    """Each column is as high as its worst reading."""
    measure = "dropouts_a_second"
    times_s, _, _, highest = np.nan_to_num(columns_of(history, measure)).T
    if history.sampled:
        axes.vlines(times_s, 0, highest, color=ALARM, linewidth=2, clip_on=False)
    else:
        axes.stairs(highest, [*times_s, history.span_s[1]], fill=True, color=ALARM, linewidth=0)
    axes.set_ylim(0, 1.15 * max(highest.max(), _MEASURES[measure][1]))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    _shade_gaps(axes, history)


def _shade_gaps(axes: Axes, history: History) -> None:
    for first_s, last_s in _spans(history, "gap", "leader"):
        axes.axvspan(first_s, last_s, color=GRID, alpha=0.6, linewidth=0)


def _events(axes: Axes, history: History, kinds: list[str]) -> None:
    if not kinds:
        _nothing(axes, "none")
        return
    for lane, kind in enumerate(kinds):
        bars = [(first_s, last_s - first_s) for first_s, last_s in _spans(history, kind)]
        axes.broken_barh(
            bars, (lane + 0.62, 0.28), color=CURVE if is_harmless(kind) else ALARM, linewidth=1.2, clip_on=False
        )
        name = re.sub(r"[^a-z -]", "", kind)[:24]  # a report may come from anywhere
        axes.text(0.006, lane + 0.48, name, transform=axes.get_yaxis_transform(), fontsize=10)
    axes.set(ylim=(len(kinds), 0), yticks=[])


def _spans(history: History, *kinds: str) -> list[tuple[float, float]]:
    """List the events' beginnings and ends, joined where the chart could not part them."""
    start_s, end_s = history.span_s
    spans: list[tuple[float, float]] = []
    found = ((each.time_s, each.duration_s) for each in history.incidents if each.kind in kinds)
    for time_s, duration_s in sorted(found):
        if spans and time_s - spans[-1][1] < (end_s - start_s) / _COLUMNS:
            spans[-1] = spans[-1][0], max(spans[-1][1], time_s + duration_s)
        else:
            spans.append((time_s, time_s + duration_s))
    return spans


def _nothing(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center")
    axes.set_yticks([])


def _tick(time_s: float, step_s: float) -> str:
    return clock(abs(time_s)) if step_s < 1 else clock(abs(round(time_s)))[:-3]
