"""The page's tables: what happened, how near each limit came, and what the run cost."""

from collections.abc import Sequence

from hil.report import wording
from hil.report.charts import Peak, Quantity, effort_unit
from hil.report.markup import Html, join, table, tag
from hil.report.run import Run
from motion.sizing.sized import SizedAxis

Peaks = dict[str, dict[Quantity, Peak]]
Duties = dict[str, dict[str, float]]

MOST_EVENTS = 200
_PARTS = {"screw_life": "Screw life", "bearing_life": "Bearing life", "guide_life": "Guide life"}
_NOTHING = tag("span", "–", class_="muted")


def events_table(run: Run, notes: Sequence[tuple[float, str]]) -> Html:
    """Where there are too many, the alarms are kept before the notes, and the latest notes before the earlier."""
    alarms = run.trace.alarms[:MOST_EVENTS]
    kept = notes[max(len(notes) - (MOST_EVENTS - len(alarms)), 0) :]
    events: list[tuple[float, str, str]] = [(time, "", text) for time, text in kept]
    for time, alarm in alarms:
        kind = "fault" if alarm.fault else "warning"
        events.append((time, tag("span", f"{kind} {alarm.code}", class_=f"badge {kind}"), alarm.message))
    rows = [
        (wording.instant(time), str(run.line_at(run.row_at(time)) or ""), badge, text)
        for time, badge, text in sorted(events, key=lambda event: event[0])
    ]
    left_out = len(run.trace.alarms) + len(notes) - len(rows)
    rest = tag("p", f"{left_out} more are not listed.", class_="muted") if left_out else ""
    return join(table(("Time", "Line", "Alarm", "What happened"), rows, "events"), rest)


def limits_table(peaks: Peaks) -> Html:
    shown = [quantity for quantity in Quantity if any(quantity in of_axis for of_axis in peaks.values())]
    rows = [
        (tag("a", axis, href=f"#axis-{axis}"), *(_peak_cell(of_axis.get(quantity)) for quantity in shown))
        for axis, of_axis in peaks.items()
    ]
    return table(("Axis", *(quantity.value for quantity in shown)), rows, "gauges")


def duty_table(run: Run, duties: Duties) -> Html:
    parts = [part for part in _PARTS if any(part in duty for duty in duties.values())]
    rows = []
    for motor, duty in duties.items():
        axis = run.machine.axis_of(motor)
        cells = [motor, _distance(duty["distance"], axis.spec.motor_unit)]
        if not run.is_plan:
            cells.append(_rms_cell(axis, duty))
        rows.append([*cells, *(_life_cell(run, duty.get(part)) for part in parts)])
    header = ("Motor", "Distance", *["RMS torque"] * (not run.is_plan), *(_PARTS[part] for part in parts))
    return table(header, rows, "gauges")


def _peak_cell(peak: Peak | None) -> Html:
    if peak is None:
        return _NOTHING
    # What is left of a third difference of a setpoint that stands still is rounding.
    value = peak.value if peak.share > 1e-6 else 0.0
    size = f"{wording.number(value)} of {wording.amount(peak.limit, peak.unit)}"
    place = f"at {wording.instant(peak.time)}" + (f", line {peak.line}" if peak.line else "")
    return _gauge(peak.share, peak.exceeded, size, *[place] * bool(value))


def _gauge(share: float, exceeded: bool, *details: str) -> Html:
    bar = tag("span", tag("i", style=f"width:{100 * min(share, 1.0):.1f}%"), class_="bar")
    figure = tag("b", wording.percent(share) if share < 100 else f"{wording.rounded(share)} times")
    lines = (tag("small", detail) for detail in details)
    return tag("div", tag("div", figure, bar), *lines, class_="gauge over" if exceeded else "gauge")


def _rms_cell(axis: SizedAxis, duty: dict[str, float]) -> Html:
    if "duty" not in duty:
        return tag("span", "not reported", class_="muted")
    rating = wording.amount(axis.drivetrain.continuous_torque, effort_unit(axis))
    return _gauge(duty["duty"], duty["duty"] > 1, f"{wording.number(duty['rms_torque'])} of {rating}")


def _life_cell(run: Run, share: float | None) -> Html:
    if share is None:
        return _NOTHING
    # Wear so slight is not what ends a part's life.
    if share < 1e-12:
        return tag("span", "next to none", class_="muted")
    start, end = run.span
    hours = (end - start) / 3600 / share
    details = f"{wording.rounded(hours)} h without a pause", f"each uses {wording.number(share, 2)} of it"
    return join(tag("b", f"{wording.rounded(1 / share)} runs"), *(tag("small", line) for line in details))


def _distance(travel: float, unit: str) -> str:
    if unit == "mm" and travel >= 1000:
        return wording.amount(travel / 1000, "m")
    return wording.amount(round(travel, 3), unit)
