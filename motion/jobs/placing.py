"""Chooses the work origin at which a job lies inside the travel."""

import math

from motion.errors import RejectedError, UnreadableError, UserError
from motion.jobs.gcode.frames import WORK_ORIGINS
from motion.jobs.gcode.source import Source
from motion.jobs.program import Program
from motion.jobs.reach import span
from motion.jobs.steps import Point, Setup
from motion.sizing.sized import SizedMachine

# Read from this far away, what moves with a point is easy to tell from what is fixed to the machine. In mm.
FAR = 2.0**21
_ROUNDING = 1e-8


def setup_at(origin: Point) -> Setup:
    """At rest on the origin, which serves whichever of G54 to G59 the job selects."""
    return Setup(origin, dict.fromkeys(WORK_ORIGINS, origin))


def preferred_origin(machine: SizedMachine, named: dict[str, float]) -> Point:
    """As named, and else as near to machine zero as the travel allows."""
    for name, position in named.items():
        if name not in machine.axis_names:
            raise UnreadableError("origin", f"there is no axis `{name}`", f"Use {', '.join(machine.axis_names)}")
        low, high = machine.axis(name).spec.travel
        if not low <= position <= high:
            raise RejectedError("origin", f"{name}={position:g} is outside the travel", f"Give {low:g} to {high:g}")
    return tuple(float(named.get(axis.name, _clamp(0.0, *axis.spec.travel))) for axis in machine.axes)


def placed_program(source: Source, machine: SizedMachine, named: dict[str, float]) -> Program:
    """The program at the nearest origin at which it fits. An axis on which none does keeps the preferred one."""
    preferred = preferred_origin(machine, named)
    program = source.interpret(machine, setup_at(preferred))
    if all(axis in named for axis in machine.axis_names):
        return program
    needs = _needs(program)
    if _fitted(machine, named, preferred, needs) == preferred and not program.uses_machine_positions:
        return program
    if program.uses_machine_positions:
        needs = _needs_of_what_moves(source, machine, named, preferred) or needs
    origin = _fitted(machine, named, preferred, needs)
    if origin == preferred:
        return program
    del program
    return source.interpret(machine, setup_at(origin))


def _needs(program: Program, beyond: float = -math.inf) -> list[tuple[float, float]]:
    """How far the program reaches below and above its start."""
    lows, highs = span(program, beyond)
    return list(zip((lows - program.start).tolist(), (highs - program.start).tolist(), strict=True))


def _needs_of_what_moves(
    source: Source, machine: SizedMachine, named: dict[str, float], preferred: Point
) -> list[tuple[float, float]] | None:
    far = tuple(old if axis in named else FAR for axis, old in zip(machine.axis_names, preferred, strict=True))
    try:
        return _needs(source.interpret(machine, setup_at(far)), beyond=FAR / 2)
    except UserError:
        # An arc from a machine position to a work position is valid at one origin only.
        return None


def _fitted(
    machine: SizedMachine, named: dict[str, float], preferred: Point, needs: list[tuple[float, float]]
) -> Point:
    return tuple(
        old if axis.name in named else _nearest_fit(old, axis.spec.travel[0] - below, axis.spec.travel[1] - above)
        for axis, old, (below, above) in zip(machine.axes, preferred, needs, strict=True)
    )


def _nearest_fit(preferred: float, least: float, most: float) -> float:
    """A whole number of mm where there is room for one, since someone may have to type it in."""
    if least > most + _ROUNDING or least - _ROUNDING <= preferred <= most + _ROUNDING:
        return preferred
    whole = math.ceil(least - _ROUNDING) if preferred < least else math.floor(most + _ROUNDING)
    return float(whole) if least - _ROUNDING <= whole <= most + _ROUNDING else (least + most) / 2


def _clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
