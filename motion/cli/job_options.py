"""The arguments that `plan` and `simulate` share, and the job that they name."""

import os
import re
from pathlib import Path
from typing import Annotated

import typer

from motion.errors import RejectedError, UnreadableError
from motion.jobs.reading import MAX_JOB_BYTES, place_job
from motion.jobs.steps import Cut, Dwell, Job
from motion.machine.section import suggestion
from motion.machine.units import parse_option
from motion.review import load_machine
from motion.sizing.sized import SizedMachine
from motion.text import read_bytes
from motion.trajectory.moves import RAPID
from motion.trajectory.moves import Path as JobPath

MachineArgument = Annotated[str, typer.Argument(metavar="MACHINE", help="A preset's name or a machine file.")]
JobArgument = Annotated[Path, typer.Argument(metavar="JOB", help="G-code, a cut list or a BTLx file.")]
OriginOption = Annotated[
    str,
    typer.Option(metavar="x=100,y=100", help="The work origin. Other axes get one at which the job fits the travel."),
]
CycleOption = Annotated[str | None, typer.Option(metavar="1ms", help="In place of the machine file's cycle.")]
TraceOption = Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write one row for each cycle.")]
ReportOption = Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a page with plots.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]

MOST_TRACED_CYCLES = 5_000_000


def load(machine: str, job: Path, origin: str, cycle: str | None) -> tuple[SizedMachine, Job]:
    sized = load_machine(machine, None if cycle is None else parse_option("--cycle", cycle, "s"))
    named = _parse_origin(origin, sized)
    return sized, place_job(str(job), read_bytes(job, MAX_JOB_BYTES), sized, named)


def check_outputs(outputs: list[Path | None], inputs: list[Path]) -> None:
    """Before the work, so that a long run does not end in a file that cannot be written or must not be."""
    taken = [path.resolve() for path in inputs]
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise UnreadableError(str(path), "this would write over another file of the command", "Choose another name")
        if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            raise UnreadableError(str(path), "no file can be written here", "Name one in a folder that exists")
        taken.append(path.resolve())


def check_length(machine: SizedMachine, job: Job, most_cycles: int, remedy: str) -> None:
    """By its feeds and dwells alone, which is quick, and never more than it takes."""
    seconds = 0.0
    for step in job.steps:
        if isinstance(step, JobPath):
            fed = step.moves["kind"] != RAPID
            seconds += float((step.moves["length"][fed] / step.moves["feed"][fed]).sum())
        elif isinstance(step, Dwell):
            seconds += step.seconds
        elif isinstance(step, Cut) and machine.spec.saw:
            seconds += machine.spec.saw.stroke / machine.spec.saw.feed
    if seconds > most_cycles * machine.spec.cycle:
        cause = f"it runs for over {seconds / 3600:.3g} hours, which is past the limit of {most_cycles} cycles"
        raise RejectedError(job.name, cause, remedy)


def _parse_origin(text: str, machine: SizedMachine) -> dict[str, float]:
    origin: dict[str, float] = {}
    # A comma before a digit is a decimal comma.
    for item in filter(None, map(str.strip, re.split(r"[,;](?!\d)", text))):
        name, equals, value = (part.strip() for part in item.partition("="))
        name = next((axis for axis in machine.axis_names if axis.lower() == name.lower()), name)
        if not equals or name in origin:
            raise UnreadableError("--origin", f"{item[:40]} cannot be read", "Name each axis once, like x=100,y=100")
        if name not in machine.axis_names:
            raise UnreadableError("--origin", f"there is no axis {name[:40]}", suggestion(name, machine.axis_names))
        origin[name] = parse_option(f"--origin {name}", value, machine.axis(name).spec.unit, bare=True)
    return origin
