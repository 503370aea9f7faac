"""Puts the report together: one file, with no script, that asks for nothing from anywhere else."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from hil.report import drawing, wording
from hil.report.charts import Peak, Quantity, charts_of, peak_of
from hil.report.close_ups import close_ups, peak_close_up
from hil.report.decimation import extent
from hil.report.duty import duty_of
from hil.report.findings import verdict
from hil.report.markup import Html, tag
from hil.report.path_view import path_figure
from hil.report.run import Run
from hil.report.strips import strips_figure
from hil.report.tables import Duties, Peaks, duty_table, events_table, limits_table
from hil.report.time_line import state_legend, time_line_figure
from hil.trace import Trace
from motion.errors import UnreadableError
from motion.sizing.sized import SizedAxis, SizedMachine

_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">"
)
_LONG_FACT = 64


def write_report(
    path: Path,
    machine: SizedMachine,
    trace: Trace,
    title: str,
    facts: Sequence[tuple[str, str]] = (),
    *,
    notes: Sequence[tuple[float, str]] = (),
) -> None:
    """`facts` are pairs of a name and a text for the head of the page. `notes` are timed, and join the alarms."""
    with drawing.page_style():
        page = _page(Run(machine, trace), title, facts, notes)
    try:
        path.write_text(page, encoding="utf-8")
    except OSError as error:
        raise UnreadableError(str(path), f"Cannot be written: {error.strerror}", "Choose another place") from error


def _page(run: Run, title: str, facts: Sequence[tuple[str, str]], notes: Sequence[tuple[float, str]]) -> str:
    style = Html(files(__package__).joinpath("page.css").read_text(encoding="utf-8"))
    head = tag("head", _HEAD, tag("title", title), tag("style", style))
    content = _content(run, notes) if len(run.times) else [tag("p", "The run ended before its first cycle.")]
    header = tag("header", tag("h1", title), _facts(run, facts))
    footer = tag("footer", f"motiond {version('motiond')}")
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', header, tag('main', *content), footer), lang='en')}\n"


def _facts(run: Run, given: Sequence[tuple[str, str]]) -> Html:
    """The caller's own take the place of those of the same name."""
    start, end = extent(run.times)
    usual = {
        "Machine": run.machine.spec.name,
        "Duration": wording.duration(end - start),
        "Cycle": wording.amount(1000 * run.cycle, "ms"),
    }
    taken = {name.capitalize() for name, _ in given}
    facts = [*(fact for fact in usual.items() if fact[0] not in taken), *given]
    items = [
        tag("div", tag("dt", name), tag("dd", text), class_="long" if len(text) > _LONG_FACT else "")
        for name, text in sorted(facts, key=lambda fact: len(fact[1]) > _LONG_FACT)
    ]
    return tag("dl", *items)


def _content(run: Run, notes: Sequence[tuple[float, str]]) -> list[Html]:
    peaks: Peaks = {}
    axes = []
    for axis in run.machine.axes:
        peaks[axis.name], section = _axis_section(run, axis)
        axes.append(section)
    duties = duty_of(run.machine, run.trace)
    return [verdict(run, peaks, duties), *_overview(run, notes, peaks, duties), *axes]


def _overview(run: Run, notes: Sequence[tuple[float, str]], peaks: Peaks, duties: Duties) -> Iterator[Html]:
    if path := path_figure(run):
        yield _section("path", "Path", path[1], drawing.inline(path[0], "path", "The path, coloured by speed"))
    lead = "The peak of each quantity over every cycle. Velocity, acceleration and jerk are the setpoint's."
    yield _section("limits", "Limits", lead, limits_table(peaks))
    figure = time_line_figure(run)
    parts = [drawing.inline(figure, "states", "Time line"), state_legend(run)] if figure else []
    if run.trace.alarms or notes:
        parts.append(events_table(run, notes))
    if parts:
        yield _section("time-line", "Time line", "", *parts)
    if faults := list(close_ups(run)):
        yield _section("faults", "Faults in close-up", "", *faults)
    yield _section("duty", "Duty and wear", _duty_lead(run, duties), duty_table(run, duties))


def _duty_lead(run: Run, duties: Duties) -> str:
    torque = "Torque and screw life need a simulation." if run.is_plan else "RMS torque against the continuous rating."
    rated = any(figure.endswith("_life") for duty in duties.values() for figure in duty)
    return f"{torque} A part's rated life is counted in runs like this one." if rated else torque


def _axis_section(run: Run, axis: SizedAxis) -> tuple[dict[Quantity, Peak], Html]:
    """Its charts are the bulk of the memory, so only their peaks outlive it."""
    charts = charts_of(run, axis)
    peaks = {chart.quantity: peak for chart in charts if (peak := peak_of(run, chart))}
    unit, (low, high) = axis.spec.unit, extent(run.position(axis))
    if run.moves(axis):
        lead = f"Moves between {_place(low, unit)} and {_place(high, unit)}."
    else:
        lead = f"Stands at {_place((low + high) / 2, unit)}."
        charts = [chart for chart in charts if chart.quantity in (Quantity.SKEW, Quantity.TORQUE)]
    name = f"axis-{axis.name}"
    picture = drawing.inline(strips_figure(run, charts), name, f"Axis {axis.name} over time") if charts else ""
    return peaks, _section(name, f"Axis {axis.name}", lead, picture, peak_close_up(run, axis, peaks))


def _place(position: float, unit: str) -> str:
    return wording.amount(round(position, 2), unit, 8)


def _section(name: str, heading: str, lead: str, *content: str) -> Html:
    return tag("section", tag("h2", heading), tag("p", lead, class_="lead") if lead else "", *content, id=name)
