"""Plans a path, a bounded number of moves at a time."""

from collections.abc import Iterator

import numpy as np

from motion.sizing.sized import SizedMachine
from motion.trajectory.blocks import MARK, PIECE, Course, PathBlock, Rows, copied, copy_rows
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


class PathPlanner:
    def __init__(self, machine: SizedMachine) -> None:
        self._machine = machine
        self._dynamics: dict[tuple[tuple[bool, ...], int], Dynamics] = {}

    def blocks(self, path: Path) -> Iterator[PathBlock]:
        """The path's blocks in order, each planned when it is asked for."""
        axes = len(self._machine.axes)
        moves = np.ascontiguousarray(path.moves)
        progress = np.zeros(1, PROGRESS)
        progress["origin"][0, :axes] = progress["position"][0, :axes] = path.start[:axes]
        survey(moves, progress)
        low, high = tuple(progress["low"][0, :axes].tolist()), tuple(progress["high"][0, :axes].tolist())
        moving = tuple(bottom < top for bottom, top in zip(low, high, strict=True))
        dynamics = self._quickest(moves, progress, moving)
        course = Course(tuple(path.start[:axes]), tuple(moves["end"][-1, :axes].tolist()), low, high, dynamics.taps)
        return _Planning(moves, progress, dynamics.record, _SEGMENTS_PER_BLOCK).blocks(course)

    def _quickest(self, moves: Rows, progress: Rows, moving: tuple[bool, ...]) -> Dynamics:
        """Shorten the filter for as long as that gains more in tight curves than it loses in ramps."""
        best = self._dynamics_for(moving, 0)
        if sum(moving) < 2:
            return best
        best_time, slowed = _try(moves, progress, best)
        for shortened in range(1, _MAX_SHORTENINGS + 1):
            if not slowed:
                break
            candidate = self._dynamics_for(moving, shortened)
            time, slowed = _try(moves, progress, candidate)
            if time > (1.0 - _WORTHWHILE) * best_time:
                break
            best, best_time = candidate, time
        return best

    def _dynamics_for(self, moving: tuple[bool, ...], shortened: int) -> Dynamics:
        if (moving, shortened) not in self._dynamics:
            self._dynamics[moving, shortened] = dynamics_of(self._machine, moving, shortened)
        return self._dynamics[moving, shortened]


def _try(moves: Rows, progress: Rows, dynamics: Dynamics) -> tuple[float, bool]:
    """A measure of the path's time, from evenly spread samples, and whether any curve in them is below its feed."""
    samples = min(1 + len(moves) // _MOVES_PER_SAMPLE, _MAX_SAMPLES)
    total, slowed = 0.0, False
    for sample in range(samples):
        first = sample * len(moves) // samples
        at = progress.copy()
        if first:
            at["move"] = first
            at["origin"] = at["position"] = moves["end"][first - 1]
        pieces, seconds = _Planning(moves, at, dynamics.record, _SEGMENTS_PER_SAMPLE).sample()
        total += seconds / max(int(at["move"][0]) - first, 1)
        slowed = slowed or bool(np.any((pieces["cap"] < pieces["feed"]) & (pieces["curvature"] > 0.0)))
    return total, slowed


class _Planning:
    """One path on its way through the stages. Each stage holds back what the moves still to come may change."""

    def __init__(self, moves: Rows, progress: Rows, dynamics: Rows, segments_at_once: int) -> None:
        self._moves = moves
        self._progress = progress
        self._dynamics = dynamics
        self._segments = np.zeros(segments_at_once + 1, SEGMENT)
        self._marks = np.zeros(_MARKS_PER_BLOCK, MARK)
        self._held_segments = 0
        self._held_pieces = np.zeros(0, PIECE)
        self._checked = 0
        self._from_rest = bool(progress["move"][0] == 0)

    def blocks(self, course: Course) -> Iterator[PathBlock]:
        opening: Course | None = course
        last = False
        while not last:
            line = int(self._moves["line"][self._progress["move"][0]])
            segments, marks = self._fit()
            last, from_rest = self._at_end, self._from_rest
            pieces = self._settle(self._round(segments, last), last)
            yield PathBlock(pieces, copied(marks), opening, last, line, self._duration(pieces, from_rest))
            opening = None

    def sample(self) -> tuple[Rows, float]:
        """The next segments planned by themselves, and how long they take."""
        from_rest = self._from_rest
        segments, _ = self._fit()
        pieces = self._settle(self._round(segments, True), True)
        return pieces, self._duration(pieces, from_rest)

    @property
    def _at_end(self) -> bool:
        return bool(self._progress["move"][0] == len(self._moves))

    def _duration(self, pieces: Rows, from_rest: bool) -> float:
        to_rest = self._at_end
        return duration(pieces, from_rest, to_rest) + (float(self._dynamics["settling"][0]) if to_rest else 0.0)

    def _fit(self) -> tuple[Rows, Rows]:
        count, marked = fit(
            self._moves, self._progress, self._dynamics, self._segments, self._held_segments, self._marks
        )
        return self._segments[:count], self._marks[:marked]

    def _round(self, segments: Rows, last: bool) -> Rows:
        held = len(self._held_pieces)
        pieces = np.zeros(held + PIECES_PER_SEGMENT * len(segments), PIECE)
        copy_rows(self._held_pieces, pieces)
        count = round_corners(segments, last, self._progress, self._dynamics, pieces, held)
        copy_rows(segments[-1:], self._segments)
        self._held_segments = min(len(segments), 1)
        return pieces[:count]

    def _settle(self, pieces: Rows, last: bool) -> Rows:
        from_rest, to_rest = self._from_rest, self._at_end
        checked, settled = hold_tolerance(pieces, self._checked, last, from_rest, to_rest, self._dynamics)
        out = np.empty(MAX_PARTS * settled, PIECE)
        count = leave_room_for_turning(pieces, settled, from_rest, to_rest, self._dynamics, out)
        self._held_pieces = pieces[settled:]
        self._checked = checked - settled
        self._from_rest = from_rest and settled == 0
        return copied(out[:count])
