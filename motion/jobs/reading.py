"""From a file's bytes to a job that has been checked from its first line to its last."""

from dataclasses import replace
from pathlib import PurePath

from motion.errors import RejectedError
from motion.jobs import cuts
from motion.jobs.gcode.limits import FILE_BYTES
from motion.jobs.gcode.source import Source
from motion.jobs.placing import placed_program, preferred_origin, setup_at
from motion.jobs.power import crowded_power_warnings
from motion.jobs.program import Program
from motion.jobs.reach import feed_extents, keep_in_travel
from motion.jobs.restart import restarted
from motion.jobs.steps import Cut, Job, Point, Setup
from motion.sizing.sized import SizedMachine
from motion.trajectory.moves import RAPID

MAX_JOB_BYTES = FILE_BYTES


def read_job(
    name: str,
    data: bytes,
    machine: SizedMachine,
    setup: Setup,
    from_line: int | None = None,
    *,
    began_at: Point | None = None,
) -> Job:
    """Read a job that starts at `setup.start`. The name's extension tells a cut list from G-code.

    With `from_line`, the job restarts at that line after a safe approach. `began_at` is then where its first run
    started. A job in G91, or one that opens with G92, cannot be restarted without it.
    """
    if _is_cut_list(name, machine):
        job = cuts.read_cuts(name, data, machine, setup)
        return job if from_line is None else _cuts_from(job, from_line)
    source = Source(name, data)
    if from_line is None:
        return _checked(source.interpret(machine, setup), machine, setup)
    approach, rest = restarted(source, machine, setup, from_line, began_at)
    keep_in_travel(approach, machine)
    job = _checked(rest, machine, setup)
    return replace(job, steps=approach.steps() + job.steps)


def place_job(name: str, data: bytes, machine: SizedMachine, origin: dict[str, float]) -> Job:
    """Read a job that starts on its work origin. Axes not named in `origin` get one at which the job fits."""
    if _is_cut_list(name, machine):
        return cuts.read_cuts(name, data, machine, setup_at(preferred_origin(machine, origin)))
    program = placed_program(Source(name, data), machine, origin)
    return _checked(program, machine, setup_at(program.start))


def _is_cut_list(name: str, machine: SizedMachine) -> bool:
    """Both G-code and Excel's "Unicode Text" are saved as .txt, so there the machine decides."""
    extension = PurePath(name).suffix.lower()
    return extension in cuts.EXTENSIONS or (extension == ".txt" and machine.spec.saw is not None)


def _checked(program: Program, machine: SizedMachine, setup: Setup) -> Job:
    keep_in_travel(program, machine)
    moves = program.moves
    return Job(
        name=program.name,
        steps=program.steps(),
        setup=setup,
        final_setup=Setup(program.end, program.origins, program.tools),
        cut_length=float(moves["length"][moves["kind"] != RAPID].sum()),
        extents=dict(zip(machine.axis_names, feed_extents(program), strict=True)),
        warnings=program.warnings + crowded_power_warnings(program, machine),
    )


def _cuts_from(job: Job, line: int) -> Job:
    """Each stroke swings the saw to its own angles, so a cut list needs no approach."""
    strokes = [step for step in job.steps if isinstance(step, Cut)]
    lines = [stroke.line for stroke in strokes]
    # A BTLx file does not list its cuts in the order in which they are made.
    nearest = min((other for other in lines if other >= line), default=None)
    if line < 1 or nearest is None:
        raise RejectedError(job.name, f"there is no cut to restart with at line {line}", "Choose the line of a cut")
    return replace(job, steps=[*strokes[lines.index(nearest) :]])


def warm_up(machine: SizedMachine) -> None:
    """Compile the reader's kernels, so that the first job does not wait for them."""
    Source("warm-up", b"G21 G90").interpret(machine, setup_at(preferred_origin(machine, {})))
