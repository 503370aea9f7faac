"""The time line: states, alarms, and what was switched on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hil.report import drawing
from hil.report.decimation import BUCKETS, Flags, Floats, extent
from hil.report.markup import Html, tag
from hil.report.run import Run
from hil.report.strips import FOOT, LEFT, PLOT_WIDTH, lay_time_axis, time_spans
from motion.control.status import State

STATE_COLOURS = {
    State.DISABLED: "#d5dbe2",
    State.ENABLING: "#c9bfe8",
    State.READY: "#b5dfc5",
    State.HOMING: "#9fd8dc",
    State.MOVING: "#a5c8ef",
    State.HELD: "#f3d98b",
    State.STOPPING: "#f3bb8b",
    State.FAULT: "#ee9b9b",
}
_LANE, _TOP, _BAR = 21, 4, 0.72
_LETTER = 7.0
"""The width of one, in pixels."""
_LONGEST_NAME = 18


@dataclass(frozen=True)
class Lane:
    name: str
    meaning: str
    """Of a filled stretch."""
    colour: str
    levels: Flags | Floats
    """Numbers run from 0 to 1."""


def time_line_figure(run: Run) -> Figure | None:
    """None for a plan on a machine without a tool."""
    lanes = list(_lanes(run))
    names = ["alarms"] * bool(run.trace.alarms) + ["state"] * bool(run.trace.states) + [lane.name for lane in lanes]
    if not names:
        return None
    figure = drawing.new_figure(_TOP + _LANE * len(names) + FOOT)
    plot = drawing.add_axes(figure, LEFT, _TOP, PLOT_WIDTH, _LANE * len(names))
    lay_time_axis(plot, run, labelled=True)
    plot.set_ylim(len(names) - 0.5, -0.5)
    plot.set_yticks([])
    beside = plot.get_yaxis_transform()
    for row, name in enumerate(names):
        shown = name if len(name) <= _LONGEST_NAME else f"{name[:5]}…{name[6 - _LONGEST_NAME :]}"
        plot.text(-0.01, row, shown, transform=beside, ha="right", va="center")
    _draw_alarms(plot, run)
    _draw_states(plot, run, int(bool(run.trace.alarms)))
    for row, lane in enumerate(lanes, len(names) - len(lanes)):
        _draw_lane(plot, run, lane, row)
        plot.text(1.012, row, f"▪ {lane.meaning}", transform=beside, va="center", color=drawing.MUTED)
    return figure


def state_legend(run: Run) -> Html:
    seen = sorted({state for _, state in run.trace.states})
    keys = [tag("span", tag("i", style=f"background:{STATE_COLOURS[state]}"), state.label) for state in seen]
    return tag("p", *keys, class_="legend") if keys else Html()


def _lanes(run: Run) -> Iterator[Lane]:
    spec = run.machine.spec
    if spec.laser or spec.spindle or spec.saw:
        name, meaning = ("beam", "power") if spec.laser else ("spindle", "speed") if spec.spindle else ("blade", "runs")
        yield Lane(name, meaning, drawing.ORANGE, run["tool"])
    if spec.saw and "stroke" in run:
        yield Lane("stroke", "height", drawing.ORANGE, run["stroke"] / (extent(run["stroke"])[1] or 1.0))
    if "clamp" in run:
        yield Lane("clamp", "closed", drawing.MUTED, run["clamp"] > 0)
    for motor in () if run.is_plan else run.machine.motors:
        yield Lane(f"{motor} drive", "has torque", "#7fbf9b", run.has_torque(motor))
        if run.machine.axis_of(motor).spec.brake:
            yield Lane(f"{motor} brake", "closed", drawing.MUTED, run[f"{motor}.brake"] > 0)
    yield from _changing_signals(run)


def _changing_signals(run: Run) -> Iterator[Lane]:
    """A recording has columns such as `input:estop`, `output:blade` and `link:x1`."""
    for kind, meaning in (("link", "is up"), ("input", "input is on"), ("output", "output is on")):
        for column in run.trace.columns:
            if column.startswith(f"{kind}:") and (high := run[column] > 0.5).any() and not high.all():
                name = column.partition(":")[2]
                yield Lane(f"{name} link" if kind == "link" else name, meaning, "#8fa9c7", high)


def _draw_lane(plot: Axes, run: Run, lane: Lane, row: int) -> None:
    start, end = run.span
    plot.broken_barh([(start, end - start)], (row - _BAR / 2, _BAR), color="#f3f5f8", linewidth=0, zorder=0)
    if lane.levels.dtype == bool:
        bars = time_spans(run, lane.levels > 0)
        plot.broken_barh(bars, (row - _BAR / 2, _BAR), color=lane.colour, linewidth=0)
        return
    levels = np.clip(np.nan_to_num(lane.levels.astype(float)), 0.0, 1.0)
    # Each step is as high as the highest level within it, so that the shortest pulse fills a pixel.
    rows, floor = np.arange(0, len(levels), -(-len(levels) // BUCKETS)), row + _BAR / 2
    tops = floor - _BAR * np.maximum.reduceat(levels, rows)
    times = np.append(run.times[rows], end)
    plot.stairs(tops, times, baseline=floor, fill=True, color=lane.colour, linewidth=0)


def _draw_states(plot: Axes, run: Run, row: int) -> None:
    start, end = run.span
    for state, colour in STATE_COLOURS.items():
        bars = time_spans(run, run.states == state)
        plot.broken_barh(bars, (row - 0.43, 0.86), color=colour, linewidth=0, zorder=1)
        for began, length in bars:
            if length / (end - start) * PLOT_WIDTH > _LETTER * (len(state.label) + 1):
                plot.text(began + length / 2, row, state.label, ha="center", va="center", size=10)


def _draw_alarms(plot: Axes, run: Run) -> None:
    """Each with its number, unless that would cover an earlier one's."""
    start, end = run.span
    label_time, free_from = 4.5 * _LETTER / PLOT_WIDTH * (end - start), -np.inf
    for time, alarm in run.trace.alarms:
        if time >= free_from:
            box = {"facecolor": drawing.RED if alarm.fault else drawing.AMBER, "linewidth": 0, "pad": 2}
            plot.text(time, 0, str(alarm.code), ha="center", va="center", color="white", size=10, bbox=box)
            free_from = time + label_time
