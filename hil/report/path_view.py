"""The path, coloured by speed."""

from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from hil.report import drawing
from hil.report.decimation import Floats, Rows, distinct_strokes, extent
from hil.report.run import Run
from motion.sizing.sized import SizedAxis

_SHADES = 32
_BEAM_OFF = _SHADES
_COLOURS = ListedColormap(matplotlib.colormaps["plasma"](np.linspace(0.88, 0.0, _SHADES)))
# With more strokes than this, a picture is smaller than their outlines.
_MOST_STROKES = 30_000
_LEFT, _TOP, _WIDTH, _FOOT = 80, 12, 876, 46
_LOWEST, _TALLEST, _SIDE_HEIGHT = 220, 420, 130
_MOST_MARKS = 12


@dataclass(frozen=True)
class View:
    across: SizedAxis
    up: SizedAxis | None
    """None shows the velocity of `across`."""

    @property
    def to_scale(self) -> bool:
        return self.up is not None and self.up.spec.unit == self.across.spec.unit


def path_figure(run: Run) -> tuple[Figure, str] | None:
    """With its caption. None if nothing moves."""
    moving = sorted((axis for axis in run.machine.axes if run.moves(axis)), key=_prominence)
    if not moving:
        return None
    speed = np.sqrt(sum(np.square(run.velocity(axis)) for axis in moving if axis.spec.unit == moving[0].spec.unit))
    cutting = run["tool"] > 0
    greyed = ~cutting if run.machine.spec.laser and cutting.any() else np.zeros_like(cutting)
    top, clipped = _top_speed(speed[~greyed])
    shades = np.where(greyed, _BEAM_OFF, np.minimum(np.nan_to_num(speed) / top * _SHADES, _SHADES - 1)).astype(np.intp)
    views = [View(moving[0], up) for up in moving[1:3]] or [View(moving[0], None)]
    heights = [_height_of(run, views[0]), _SIDE_HEIGHT][: len(views)]
    figure = drawing.new_figure(_TOP + sum(heights) + _FOOT * len(views))
    for number, (view, height) in enumerate(zip(views, heights, strict=True)):
        plot = drawing.add_axes(figure, _LEFT, _TOP + number * (heights[0] + _FOOT), _WIDTH, height)
        _draw_view(plot, run, view, shades, height if view.to_scale and not number else None)
        plot.set_xlim(figure.axes[0].get_xlim())
    bar = drawing.add_axes(figure, _LEFT + _WIDTH + 24, _TOP, 12, heights[0])
    scale = figure.colorbar(ScalarMappable(Normalize(0, top), _COLOURS), bar, extend="max" if clipped else "neither")
    scale.outline.set_visible(False)
    scale.set_label(f"speed in {moving[0].spec.unit}/s")
    return figure, _caption(run, views, bool(greyed.any()))


def _prominence(axis: SizedAxis) -> tuple[bool, bool, bool]:
    """X across and Y up; then level axes before vertical ones, and those before rotary ones."""
    return axis.spec.rotary, axis.spec.vertical, axis.spec.letter != "X"


def _top_speed(speeds: Floats) -> tuple[float, bool]:
    """The end of the colour scale, and whether some speeds lie above it. A few rapids must not flatten the feeds."""
    fastest = extent(speeds)[1]
    if fastest <= 0:
        return 1.0, False
    usual = float(np.quantile(speeds[speeds > 0.01 * fastest], 0.8))
    return (1.25 * usual, True) if fastest > 2.5 * usual else (fastest, False)


def _height_of(run: Run, view: View) -> float:
    if view.up is None or not view.to_scale:
        return 300
    (left, right), (low, high) = extent(run.position(view.across)), extent(run.position(view.up))
    return round(min(max(_WIDTH * (high - low) / max(right - left, 1e-9), _LOWEST), _TALLEST))


def _draw_view(plot: Axes, run: Run, view: View, shades: Rows, true_height: float | None) -> None:
    """With `true_height`, in pixels, both directions have one scale."""
    across, up = view.across, view.up
    x, y = run.position(across), run.position(up) if up else np.nan_to_num(run.velocity(across))
    _draw_strokes(plot, x, y, shades)
    (left, right), (low, high) = extent(x), extent(y)
    wide, tall = max(right - left, 0.1), max(high - low, 0.1)
    if true_height:
        scale = max(wide / _WIDTH, tall / true_height)
        wide, tall = scale * _WIDTH, scale * true_height
    plot.set_xlim((left + right) / 2 - 0.55 * wide, (left + right) / 2 + 0.55 * wide)
    plot.set_ylim((low + high) / 2 - 0.55 * tall, (low + high) / 2 + 0.55 * tall)
    plot.set_xlabel(f"{across.name} in {across.spec.unit}")
    plot.set_ylabel(f"{up.name} in {up.spec.unit}" if up else f"velocity in {across.spec.unit}/s")
    plot.grid()
    for end in across.spec.travel:
        plot.axvline(end, color=drawing.RED, linewidth=0.9, linestyle=(0, (5, 3)), zorder=1)
    for end in up.spec.travel if up else (-across.limits.velocity, across.limits.velocity):
        plot.axhline(end, color=drawing.RED, linewidth=0.9, linestyle=(0, (5, 3)), zorder=1)
    _draw_marks(plot, run, x, y)


def _draw_strokes(plot: Axes, x: Floats, y: Floats, shades: Rows) -> None:
    """Slow strokes lie on top, since where the machine slows down is what one looks for."""
    first, last = distinct_strokes(x, y, np.where(np.isnan(x + y), -1, shades))
    for shade in np.unique(shades[last])[::-1].tolist():
        starts, ends = first[shades[last] == shade], last[shades[last] == shade]
        # A stroke that goes on from the one before needs only its end; -1 lifts the pen.
        rows = np.column_stack([np.full(len(starts), -1), starts, ends])
        lifts = np.append(True, starts[1:] != ends[:-1])
        rows = rows[np.column_stack([lifts, lifts, np.ones_like(lifts)])]
        dense = len(first) > _MOST_STROKES
        colour, width = (drawing.PALE, 0.9) if shade == _BEAM_OFF else (_COLOURS(shade), 1.0 if dense else 2.2)
        across = np.where(rows < 0, np.nan, x[rows])
        plot.plot(across, y[rows], color=colour, linewidth=width, solid_capstyle="round", rasterized=dense, snap=False)


def _draw_marks(plot: Axes, run: Run, x: Floats, y: Floats) -> None:
    """Where a drive has fallen silent, a mark stands at the last place that is known."""
    known = ~np.isnan(x + y)
    latest = np.maximum.accumulate(np.where(known, np.arange(len(x)), known.argmax()))
    plot.plot(x[latest[0]], y[latest[0]], "o", color=drawing.INK, markerfacecolor="white", markersize=9)
    plot.plot(x[latest[-1]], y[latest[-1]], "s", color=drawing.INK, markersize=4.5)
    marked: set[int] = set()
    for time, alarm in run.trace.alarms[:_MOST_MARKS]:
        row = int(latest[run.row_at(time)])
        if not any(abs(row - other) * run.cycle < 1.0 for other in marked):
            marked.add(row)
            colour = drawing.RED if alarm.fault else drawing.AMBER
            plot.plot(x[row], y[row], "X", color=colour, markeredgecolor="white", markersize=13)
            plot.annotate(str(alarm.code), (x[row], y[row]), (8, 7), textcoords="offset points", color=colour)


def _caption(run: Run, views: list[View], greyed: bool) -> str:
    parts = ["The setpoints" if run.is_plan else "The actual positions", ", from ○ to ■."]
    parts += [" The beam is off on the grey lines."] * greyed
    parts += [" The lower view has a height scale of its own."] * (len(views) > 1)
    return "".join(parts)
