"""`motiond simulate`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from hil.plant.options import parse_plant_options
from hil.report.duty import duty_of
from hil.simulation import Simulation
from hil.timed_events import parse_event
from motion.cli import job_options as options
from motion.cli.job_summary import show, summarise, write_files

MOST_CYCLES = 25_000_000

_EVENTS = "At T seconds: hold, resume, stop, override:50, estop, drive-fault:MOTOR or link-loss:MOTOR. Repeatable."
_PLANT = "Make the plant differ from the machine file, like y.skew=2mm or y.asymmetry=0.3. Repeatable."


def command(
    machine: options.MachineArgument,
    job: options.JobArgument,
    origin: options.OriginOption = "",
    cycle: options.CycleOption = None,
    trace: options.TraceOption = None,
    report: options.ReportOption = None,
    as_json: options.JsonOption = False,
    at: Annotated[list[str] | None, typer.Option(metavar="T=EVENT", help=_EVENTS)] = None,
    plant: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help=_PLANT)] = None,
    whole: Annotated[bool, typer.Option("--whole", help="The trace and T count from power-on.")] = False,
) -> None:
    """Run the whole controller on the simulated machine, in virtual time: power on, home, and run the job."""
    options.check_outputs([trace, report], [job, Path(machine)])
    sized, placed = options.load(machine, job, origin, cycle)
    events = [parse_event(text, sized) for text in at or ()]
    differences = parse_plant_options(plant or (), sized)
    traced = bool(trace or report)
    options.check_length(sized, placed, MOST_CYCLES, "Check its feeds and dwells, or use `motiond plan`")
    if traced:
        options.check_length(sized, placed, options.MOST_TRACED_CYCLES, "Use a longer --cycle, or no trace or report")

    run = Simulation(sized, placed, differences, events, whole=whole, traced=traced).run()
    summary = summarise(sized, placed, run.duration)
    summary["result"] = run.result
    summary["alarms"] = [{"code": alarm.code, "message": alarm.message} for alarm in run.alarms]
    summary["warnings"] += [f"--at {event.text}: the run was over before then." for event in run.unused_events]
    if run.trace:
        summary["duty"] = duty_of(sized, run.trace)
        write_files(sized, f"Simulation of {job.name}", summary, run.trace, trace, report)
    show(sized, summary, as_json)
    for alarm in run.alarms:
        print(f"{'alarm' if alarm.fault else 'warning'} {alarm.code}: {alarm.message}", file=sys.stderr)
    raise typer.Exit(1 if run.result == "fault" else 0)
