"""The moments around a fault or a peak, which the charts of a whole run are too coarse to show."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hil.report import drawing, wording
from hil.report.charts import Chart, Peak, Quantity, charts_of
from hil.report.markup import Html, join, tag
from hil.report.run import Run
from hil.report.strips import strips_figure
from hil.report.time_line import time_line_figure
from motion.control.status import Alarm
from motion.sizing.sized import SizedAxis

MOST_CLOSE_UPS = 3
BEFORE, LEAST_AFTER, MOST_AFTER = 0.3, 0.5, 3.0
AROUND_A_PEAK = 1.0
LONG_RUN = 60.0
"""Seconds. In the charts of a longer run, single moves cannot be told apart."""
_SHOWN = (Quantity.VELOCITY, Quantity.FOLLOWING_ERROR, Quantity.SKEW, Quantity.TORQUE)


def close_ups(run: Run) -> Iterator[Html]:
    """Of the first faults. One that comes during the reaction to another is part of that one's."""
    shown_until, count = -np.inf, 0
    for time, alarm in run.trace.alarms:
        if alarm.fault and time > shown_until and count < MOST_CLOSE_UPS:
            shown_until, count = _end_of_reaction(run, time), count + 1
            yield _close_up(run.between(time - BEFORE, shown_until), time, alarm, f"fault{count}")


def peak_close_up(run: Run, axis: SizedAxis, peaks: dict[Quantity, Peak]) -> Html:
    """Of the axis's first breach of a limit; or else, in a long run, of its hardest moment, folded away."""
    start, end = run.span
    breach = min((peak for peak in peaks.values() if peak.exceeded), key=lambda peak: peak.time, default=None)
    hardest = peaks.get(Quantity.TORQUE) or peaks.get(Quantity.ACCELERATION)
    peak = breach or (hardest if end - start > LONG_RUN and run.moves(axis) else None)
    if peak is None or end - start < 5 * AROUND_A_PEAK:
        return Html()
    near = run.between(peak.time - AROUND_A_PEAK, peak.time + AROUND_A_PEAK)
    heading = f"Close-up of the greatest {peak.title.lower()}, at {wording.instant(peak.time)}"
    picture = drawing.inline(strips_figure(near, charts_of(near, axis)), f"peak-{axis.name}", heading)
    return tag("details", tag("summary", heading), picture, open="open" if breach else "")


def _end_of_reaction(run: Run, time: float) -> float:
    """A little after the last drive or brake has switched, or the last setpoint has come to rest."""
    after = run.between(time, time + MOST_AFTER)
    columns = [f"{motor}.{kind}" for motor in run.machine.motors for kind in ("enabled", "brake")]
    changes = np.any([np.abs(np.diff(after[column])) > 0 for column in columns], axis=0)
    for axis in run.machine.axes:
        changes |= np.abs(after.rate(after.setpoint(axis))[1:]) > 1e-3 * axis.limits.velocity
    changes &= after.states[1:] == after.states[min(1, len(changes))]
    last = float(after.times[1:][changes].max(initial=time))
    return max(last + 0.2, time + LEAST_AFTER)


def _close_up(run: Run, time: float, alarm: Alarm, name: str) -> Html:
    heading = f"Fault {alarm.code} at {wording.instant(time)}"
    parts = [tag("h3", heading), tag("p", alarm.message)]
    if figure := time_line_figure(run):
        parts.append(drawing.inline(figure, f"{name}-states", f"Time line around {heading}"))
    if charts := list(_charts(run, alarm)):
        parts.append(drawing.inline(strips_figure(run, charts), name, f"The axes around {heading}"))
    return join(*parts)


def _charts(run: Run, alarm: Alarm) -> Iterator[Chart]:
    """All about the axes that the alarm names, and how the others came to rest."""
    named = [axis for axis in run.machine.axes if _names(alarm, axis)]
    for axis in named + [axis for axis in run.machine.axes if axis not in named and run.moves(axis)]:
        shown = _SHOWN if axis in named else _SHOWN[:1]
        for chart in charts_of(run, axis):
            if chart.quantity in shown or (chart.quantity is Quantity.POSITION and axis in named):
                yield replace(chart, owner=axis.name)


def _names(alarm: Alarm, axis: SizedAxis) -> bool:
    cause = alarm.message.partition(". ")[0]
    return not {axis.name, *axis.motors}.isdisjoint(re.findall(r"\w+", cause))
