"""Plans a path, a bounded number of moves at a time."""

from collections.abc import Iterator

import numpy as np

from motion.sizing.sized import SizedMachine
from motion.trajectory.blocks import MARK, PIECE, Course, PathBlock, Rows
from motion.trajectory.contour.deviation import hold_tolerance
from motion.trajectory.contour.dynamics import Dynamics, dynamics_of
from motion.trajectory.contour.fitting import PROGRESS, SEGMENT, fit, survey
from motion.trajectory.contour.rounding import PIECES_PER_SEGMENT, round_corners
from motion.trajectory.contour.speeds import duration, leave_room_for_turning
from motion.trajectory.moves import Path

_SEGMENTS_PER_BLOCK = 128
_MARKS_PER_BLOCK = 1024


class PathPlanner:
    def __init__(self, machine: SizedMachine) -> None:
        self._machine = machine
        self._dynamics: dict[tuple[bool, ...], Dynamics] = {}

    def blocks(self, path: Path) -> Iterator[PathBlock]:
        """The path's blocks in order, each planned when it is asked for."""
        axes = len(self._machine.axes)
        moves = np.ascontiguousarray(path.moves)
        progress = np.zeros(1, PROGRESS)
        progress["origin"][0, :axes] = progress["position"][0, :axes] = path.start[:axes]
        survey(moves, progress)
        low, high = tuple(progress["low"][0, :axes].tolist()), tuple(progress["high"][0, :axes].tolist())
        dynamics = self._dynamics_for(tuple(bottom < top for bottom, top in zip(low, high, strict=True)))
        course = Course(tuple(path.start[:axes]), tuple(moves["end"][-1, :axes].tolist()), low, high, dynamics.taps)
        return _Planning(moves, progress, dynamics.record).blocks(course)

    def _dynamics_for(self, moving: tuple[bool, ...]) -> Dynamics:
        if moving not in self._dynamics:
            self._dynamics[moving] = dynamics_of(self._machine, moving)
        return self._dynamics[moving]


class _Planning:
    """One path on its way through the stages. Each stage holds back what the moves still to come may change."""

    def __init__(self, moves: Rows, progress: Rows, dynamics: Rows) -> None:
        self._moves = moves
        self._progress = progress
        self._dynamics = dynamics
        self._segments = np.zeros(_SEGMENTS_PER_BLOCK + 1, SEGMENT)
        self._marks = np.zeros(_MARKS_PER_BLOCK, MARK)
        self._held_segments = 0
        self._held_pieces = np.zeros(0, PIECE)
        self._checked = 0
        self._from_rest = True

    def blocks(self, course: Course) -> Iterator[PathBlock]:
        opening: Course | None = course
        last = False
        while not last:
            line = int(self._moves["line"][self._progress["move"][0]])
            segments, marks = self._fit()
            last = bool(self._progress["move"][0] == len(self._moves))
            from_rest = self._from_rest
            pieces = self._settle(self._round(segments, last), last)
            seconds = duration(pieces, from_rest, last) + (float(self._dynamics["settling"][0]) if last else 0.0)
            yield PathBlock(pieces, marks, opening, last, line, seconds)
            opening = None

    def _fit(self) -> tuple[Rows, Rows]:
        count, marked = fit(
            self._moves, self._progress, self._dynamics, self._segments, self._held_segments, self._marks
        )
        return self._segments[:count], self._marks[:marked].copy()

    def _round(self, segments: Rows, last: bool) -> Rows:
        held = len(self._held_pieces)
        pieces = np.zeros(held + PIECES_PER_SEGMENT * len(segments), PIECE)
        pieces[:held] = self._held_pieces
        count = round_corners(segments, last, self._progress, self._dynamics, pieces, held)
        if len(segments):
            self._segments[0] = segments[-1]
            self._held_segments = 1
        return pieces[:count]

    def _settle(self, pieces: Rows, last: bool) -> Rows:
        checked, settled = hold_tolerance(pieces, self._checked, self._from_rest, last, self._dynamics)
        self._held_pieces = pieces[settled:]
        self._checked = checked - settled
        self._from_rest = self._from_rest and settled == 0
        leave_room_for_turning(pieces[:settled], self._dynamics)
        return pieces[:settled]
