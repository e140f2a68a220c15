"""Matplotlib's figures as SVG that takes its colours and its type from the page."""

import contextlib
import io
import re
from collections.abc import Iterator

import matplotlib.style
from markupsafe import Markup
from matplotlib.figure import Figure

# Stand-ins, which become the page's variables, so that one drawing serves the light and the dark theme.
TEXT, GRID, CURVE, ALARM = "#010101", "#020202", "#030303", "#040404"
_VARIABLES = {TEXT: "faint", GRID: "rule", CURVE: "accent", ALARM: "bad"}
# An instrument's screen is dark in either.
SCREEN, GRATICULE, PHOSPHOR, MARK = "#0b1412", "#3a4a46", "#6cf0b0", "#f0c36c"

_STYLE = {
    "font.size": 11,
    "svg.fonttype": "none",
    "svg.hashsalt": "burstlock",  # the same page for the same capture
    "text.parse_math": False,
    "text.color": TEXT,
    "axes.labelcolor": TEXT,
    "axes.edgecolor": GRID,
    "axes.facecolor": "none",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "figure.facecolor": "none",
    "grid.color": GRID,
    "xtick.color": GRID,
    "ytick.color": GRID,
    "xtick.labelcolor": TEXT,
    "ytick.labelcolor": TEXT,
}


@contextlib.contextmanager
def new_figure(width_pt: float, height_pt: float) -> Iterator[Figure]:
    """Draw it, and call `as_svg`, within the block. The user's own matplotlibrc has no say there."""
    with matplotlib.style.context(["default", _STYLE]):
        yield Figure((width_pt / 72, height_pt / 72))


def as_svg(figure: Figure, label: str) -> Markup:
    out = io.StringIO()
    figure.savefig(out, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    drawing = out.getvalue()
    size = re.search(r'viewBox="[^"]*"', drawing)
    assert size is not None
    drawing = drawing[drawing.index(">", size.end()) + 1 :]
    drawing = re.sub(r"<style.*?</style>|\sid=\"(?:[\w.]+_\d+|image\w+)\"|;? ?font-family: [^;\"]*", "", drawing)
    for colour, name in _VARIABLES.items():
        drawing = drawing.replace(colour, f"var(--{name})")
    # Equal marks and clip paths get equal names, which the figures of one page must not share.
    prefix = re.sub(r"\W+", "-", label.lower()) + f"-{figure.get_figwidth():.0f}"
    drawing = re.sub(r'( id="|url\(#|href="#)', rf"\1{prefix}-", drawing)
    return Markup('<svg role="img" aria-label="{}" {}>').format(label, Markup(size[0])) + Markup(drawing)
