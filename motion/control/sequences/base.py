"""What all sequences share."""

from abc import ABC, abstractmethod

from motion.control.alarms import Cause
from motion.control.axis import Axis
from motion.control.rig import Rig
from motion.control.status import Outcome

PROFILE_SETTLING = 1.5
"""More time for a drive that makes its own ramp, which the setpoints only picture."""


class Sequence(ABC):
    outcome: Outcome = "done"

    def __init__(self, rig: Rig) -> None:
        self.rig = rig

    @abstractmethod
    def advance(self) -> bool:
        """Do this tick's part. True once it has ended."""

    def abort(self) -> None:  # noqa: B027
        """Tidy up after an early end. The sequencer stops the axes and the tools."""


class Settling:
    """Waits for an axis to stand on its setpoint."""

    def __init__(self, rig: Rig, axis: Axis) -> None:
        self._rig = rig
        self._axis = axis
        self._waited = 0.0
        self._deadline = axis.spec.supervision.settle_time + PROFILE_SETTLING * axis.takes_goals
        if axis.preload:
            self._deadline += 2 * axis.preload.spec.build_time

    def done(self) -> bool:
        if self._axis.in_position:
            self._waited = 0.0
            return True
        self._waited = self._waited + self._rig.cycle if self._axis.stopped else 0.0
        if self._waited > self._deadline:
            self._rig.alarms.report(Cause.NOT_IN_POSITION, self._axis.name)
        return False
