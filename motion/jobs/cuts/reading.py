"""Check all that a file asks of the saw, and only then make a job of it."""

from dataclasses import replace

from motion.errors import RejectedError, UnreadableError, printable
from motion.jobs.cuts.cut_list import read_cut_list
from motion.jobs.cuts.order import Order, WantedCut, as_one_error
from motion.jobs.cuts.poses import SawPoses
from motion.jobs.steps import Cut, Job, Setup
from motion.machine.tools import Saw
from motion.sizing.sized import SizedMachine

EXTENSIONS = (".csv", ".tsv", ".xlsx", ".btlx")
MAX_STROKES = 100_000


def read_cuts(name: str, data: bytes, machine: SizedMachine, setup: Setup) -> Job:
    """A job of one `Cut` for each stroke. An error has a line for each row or part that is at fault."""
    poses = SawPoses(machine, name)
    order = _read_order(name, data, poses.saw)
    cuts = _strokes(name, order, poses)
    if order.faults:
        raise as_one_error(name, sorted(order.faults, key=lambda fault: int(fault.place.rpartition(":")[2])))
    if not cuts:
        cause = " ".join(["The file has no cuts.", *(text.partition(": ")[2] for text in order.warnings[:5])])
        raise RejectedError(name, cause, "Add some, or choose another file")
    angles = {poses.saw.swivel_axis: [cut.swivel for cut in cuts], poses.saw.tilt_axis: [cut.tilt for cut in cuts]}
    places = zip(machine.axis_names, setup.start, strict=True)
    end = tuple(angles[axis][-1] if axis in angles else start for axis, start in places)
    return Job(
        name=name,
        steps=list(cuts),
        setup=setup,
        final_setup=replace(setup, start=end),
        cut_length=0.0,
        extents={axis: (min(values), max(values)) for axis, values in angles.items()},
        warnings=[printable(warning) for warning in order.warnings],
    )


def single_cut(
    machine: SizedMachine, id: str, position: float | None, swivel: float, tilt: float, width: float, height: float
) -> Cut:
    """One stroke, checked as a row of a cut list is."""
    return SawPoses(machine, "").cut(WantedCut(1, id, position, swivel, tilt, width, height), "")


def _read_order(name: str, data: bytes, saw: Saw) -> Order:
    if not name.casefold().endswith(".btlx"):
        return read_cut_list(name, data)
    # The XML parser brings urllib with it, which a cut list need not wait for.
    from motion.jobs.cuts.btlx import read_btlx

    return read_btlx(name, data, saw)


def _strokes(name: str, order: Order, poses: SawPoses) -> list[Cut]:
    """Adds what the saw cannot cut to the order's faults."""
    total = 0
    for piece in order.pieces:
        total += len(piece.cuts) * piece.quantity
        if total > MAX_STROKES:
            cause = f"With cut {piece.cuts[0].id[:100]!r} the job has more than {MAX_STROKES} strokes"
            raise UnreadableError(f"{name}:{piece.cuts[0].line}", cause, "Check the quantities, or split the job")
    strokes: list[Cut] = []
    for piece in order.pieces:
        cuts = []
        for wanted in piece.cuts:
            try:
                cuts.append(poses.cut(wanted, f"{name}:{wanted.line}"))
            except RejectedError as refusal:
                order.faults.append(refusal)
        strokes += cuts * piece.quantity
    return strokes
