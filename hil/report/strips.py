"""Charts over time, one below the other, on a time axis that all figures of a run share."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hil.report import drawing, wording
from hil.report.charts import Bound, Chart
from hil.report.decimation import Flags, extent, peak_rows, spans
from hil.report.run import Run
from motion.control.status import State

LEFT, RIGHT, FOOT = 130, 124, 40
PLOT_WIDTH = drawing.WIDTH - LEFT - RIGHT
_HEAD, _HEIGHT = 26, 78

_CURVES = {"first": (drawing.BLUE, 1.1, 3), "second": (drawing.ORANGE, 1.6, 2.5), "actual": (drawing.PALE, 2.6, 2)}
_TINTS = {State.FAULT: "#fcefef", State.HELD: "#fdf6e3"}
# A limit further off than this many times the curve's range would flatten the curve, so it is only named.
_REACH = 4.0
_MOST_MARKS = 40


def strips_figure(run: Run, charts: Sequence[Chart]) -> Figure:
    figure = drawing.new_figure(len(charts) * (_HEAD + _HEIGHT) + FOOT)
    tinted = {tint: bars for state, tint in _TINTS.items() if (bars := time_spans(run, run.states == state))}
    for number, chart in enumerate(charts):
        plot = drawing.add_axes(figure, LEFT, number * (_HEAD + _HEIGHT) + _HEAD, PLOT_WIDTH, _HEIGHT)
        lay_time_axis(plot, run, labelled=chart is charts[-1])
        for tint, bars in tinted.items():
            plot.broken_barh(bars, (0, 1), transform=plot.get_xaxis_transform(), color=tint, linewidth=0, zorder=0)
        _draw_chart(plot, run, chart)
    return figure


def lay_time_axis(plot: Axes, run: Run, *, labelled: bool) -> None:
    """With a line at each alarm."""
    start, end = run.span
    ticks = [tick for tick in MaxNLocator(12, steps=[1, 2, 5, 10]).tick_values(start, end) if start <= tick <= end]
    upright = plot.get_xaxis_transform()
    plot.set_xlim(start, end)
    plot.vlines(ticks, 0, 1, transform=upright, color=drawing.GRID, linewidth=0.8, zorder=0.5)
    plot.set_xticks(ticks if labelled else [])
    if labelled:
        plot.set_xlabel("time in s")
    for fault, colour in ((False, drawing.AMBER), (True, drawing.RED)):
        if times := [time for time, alarm in run.trace.alarms if alarm.fault is fault][:_MOST_MARKS]:
            plot.vlines(times, 0, 1, transform=upright, color=colour, linewidth=0.9, zorder=1.5)


def time_spans(run: Run, flags: Flags) -> list[tuple[float, float]]:
    """Start and length of each stretch that is flagged, none narrower than a pixel."""
    start, end = run.span
    pixel = (end - start) / PLOT_WIDTH
    return [(float(run.times[first]), max((last - first) * run.cycle, pixel)) for first, last in spans(flags)]


def _draw_chart(plot: Axes, run: Run, chart: Chart) -> None:
    for curve in chart.curves:
        rows = peak_rows(curve.values)
        colour, width, order = _CURVES[curve.role]
        plot.plot(run.times[rows], curve.values[rows], color=colour, linewidth=width, zorder=order)
    low, high = _scale(chart)
    plot.set_ylim(low, high)
    plot.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    plot.yaxis.set_major_formatter(lambda value, _: wording.number(round(value, 9), 7))
    plot.grid(axis="y")
    plot.tick_params(axis="y", left=False, pad=1)
    for number, bound in enumerate(chart.bounds):
        colour = drawing.RED if bound.hard else drawing.AMBER
        levels = [level for level in (bound.low, bound.high) if low <= level <= high]
        plot.hlines(levels, *run.span, color=colour, linewidth=0.9, linestyle=(0, (5, 3)), zorder=1.6)
        _write(plot, PLOT_WIDTH + 10, _HEIGHT - 10 - 15 * number, _label_of(bound), colour)
    _write(plot, 0, _HEIGHT + 6, f"{chart.title} in {chart.unit}", drawing.INK, weight="bold")
    for number, curve in enumerate(reversed(chart.curves)):
        colour = drawing.MUTED if curve.role == "actual" else _CURVES[curve.role][0]
        _write(plot, PLOT_WIDTH + 10, 2 + 15 * number, curve.label, colour)


def _scale(chart: Chart) -> tuple[float, float]:
    """The curves, and the limits that are near enough."""
    extents = [extent(curve.values) for curve in chart.curves]
    low, high = min(low for low, _ in extents), max(high for _, high in extents)
    if not chart.bounds:
        size = 1.12 * max(-low, high, 1e-3)
        return -size, size
    limit = chart.bounds[0]
    if limit.low == -limit.high:
        size = max(-low, high, 1e-3 * limit.high)
        size = max([size, *(bound.high for bound in chart.bounds if bound.high <= _REACH * size)])
        return -1.12 * size, 1.12 * size
    size = max(high - low, 0.01)
    near = [level for level in (limit.low, limit.high) if low - size <= level <= high + size]
    low, high = min([low, *near]), max([high, *near])
    room = 0.06 * max(high - low, 0.1, 1e-9 * abs(high))
    return low - room, high + room


def _label_of(bound: Bound) -> str:
    if bound.low == -bound.high:
        return f"{bound.label} ±{wording.number(bound.high)}"
    return f"{bound.label} {wording.number(bound.low, 4)} to {wording.number(bound.high, 4)}"


def _write(plot: Axes, x: float, y: float, text: str, colour: str, weight: str = "normal") -> None:
    plot.text(x / PLOT_WIDTH, y / _HEIGHT, text, transform=plot.transAxes, color=colour, weight=weight)
