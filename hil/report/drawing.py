"""What all figures share: their look, their measures, and the way into the page."""

import io
import re
from contextlib import AbstractContextManager

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hil.report.markup import Html, tag

INK, MUTED, GRID = "#1c2530", "#5d6b7a", "#e6eaef"
BLUE, ORANGE, PALE, RED, AMBER, GREEN = "#1f66b3", "#e07b1a", "#a9b6c4", "#c62f2f", "#b98100", "#2f8f5b"

WIDTH = 1080
"""Figures are laid out in points, each of which is a pixel when the page has its full width."""

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "report",
    "font.size": 11,
    "font.family": "DejaVu Sans",
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": PALE,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 9),
    "grid.color": GRID,
    "xtick.color": PALE,
    "ytick.color": PALE,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "lines.linewidth": 1.1,
    "agg.path.chunksize": 5000,
}
_RASTER_DPI = 144


def page_style() -> AbstractContextManager[None]:
    """Figures are made within it. It also sets aside the user's own matplotlibrc."""
    return matplotlib.style.context(["default", _STYLE])


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH / 72, height / 72), dpi=72)


def add_axes(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    whole = figure.get_figheight() * 72
    return figure.add_axes((left / WIDTH, 1 - (top + height) / whole, width / WIDTH, height / whole))


def inline(figure: Figure, name: str, description: str) -> Html:
    """The figure as an element of the page, within which `name` is its alone."""
    buffer = io.StringIO()
    figure.savefig(buffer, format="svg", dpi=_RASTER_DPI, transparent=True)
    drawn = buffer.getvalue().partition("</metadata>")[2].rpartition("</svg>")[0]
    drawn = re.sub(r'<g id="[^"]*"', "<g", drawn)
    drawn = re.sub(r'( id="|url\(#|href="#)', rf"\g<1>{name}-", drawn)
    drawn = re.sub(r' d="[^"]*"', _shortened, drawn)
    box = f"0 0 {WIDTH} {figure.get_figheight() * 72:g}"
    picture = tag("svg", Html(re.sub(r">\s+<", "><", drawn)), viewBox=box, role="img", aria_label=description)
    return tag("div", picture, class_="scrolls")


def _shortened(outline: re.Match[str]) -> str:
    """A hundredth of a pixel is exact enough, and halves the page."""
    return re.sub(r"(?<=\.\d\d)\d+|\s*\n|(?<=[ML]) ", "", outline[0])
