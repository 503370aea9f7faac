"""What the controller knows of one motor."""

import math
from enum import Enum, auto

from motion.control.ramp import Ramp
from motion.records import MotorFeedback
from motion.sizing.sized import SizedMachine

LONGEST_EXTRAPOLATION = 0.05


class Failure(Enum):
    LIMP = auto()
    """It has no torque, and runs down as its mechanics make it."""
    SILENT = auto()
    """It cannot be reached, and is taken to stop as its watchdog makes it."""


class Motor:
    """`position` is in machine coordinates. Commands and deviations are in the drive's frame, `offset` below them."""

    def __init__(self, name: str, machine: SizedMachine, offset: float) -> None:
        self.name = name
        self.row = machine.motors.index(name)
        self.watchdog = machine.spec.watchdog(name)
        self.offset = offset
        self.feedback = MotorFeedback(online=False)
        self.position = 0.0
        self.demand = 0.0
        self.deviation = 0.0
        self.commanded = 0.0
        self.commanded_velocity = 0.0
        self.trim = 0.0
        """What its pair adds to the axis's setpoint."""
        self.trim_velocity = 0.0
        self.push = 0.0
        """What a brake test adds, by way of `lean`."""
        self.lean = Ramp(machine.axis_of(name).motor_limits.scaled(0.5), machine.spec.cycle)
        self.escorting = False
        """Its setpoint follows a failed motor, and no plan."""
        self.failure: Failure | None = None
        self.restarted = False
        self.silent_ticks = 0
        self.delivered = (0.0, 0.0)
        """The last position and velocity that are taken to have reached the drive."""
        self._keeps_count = machine.axis_of(name).spec.encoder == "absolute"
        self._seen = False
        self._cycle = machine.spec.cycle
        self._unchanged_for = 0.0

    def read(self, feedback: MotorFeedback) -> None:
        last, self.feedback = self.feedback, feedback
        self.restarted = self._seen and feedback.restarts != last.restarts
        self._seen |= feedback.online
        if self.restarted and not self._keeps_count:
            # Its count begins anew. Its partner, which may be following it, must not see a jump.
            unseen = min(self._unchanged_for + self._cycle, LONGEST_EXTRAPOLATION)
            shift = last.position + last.velocity * unseen - feedback.position
            self.offset += shift
            self.commanded -= shift
        self._unchanged_for = self._unchanged_for + self._cycle if feedback.position == last.position else 0.0
        if feedback.age > last.age or not feedback.online:
            self.silent_ticks += 1
        else:
            self.silent_ticks = 0
        if self.silent_ticks <= 1:
            self.delivered = (self.commanded, self.commanded_velocity)
        self.position = feedback.position + self.offset
        self.demand = self.commanded if math.isnan(feedback.demand) else feedback.demand
        self.deviation = feedback.position - self.demand

    def rebase(self, shift: float) -> None:
        """Homing has found that machine coordinates lie `shift` above what they were taken for."""
        self.offset += shift
        self.position += shift
