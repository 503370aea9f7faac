"""How far a program's moves reach on each axis, the bulges of arcs included."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from motion.errors import RejectedError
from motion.jobs.program import Program
from motion.sizing.sized import SizedAxis, SizedMachine
from motion.trajectory.moves import ARC, RAPID

Floats = NDArray[np.float64]

# Moves are looked at this many at a time, so that a long job needs no second copy of itself.
_CHUNK = 16384
# What adding up increments may leave over at the very end of the travel, in mm.
_ROUNDING = 1e-7


@dataclass(frozen=True, slots=True)
class Reach:
    """Of the moves from number `first` on. The arrays have a row for each axis and a column for each move."""

    first: int
    moves: NDArray[np.void]
    starts: Floats
    ends: Floats
    lows: Floats
    highs: Floats


def reaches(program: Program) -> Iterator[Reach]:
    for first in range(0, len(program.moves), _CHUNK):
        moves = program.moves[first : first + _CHUNK]
        points = np.empty((len(program.start), len(moves) + 1))
        points[:, 0], points[:, 1:] = program.point(first), moves["end"][:, : len(program.start)].T
        starts, ends = points[:, :-1], points[:, 1:]
        reach = Reach(first, moves, starts, ends, np.minimum(starts, ends), np.maximum(starts, ends))
        if (arcs := np.flatnonzero(moves["kind"] == ARC)).size:
            _add_bulges(reach, arcs)
        yield reach


def _add_bulges(reach: Reach, arcs: NDArray[np.intp]) -> None:
    """An arc reaches farthest where its tangent is square to an axis: on a spiral, atan(r'/r) past the axis."""
    plane, centre, sweep = reach.moves["plane"][arcs].T, reach.moves["centre"][arcs].T, reach.moves["sweep"][arcs]
    first, last = reach.starts[plane, arcs] - centre, reach.ends[plane, arcs] - centre
    radius, turning, span = np.hypot(*first), np.sign(sweep), np.abs(sweep)
    widening = (np.hypot(*last) - radius) / span
    lead = np.arctan2(widening, radius)
    start_angle = np.arctan2(first[1], first[0])
    for quarter in range(4):
        turned = (turning * (quarter * math.pi / 2 - start_angle) + lead) % math.tau
        hit = np.flatnonzero(turned <= span)
        widest_turn = np.where(widening[hit] > 0, (span[hit] - turned[hit]) // math.tau, 0.0)
        distance = (radius[hit] + widening[hit] * (turned[hit] + math.tau * widest_turn)) * np.cos(lead[hit])
        where, middle = (plane[quarter % 2, hit], arcs[hit]), centre[quarter % 2, hit]
        if quarter < 2:
            reach.highs[where] = np.maximum(reach.highs[where], middle + distance)
        else:
            reach.lows[where] = np.minimum(reach.lows[where], middle - distance)


def span(program: Program, beyond: float = -math.inf) -> tuple[Floats, Floats]:
    """The least and the greatest position of each axis, of those that lie above `beyond`."""
    low, high = np.array(program.start), np.array(program.start)
    for reach in reaches(program):
        for values in (reach.lows, reach.highs):
            low = np.minimum(low, values.min(axis=1, where=values > beyond, initial=math.inf))
            high = np.maximum(high, values.max(axis=1))
    return low, high


def feed_extents(program: Program) -> list[tuple[float, float]]:
    """In work coordinates, by axis. Without feed moves, each is (0, 0)."""
    changes = np.array([index for index, _ in program.offsets])
    offsets = np.array([offset for _, offset in program.offsets]).T
    low, high = np.full(len(program.start), math.inf), np.full(len(program.start), -math.inf)
    for reach in reaches(program):
        numbers = np.arange(reach.first, reach.first + len(reach.moves))
        offset = offsets if len(changes) == 1 else offsets[:, np.searchsorted(changes, numbers, side="right") - 1]
        feeding = reach.moves["kind"] != RAPID
        low = np.minimum(low, (reach.lows - offset).min(axis=1, where=feeding, initial=math.inf))
        high = np.maximum(high, (reach.highs - offset).max(axis=1, where=feeding, initial=-math.inf))
    pairs = zip(low.tolist(), high.tolist(), strict=True)
    return [(round(least, 9) + 0.0, round(most, 9) + 0.0) if least <= most else (0.0, 0.0) for least, most in pairs]


def keep_in_travel(program: Program, machine: SizedMachine) -> None:
    """Refuse the first move that leaves the travel, and pull back those that only rounding has put outside."""
    travel = np.array([axis.spec.travel for axis in machine.axes])
    # An axis that stands a little outside may stay there or come back.
    low, high = np.minimum(travel[:, 0], program.start)[:, None], np.maximum(travel[:, 1], program.start)[:, None]
    for reach in reaches(program):
        excess = np.maximum(low - reach.lows, reach.highs - high)
        worst = excess.max()
        if worst > _ROUNDING:
            move, axis = np.argwhere(excess.T > _ROUNDING)[0]
            below = low[axis, 0] - reach.lows[axis, move] > _ROUNDING
            position = float((reach.lows if below else reach.highs)[axis, move])
            raise _past_travel(program, machine.axes[axis], int(axis), int(reach.moves["line"][move]), position)
        if worst > 0:
            reach.moves["end"][:, : len(low)] = np.clip(reach.ends, low, high).T


def _past_travel(program: Program, axis: SizedAxis, index: int, line: int, position: float) -> RejectedError:
    low, high = axis.spec.travel
    unit = "°" if axis.spec.rotary else " mm"
    limit = low if position < low else high
    least, most = (float(side[index]) for side in span(program))
    remedy = "Move the work origin, or change the job"
    if most - least > high - low:
        remedy = f"The job spans {_number(most - least)}{unit} from its start, and the travel is {high - low:g}{unit}"
        remedy += ": check its size and units, and the work origin"
    return RejectedError(
        f"{program.name}:{line}",
        f"axis {axis.name} would reach {_number(position)}{unit}, which is {_number(abs(position - limit))}{unit} "
        f"past the end of its travel at {limit:g}{unit}",
        remedy,
    )


def _number(value: float) -> str:
    return np.format_float_positional(value, precision=4 if abs(value) >= 1e-4 else 7, trim="-")
