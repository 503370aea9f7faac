"""A G-code program as the interpreter leaves it: all its moves in one array, not yet checked or cut into steps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from motion.jobs.steps import Action, Point, Step
from motion.trajectory.moves import Path


@dataclass(frozen=True, slots=True, eq=False)
class Program:
    name: str
    start: Point
    moves: NDArray[np.void]
    actions: list[tuple[int, Action]]
    """Each with the number of moves that come before it."""
    offsets: list[tuple[int, Point]]
    """From work to machine coordinates, numbered in the same way. The first is in force from the start."""
    origins: dict[str, Point]
    tools: dict[int, tuple[float, float]]
    warnings: list[str]
    uses_machine_positions: bool
    """Whether anything in it stays put when the work origin is moved."""

    def point(self, index: int) -> Point:
        """Where the axes stand after this many moves."""
        return tuple(self.moves["end"][index - 1, : len(self.start)].tolist()) if index else self.start

    @property
    def end(self) -> Point:
        return self.point(len(self.moves))

    def steps(self) -> list[Step]:
        steps: list[Step] = []
        done = 0
        for index, action in [*self.actions, (len(self.moves), None)]:
            if index > done:
                steps.append(Path(self.point(done), self.moves[done:index]))
                done = index
            if action is not None:
                steps.append(action)
        return steps
