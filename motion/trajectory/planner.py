"""Plans a path, a bounded number of moves at a time."""

import operator
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from motion.sizing.sized import SizedMachine
from motion.trajectory.blocks import MARK, PIECE, Course, PathBlock, Rows, copy_rows
from motion.trajectory.contour.deviation import hold_tolerance
from motion.trajectory.contour.dynamics import Dynamics, dynamics_of
from motion.trajectory.contour.fitting import PROGRESS, SEGMENT, fit, survey
from motion.trajectory.contour.rounding import PIECES_PER_SEGMENT, round_corners
from motion.trajectory.contour.speeds import MAX_PARTS, duration, leave_room_for_turning
from motion.trajectory.moves import Path

_SEGMENTS_PER_BLOCK = 128
_MARKS_PER_BLOCK = 1024

# The filter's length is chosen by trying it on samples of the path.
_MAX_SAMPLES = 16
_MOVES_PER_SAMPLE = 64
_SEGMENTS_PER_SAMPLE = 48
_MAX_SHORTENINGS = 4
# The full filter also cancels the resonance, so a shorter one must save at least this share of the time.
_WORTHWHILE = 0.01
# On a short path, where a trial doubles the work, curves below their feed must take this share of the time.
_SLOWED_SHARE = 0.01


class PathPlanner:
    def __init__(self, machine: SizedMachine) -> None:
        self._machine = machine
        self._dynamics: dict[tuple[tuple[bool, ...], int], Dynamics] = {}
        # For a short path, new buffers would cost more than planning it.
        self._idle: list[_Planning] = []

    def blocks(self, path: Path) -> Iterator[PathBlock]:
        """The path's blocks in order, each planned when it is asked for."""
        axes = len(self._machine.axes)
        planning = self._idle.pop() if self._idle else _Planning(axes)
        low, high = planning.begin(path)
        dynamics, whole = self._quickest(planning, tuple(map(operator.lt, low, high)))
        course = Course(tuple(path.start[:axes]), planning.end, low, high, dynamics.taps)
        if whole:
            yield PathBlock(whole.pieces, whole.marks, course, True, whole.line, whole.seconds)
        else:
            yield from planning.blocks(dynamics, course)
        self._idle.append(planning)

    def _quickest(self, planning: "_Planning", moving: tuple[bool, ...]) -> tuple[Dynamics, "_Stretch | None"]:
        """Shorten the filter for as long as that gains more in tight curves than it loses in ramps.

        Also returns the plan, if the trial was of the whole path.
        """
        best = self._dynamics_for(moving, 0)
        if sum(moving) < 2:
            return best, None
        best_time, slowed, whole = planning.trial(best)
        for shortened in range(1, _MAX_SHORTENINGS + 1):
            if slowed <= (_SLOWED_SHARE * best_time if whole else 0.0):
                break
            candidate = self._dynamics_for(moving, shortened)
            time, slowed, plan = planning.trial(candidate)
            if time > (1.0 - _WORTHWHILE) * best_time:
                break
            best, best_time, whole = candidate, time, plan
        return best, whole

    def _dynamics_for(self, moving: tuple[bool, ...], shortened: int) -> Dynamics:
        if (moving, shortened) not in self._dynamics:
            self._dynamics[moving, shortened] = dynamics_of(self._machine, moving, shortened)
        return self._dynamics[moving, shortened]


class _Stretch(NamedTuple):
    pieces: Rows
    marks: Rows
    line: int
    moves: int
    last: bool
    seconds: float
    slowed: float


class _Buffer:
    """Rows that are copied as bytes, which is far quicker than numpy's way, field by field."""

    def __init__(self, count: int, dtype: np.dtype[np.void]) -> None:
        self.rows = np.zeros(count, dtype)
        self._bytes, self._size = self.rows.view(np.uint8).data, dtype.itemsize

    def keep(self, first: int, end: int) -> int:
        """Move these rows to the front, and return how many they are."""
        self._bytes[: (end - first) * self._size] = self._bytes[first * self._size : end * self._size]
        return end - first

    def copy(self, count: int) -> Rows:
        return np.frombuffer(bytearray(self._bytes[: count * self._size]), self.rows.dtype)


class _Planning:
    """One path on its way through the stages. Each stage holds back what the moves still to come may change."""

    def __init__(self, axes: int) -> None:
        self._axes = axes
        self._progress = np.zeros(1, PROGRESS)
        self._state = state = self._progress[0]
        self._origin, self._position, self._low, self._high = (
            state[name][:axes] for name in ("origin", "position", "low", "high")
        )
        self._segments = _Buffer(_SEGMENTS_PER_BLOCK + 1, SEGMENT)
        self._marks = _Buffer(_MARKS_PER_BLOCK, MARK)
        self._pieces = self._out = _Buffer(0, PIECE)

    def begin(self, path: Path) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Returns the corners of the path's bounding box."""
        self._moves = moves = np.ascontiguousarray(path.moves)
        self._ends, self._lines = moves["end"][:, : self._axes], moves["line"]
        self._origin[:] = self._start = path.start[: self._axes]
        self.end = tuple(self._ends[-1].tolist())
        survey(moves, self._progress)
        return tuple(self._low.tolist()), tuple(self._high.tolist())

    def blocks(self, dynamics: Dynamics, course: Course) -> Iterator[PathBlock]:
        self._go_to(0)
        opening: Course | None = course
        while self._move < len(self._moves):
            stretch = self._plan(dynamics, _SEGMENTS_PER_BLOCK, alone=False)
            yield PathBlock(stretch.pieces, stretch.marks, opening, stretch.last, stretch.line, stretch.seconds)
            opening = None

    def trial(self, dynamics: Dynamics) -> tuple[float, float, _Stretch | None]:
        """Measures of the time and of its slowed part, from evenly spread samples, and a sample that is the whole."""
        count = len(self._moves)
        samples = min(1 + count // _MOVES_PER_SAMPLE, _MAX_SAMPLES)
        seconds = slowed = 0.0
        for sample in range(samples):
            self._go_to(sample * count // samples)
            stretch = self._plan(dynamics, _SEGMENTS_PER_SAMPLE, alone=True)
            seconds += stretch.seconds / max(stretch.moves, 1)
            slowed += stretch.slowed / max(stretch.moves, 1)
            if stretch.moves == count:
                return seconds, slowed, stretch
        return seconds, slowed, None

    def _go_to(self, move: int) -> None:
        self._origin[:] = self._position[:] = self._ends[move - 1] if move else self._start
        self._state["move"], self._state["part"], self._state["distance"] = move, 0, 0.0
        self._move, self._from_rest = move, move == 0
        self._held_segments = self._held_pieces = self._checked = 0

    def _plan(self, dynamics: Dynamics, most: int, *, alone: bool) -> _Stretch:
        """The next segments. If they are planned `alone`, nothing is held back for those after them."""
        progress, limits, first, from_rest = self._progress, dynamics.record, self._move, self._from_rest
        segments = self._segments.rows[: most + 1]
        fitted, marked = fit(self._moves, progress, limits, segments, self._held_segments, self._marks.rows)
        self._move = int(self._state["move"])
        to_rest = self._move == len(self._moves)
        last = alone or to_rest

        self._reserve(self._held_pieces + PIECES_PER_SEGMENT * fitted)
        count = round_corners(segments[:fitted], last, progress, limits, self._pieces.rows, self._held_pieces)
        pieces = self._pieces.rows[:count]
        checked, settled = hold_tolerance(pieces, self._checked, last, from_rest, to_rest, limits)
        out = self._out.copy(leave_room_for_turning(pieces, settled, from_rest, to_rest, limits, self._out.rows))
        seconds, slowed = duration(out, from_rest, to_rest)

        if not last:
            self._held_segments = self._segments.keep(max(fitted - 1, 0), fitted)
            self._held_pieces = self._pieces.keep(settled, count)
            self._checked = checked - settled
            self._from_rest = from_rest and settled == 0
        seconds += dynamics.settling * to_rest
        line = int(self._lines[first])
        return _Stretch(out, self._marks.copy(marked), line, self._move - first, to_rest, seconds, slowed)

    def _reserve(self, pieces: int) -> None:
        if pieces > len(self._pieces.rows):
            held, self._pieces = self._pieces.rows[: self._held_pieces], _Buffer(2 * pieces, PIECE)
            copy_rows(held, self._pieces.rows)
            self._out = _Buffer(2 * pieces * MAX_PARTS, PIECE)
