"""How far a job has come, as a share of the time that its moves take at their programmed feeds."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from motion.jobs.steps import Dwell, Job, Step
from motion.sizing.sized import SizedMachine
from motion.trajectory.moves import ARC, MAX_AXES, RAPID, Path

SEARCH_WINDOW = 4096


class JobProgress:
    """It looks for each line onward from the last, so that a long job costs no more than a short one."""

    def __init__(self, job: Job, machine: SizedMachine) -> None:
        rapid = max(axis.limits.velocity for axis in machine.axes)
        table = np.concatenate([_rows(step, rapid) for step in job.steps] or [np.zeros((0, 3 + MAX_AXES))])
        self._lines, self._lengths, self._ends = table[:, 0], table[:, 2], table[:, 3 : 3 + len(machine.axes)]
        self._starts = np.concatenate(([0.0], np.cumsum(table[:, 1])))
        self._cursor = 0
        self._percent = 0.0

    def percent(self, line: int, position: Sequence[float]) -> float:
        """It never falls, and stays below 100."""
        if self._starts[-1] > 0 and self._seek(line):
            index = self._cursor
            length = self._lengths[index]
            share = max(0.0, 1 - math.dist(position, self._ends[index]) / length) if length else 0.0
            elapsed = self._starts[index] + share * (self._starts[index + 1] - self._starts[index])
            self._percent = max(self._percent, min(99.9, 100 * float(elapsed / self._starts[-1])))
        return self._percent

    def _seek(self, line: int) -> bool:
        for start in range(self._cursor, len(self._lines), SEARCH_WINDOW) if line else ():
            found = np.flatnonzero(self._lines[start : start + SEARCH_WINDOW] == line)
            if found.size:
                self._cursor = start + int(found[0])
                return True
        return False


def _rows(step: Step, rapid: float) -> NDArray[np.float64]:
    """Line, seconds, length if straight, and end, of each move or action."""
    if not isinstance(step, Path):
        return np.array([[step.line, step.seconds if isinstance(step, Dwell) else 0.0, 0.0, *[0.0] * MAX_AXES]])
    moves = step.moves
    seconds = moves["length"] / np.where(moves["kind"] == RAPID, rapid, np.minimum(moves["feed"], rapid))
    return np.column_stack((moves["line"], seconds, np.where(moves["kind"] == ARC, 0.0, moves["length"]), moves["end"]))
