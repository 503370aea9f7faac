"""The few sentences at the top of the page, for a reader who reads nothing else."""

from collections.abc import Iterator

from hil.report import wording
from hil.report.markup import Html, tag
from hil.report.run import Run
from hil.report.tables import Duties, Peaks


def verdict(run: Run, peaks: Peaks, duties: Duties) -> Html:
    faults = list(_first_alarm(run, fault=True))
    cautions = [*_first_alarm(run, fault=False), *_excesses(peaks), *_overloads(duties)]
    if faults or cautions:
        kind = "fault" if faults else "warning"
        return tag("ul", *(tag("li", text) for text in faults + cautions), class_=f"verdict {kind}")
    text = "Every setpoint keeps its limits." if run.is_plan else "No alarm was raised, and no limit was passed."
    return tag("ul", tag("li", text), class_="verdict sound")


def _first_alarm(run: Run, *, fault: bool) -> Iterator[str]:
    alarms = [(time, alarm) for time, alarm in run.trace.alarms if alarm.fault is fault]
    if alarms:
        time, alarm = alarms[0]
        later = f" {len(alarms) - 1} more followed." if len(alarms) > 1 else ""
        yield f"{'Fault' if fault else 'Warning'} {alarm.code} at {wording.instant(time)}: {alarm.message}{later}"


def _excesses(peaks: Peaks) -> Iterator[str]:
    for axis, of_axis in peaks.items():
        for peak in of_axis.values():
            if peak.exceeded:
                size, limit = (wording.amount(value, peak.unit, 4) for value in (peak.value, peak.limit))
                yield f"{peak.title} of {axis} reaches {size} at {wording.instant(peak.time)}. Its limit is {limit}."


def _overloads(duties: Duties) -> Iterator[str]:
    for motor, duty in duties.items():
        if duty.get("duty", 0.0) > 1:
            share = wording.percent(duty["duty"])
            yield f"Motor {motor} gives {share} of its continuous rating, so it cannot repeat this run without a rest."
