"""The axes on a job's path."""

from motion.control.axis import Axis
from motion.sizing.sized import SizedMachine
from motion.trajectory.follower import PathFollower


class PathDrive:
    """The follower runs one cycle ahead of the setpoints, since a drive needs the velocity at the end of each cycle."""

    def __init__(self, machine: SizedMachine, axes: list[Axis]) -> None:
        self.follower = PathFollower(machine)
        self.halt = True
        self.moving = False
        self.line = 0
        self.power = 0.0
        """The laser's, for this cycle."""
        self.speed = 0.0
        """Of the fastest axis."""
        self._axes = axes
        self._ahead = False
        self._abandoned = False

    @property
    def finished(self) -> bool:
        return self.follower.finished and not self._ahead

    def abandon(self) -> None:
        """Brake on the path, and forget the rest of it."""
        self.halt = self._abandoned = True

    def step(self, override: float) -> None:
        follower = self.follower
        if not self._ahead:
            self._ahead = self._advance(override)
        self.moving = self._ahead
        if not self._ahead:
            self.power = self.speed = 0.0
            if self._abandoned:
                follower.clear()
                self._abandoned = False
            return
        positions, before = follower.position, follower.velocity
        self.line, self.power = follower.line, follower.power
        self._ahead = self._advance(override)
        self.speed = max(map(abs, before))
        for axis, position, earlier, later in zip(self._axes, positions, before, follower.velocity, strict=True):
            axis.position = position
            axis.velocity = 0.5 * (earlier + later) if self._ahead else 0.0

    def _advance(self, override: float) -> bool:
        follower = self.follower
        if follower.finished or (follower.at_rest and (self.halt or not override)):
            return False
        follower.step(override, self.halt)
        return True
