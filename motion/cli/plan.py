"""`motiond plan`."""

from pathlib import Path

from hil.planning import planned_duration, planned_trace
from motion.cli import job_options as options
from motion.cli.job_summary import show, summarise, write_files

MOST_CYCLES = 500_000_000


def command(
    machine: options.MachineArgument,
    job: options.JobArgument,
    origin: options.OriginOption = "",
    cycle: options.CycleOption = None,
    trace: options.TraceOption = None,
    report: options.ReportOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Work out a job's setpoints and its time, with no plant and no drives."""
    options.check_outputs([trace, report], [job, Path(machine)])
    sized, placed = options.load(machine, job, origin, cycle)
    options.check_length(sized, placed, MOST_CYCLES, "Check its feeds and dwells")
    if trace or report:
        options.check_length(sized, placed, options.MOST_TRACED_CYCLES, "Use a longer --cycle, or no trace or report")
        planned = planned_trace(sized, placed)
        summary = summarise(sized, placed, float(planned["t"][-1]))
        write_files(sized, f"Plan of {job.name}", summary, planned, trace, report)
    else:
        summary = summarise(sized, placed, planned_duration(sized, placed))
    show(sized, summary, as_json)
