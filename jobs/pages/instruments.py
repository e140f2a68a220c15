"""The instruments: waveform monitor, vectorscope and spectrum analyser."""

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from numpy.typing import NDArray

from burstlock.decoder.analysis.scope import LINE_SPAN_S, ScopeData, Spectrum
from burstlock.decoder.model.frame import CHROMA_CODES, GREY_CODE, Frame
from burstlock.decoder.model.standards import LUMA_WEIGHTS, U_PER_CB, V_PER_CR

from .figures import GRATICULE, MARK, PHOSPHOR, SCREEN, as_svg, new_figure

_SIZE_PT = (360, 290)
_COLUMNS, _ROWS = 640, 400  # of a trace's picture
_LEVELS = (-65, 145)  # per cent of white
_SYNC_AND_BURST_US = (-2, 12)
_VECTOR_REACH = 0.72  # of U and V: room for 100 % bars
_VECTOR_CELLS = 360
_BARS = {"R": (1, 0, 0), "Mg": (1, 0, 1), "B": (0, 0, 1), "Cy": (0, 1, 1), "G": (0, 1, 0), "Yl": (1, 1, 0)}
_SKIN_DEG = 123  # the I axis of SMPTE 170M
_GLOW = LinearSegmentedColormap.from_list("glow", [f"{PHOSPHOR}00", f"{PHOSPHOR}d0", "#f0fff8"], 24)


def charts(frame: Frame, data: ScopeData | None) -> dict[str, Markup]:
    """Draw each instrument that has something to show, as SVG."""
    drawn = {"vectorscope": vectorscope(frame)}
    if data:
        drawn["lines"] = line_waveform(data)
        drawn["sync"] = sync_waveform(data)
        drawn["field"] = field_waveform(data)
        drawn["spectrum"] = spectrum_chart(data.spectrum, "Spectrum of the video", "dB of white")
    if data and data.recorded:
        drawn["recorded"] = spectrum_chart(data.recorded, "Spectrum of the recording", "dBFS")
    return drawn


def line_waveform(data: ScopeData) -> Markup:
    span_us = (LINE_SPAN_S[0] * 1e6, LINE_SPAN_S[1] * 1e6)
    return _waveform(beam_counts(data.lines), span_us, "µs after sync", data.sync_level, "Waveform of the lines")


def sync_waveform(data: ScopeData) -> Markup:
    share = (_SYNC_AND_BURST_US[1] * 1e-6 - LINE_SPAN_S[0]) / (LINE_SPAN_S[1] - LINE_SPAN_S[0])
    lines = data.lines[:, : round(share * data.lines.shape[1])]
    return _waveform(
        beam_counts(lines), _SYNC_AND_BURST_US, "µs after sync", data.sync_level, "Waveform of sync and burst"
    )


def field_waveform(data: ScopeData) -> Markup:
    counts = beam_counts(data.field[None], data.field_lines)  # a column a line: any other number would beat
    return _waveform(counts, (0, data.field_s * 1e3), "ms", data.sync_level, "Waveform of a field")


def bar_targets() -> dict[str, complex]:
    """Return U + jV of 100 % colour bars."""
    lumas = {name: float(np.dot(rgb, LUMA_WEIGHTS)) for name, rgb in _BARS.items()}
    red, _, blue = LUMA_WEIGHTS
    return {
        name: complex((b - lumas[name]) / (2 - 2 * blue) * U_PER_CB, (r - lumas[name]) / (2 - 2 * red) * V_PER_CR)
        for name, (r, _, b) in _BARS.items()
    }


def vector_counts(frame: Frame) -> NDArray[np.float64]:
    """Count the samples by V and U, each from -_VECTOR_REACH to _VECTOR_REACH."""
    u = (frame.cb.ravel() - float(GREY_CODE)) * (U_PER_CB / CHROMA_CODES)
    v = (frame.cr.ravel() - float(GREY_CODE)) * (V_PER_CR / CHROMA_CODES)
    return np.histogram2d(v, u, _VECTOR_CELLS, [(-_VECTOR_REACH, _VECTOR_REACH)] * 2)[0]


def vectorscope(frame: Frame) -> Markup:
    reach = _VECTOR_REACH
    counts = vector_counts(frame)
    # A flat colour is one point, which needs a spot's size to be seen.
    spots = sum(np.roll(counts, (y, x), (0, 1)) * 0.03 ** (abs(x) + abs(y)) for x in (-1, 0, 1) for y in (-1, 0, 1))
    with new_figure(*_SIZE_PT) as figure:
        axes = figure.add_axes((0, 0, 1, 1), facecolor=SCREEN, xticks=[], yticks=[])
        axes.add_patch(Circle((0, 0), 0.68, fill=False, color=GRATICULE))
        skin = 0.68 * np.exp(1j * np.radians(_SKIN_DEG))
        axes.plot([-0.68, 0.68, np.nan, 0, 0], [0, 0, np.nan, -0.68, 0.68], color=GRATICULE, linewidth=0.8)
        axes.plot([0, skin.real], [0, skin.imag], color=GRATICULE, linewidth=0.8, linestyle=(0, (4, 4)))
        axes.text(0.7, 0, "U", color=MARK, va="center")
        axes.text(0.015, 0.62, "V", color=MARK)
        _glow(axes, np.asarray(spots), (-reach, reach, -reach, reach), 0.002 * counts.sum())
        for name, full in bar_targets().items():
            for point, side in ((0.75 * full, 0.06), (full, 0.03)):
                corner = (point.real - side / 2, point.imag - side / 2)
                axes.add_patch(Rectangle(corner, side, side, fill=False, color=MARK, linewidth=0.9, zorder=3))
            beside = 0.75 * full + 0.105j * full / abs(full) * (-1 if full.real * full.imag < 0 else 1)
            axes.text(beside.real, beside.imag, name, color=MARK, ha="center", va="center")
        axes.set(xlim=(-reach * _SIZE_PT[0] / _SIZE_PT[1], reach * _SIZE_PT[0] / _SIZE_PT[1]), ylim=(-reach, reach))
        return as_svg(figure, "Vectorscope")


def spectrum_chart(spectrum: Spectrum, label: str, unit: str) -> Markup:
    mhz = spectrum.hz / 1e6
    level_db = spectrum.level_db
    top_db = 10 * np.ceil(level_db.max() / 10 + 0.8)
    bottom_db = max(10 * np.floor(np.percentile(level_db, 2) / 10 - 0.3), top_db - 120)
    with new_figure(*_SIZE_PT) as figure:
        axes = _screen(figure, "MHz", unit)
        axes.plot(mhz, level_db, color=PHOSPHOR, linewidth=0.7)
        for name, hz in spectrum.marks_hz.items():
            axes.axvline(hz / 1e6, color=MARK, linewidth=0.7, linestyle=(0, (3, 3)), zorder=1)
            axes.annotate(
                name, (hz / 1e6, 1), (-2, -4), ("data", "axes fraction"), "offset points",
                color=MARK, rotation=90, ha="right", va="top",
            )  # fmt: skip
        axes.set(xlim=(min(mhz[0], 0), mhz[-1]), ylim=(bottom_db, top_db))
        return as_svg(figure, label)


def beam_counts(sweeps: NDArray[np.float32], width: int = _COLUMNS) -> NDArray[np.float64]:
    """Find how long a beam dwells at each level and time. Between two points it lights every level that it passes."""
    rows = np.clip((100 * sweeps - _LEVELS[0]) * (_ROWS / (_LEVELS[1] - _LEVELS[0])), 0, _ROWS - 1).astype(np.int32)
    low, high = np.minimum(rows[:, :-1], rows[:, 1:]), np.maximum(rows[:, :-1], rows[:, 1:]) + 1
    columns = np.arange(low.shape[1]) * width // low.shape[1]
    dwell = (1 / (high - low)).ravel()
    cells = (_ROWS + 1) * width
    on, off = (np.bincount((edge * width + columns).ravel(), dwell, cells) for edge in (low, high))
    counts = np.cumsum((on - off).reshape(-1, width), axis=0)[:-1] / np.bincount(columns)
    return np.maximum(counts, 0) / len(sweeps)


def _waveform(counts: NDArray[np.float64], span: tuple[float, float], unit: str, sync: float, label: str) -> Markup:
    with new_figure(*_SIZE_PT) as figure:
        axes = _screen(figure, unit, "% of white")
        axes.set_yticks([round(100 * sync), 0, 25, 50, 75, 100, 125])
        _glow(axes, counts, (*span, *_LEVELS), 0.3)
        return as_svg(figure, label)


def _screen(figure: Figure, x_unit: str, y_unit: str) -> Axes:
    axes = figure.add_axes((0.145, 0.145, 0.83, 0.835), facecolor=SCREEN, xlabel=x_unit, ylabel=y_unit)
    axes.grid(color=GRATICULE, linewidth=0.5)
    return axes


def _glow(axes: Axes, counts: NDArray[np.float64], extent: tuple[float, float, float, float], full: float) -> None:
    """Brightness is logarithmic over the three decades below `full`."""
    shown = np.log1p(1000 * counts / full) / np.log(1001)
    axes.imshow(
        shown, _GLOW, vmin=0, vmax=1, extent=extent, origin="lower", aspect="auto", interpolation="none", zorder=2
    )
