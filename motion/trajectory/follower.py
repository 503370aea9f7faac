"""Turns the blocks of a planned path into one setpoint a cycle, with the override and holds applied as they come."""

import numpy as np
from numpy.typing import NDArray

from motion.sizing.sized import SizedMachine
from motion.trajectory.blocks import MARK, MAX_OVERRIDE, PIECE, Course, PathBlock, Rows, copy_rows
from motion.trajectory.contour import stepping
from motion.trajectory.moves import LINE, MAX_AXES, MOVE, Path
from motion.trajectory.planner import PathPlanner

# The look-ahead: no further block is taken while this many lie ahead.
_PIECES_AHEAD = 2048
_MARKS_AHEAD = 32768


class PathFollower:
    """Deterministic, and free of I/O. Its attributes describe the cycle of the last `step`."""

    position: list[float]
    """By axis, after all smoothing and shaping."""
    velocity: list[float]
    """The mean over the cycle."""
    line: int
    power: float
    """The laser's mean power over the cycle, 0 to 1."""
    feeding: bool
    at_rest: bool
    finished: bool
    """At rest on the end of the path, or without a path. The first block of another may follow."""
    starved: bool
    """The blocks ran out before the path's end."""
    _piece: int
    _mark: int

    def __init__(self, machine: SizedMachine) -> None:
        self._axes = len(machine.axes)
        self._cycle = machine.spec.cycle
        self._out = np.zeros(stepping.OUTPUTS)
        self.clear()

    def clear(self) -> None:
        """Drop what is left of the path. The setpoints stay where they are, so call this at rest."""
        self._state = np.zeros(1, stepping.STATE)
        self._pieces = np.zeros(0, PIECE)
        self._marks = np.zeros(0, MARK)
        self._taps = np.ones(1)
        self._history = np.zeros((1, stepping.CHANNELS))
        self._piece_count = self._mark_count = 0
        self._complete = True
        self._out[stepping.VELOCITY : stepping.LINE] = self._out[stepping.POWER :] = 0.0
        self._out[stepping.AT_REST] = self._out[stepping.FINISHED] = 1.0
        self._publish()

    @property
    def has_room(self) -> bool:
        """Whether `append` may be given the next block: of this path, or of the next once this one is finished."""
        if self._complete:
            return self.finished
        return self._piece_count - self._piece < _PIECES_AHEAD and (
            self._mark_count - self._mark < _MARKS_AHEAD or self._piece == self._piece_count
        )

    def append(self, block: PathBlock) -> None:
        if (not self.finished) if block.first else self._complete:
            raise ValueError("The block does not continue the path that is being followed")
        if block.course is not None:
            self._begin(block.course, block.line)
        state = self._state
        # The piece before the current one stays, since the motion rests on its end when it has run out.
        self._pieces, dropped = _extended(self._pieces, max(self._piece - 1, 0), self._piece_count, block.pieces)
        known = self._piece_count - dropped
        state["piece"] = self._out[stepping.PIECE] = self._piece = self._piece - dropped
        state["pieces"] = self._piece_count = known + len(block.pieces)
        self._marks, dropped = _extended(self._marks, self._mark, self._mark_count, block.marks)
        state["mark"] = self._out[stepping.MARK] = self._mark = self._mark - dropped
        state["marks"] = self._mark_count = self._mark_count - dropped + len(block.marks)
        state["complete"] = self._complete = block.last
        stepping.look_ahead(state, self._pieces, known)

    def step(self, override: float, halt: bool) -> None:
        """Advance by one cycle. `override` is 0 to 2. `halt` brakes on the path at once, and holds while it is set."""
        if not self.finished:
            rate = 0.0 if halt else _clamped(override)
            stepping.step(self._state, self._pieces, self._marks, self._taps, self._history, self._out, rate)
            self._publish()

    def run(self, rows: NDArray[np.float64], override: float = 1.0) -> int:
        """Advance by many cycles, and return how many. Each fills a row: the axes' positions, the line, the power.

        It stops short of the last row when the path is finished, or when it needs the next block to go on at full
        speed. That block may then be appended even without `has_room`.
        """
        if rows.ndim != 2 or rows.shape[1] != self._axes + 2:
            raise ValueError(f"Each row needs {self._axes + 2} columns")
        rate = _clamped(override)
        count = stepping.run(self._state, self._pieces, self._marks, self._taps, self._history, self._out, rate, rows)
        self._publish()
        return count

    def _begin(self, course: Course, line: int) -> None:
        self.clear()
        axes, state = self._axes, self._state
        state["cycle"], state["axes"], state["still"] = self._cycle, axes, len(course.taps)
        state["end"][0, :axes] = course.end
        state["low"][0, :axes] = course.low
        state["high"][0, :axes] = course.high
        self._taps = course.taps.copy()
        self._history = np.zeros((len(course.taps), stepping.CHANNELS))
        self._history[:, :axes] = self._out[:axes] = course.start
        self._out[stepping.LINE], self._out[stepping.FINISHED] = line, 0.0
        self._publish()

    def _publish(self) -> None:
        out = self._out.tolist()
        self.position = out[stepping.POSITION : stepping.POSITION + self._axes]
        self.velocity = out[stepping.VELOCITY : stepping.VELOCITY + self._axes]
        line, self.power, feeding, at_rest, finished, starved, piece, mark = out[stepping.LINE :]
        self.line, self._piece, self._mark = int(line), int(piece), int(mark)
        self.feeding, self.at_rest, self.finished, self.starved = feeding > 0, at_rest > 0, finished > 0, starved > 0


def _clamped(override: float) -> float:
    return min(float(override), MAX_OVERRIDE) if override > 0.0 else 0.0


def _extended(rows: Rows, first: int, count: int, more: Rows) -> tuple[Rows, int]:
    """Add to `count` rows. If there is no space, those before `first` are dropped. Also returns how many were."""
    dropped = 0
    if count + len(more) > len(rows):
        kept, dropped, count = rows[first:count], first, count - first
        if 2 * count + len(more) > len(rows):
            rows = np.zeros(3 * count + len(more), rows.dtype)
        copy_rows(kept, rows)
    copy_rows(more, rows[count:])
    return rows, dropped


def warm_up(machine: SizedMachine) -> None:
    """Compile every kernel of the planner and the follower, or load it from the cache."""
    start = tuple(axis.spec.travel[0] for axis in machine.axes)
    moves = np.zeros(1, MOVE)
    moves["end"][0] = (start[0] + 1e-3, *start[1:], *[0.0] * (MAX_AXES - len(start)))
    moves["kind"], moves["length"], moves["feed"], moves["tolerance"] = LINE, 1e-3, 1.0, 1.0
    follower = PathFollower(machine)
    for block in PathPlanner(machine).blocks(Path(start, moves)):
        follower.append(block)
    follower.step(1.0, False)
    follower.run(np.zeros((1, len(start) + 2)))
