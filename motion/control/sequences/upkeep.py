"""Sequences that look after the machine: squaring a gantry, and testing a brake."""

from motion.control.alarms import Cause
from motion.control.axis import Axis
from motion.control.motor import Motor
from motion.control.pairs import GantryCoupling
from motion.control.power import Phase
from motion.control.rig import Rig
from motion.control.sequences.base import Sequence, Settling

TEST_SHARE = 0.6
"""Of the brake's torque: enough to find a worn one, and short of making a sound one slip."""
DOUBLING_TIME = 0.2
FIRST_REACH = 0.002
"""Of the distance that counts as slipping."""


class Squaring(Sequence):
    def __init__(self, rig: Rig, axis: Axis, gantry: GantryCoupling) -> None:
        super().__init__(rig)
        self._axis = axis
        self._gantry = gantry
        self._settling = Settling(rig, axis)
        axis.power.wants_lock = False

    def advance(self) -> bool:
        if not self._axis.power.free:
            return False
        self._gantry.twist.head_for(0.0)
        square = self._settling.done()
        if square:
            self.rig.alarms.withdraw(Cause.OUT_OF_SQUARE, self._axis.name)
        return square


class Push:
    """Leans one motor on its brake, each way and then back, by asking for a position a little beside its own.

    How much torque that gives depends on the drive's tuning, so the distance starts tiny and grows until it is enough.
    """

    def __init__(self, motor: Motor, torque: float, slip: float, cycle: float) -> None:
        self.slipped = False
        self._motor = motor
        self._torque = torque
        self._slip = slip
        self._start = motor.position
        self._targets = [torque, -torque, motor.feedback.torque]
        self._reach = FIRST_REACH * slip
        self._shortfall = 0.0
        self._growth = 2 ** (cycle / DOUBLING_TIME)

    def advance(self) -> bool:
        motor = self._motor
        if self._targets:
            shortfall = (self._targets[0] - motor.feedback.torque) / self._torque
            motor.lean.head_for(self._reach * min(max(shortfall, -1.0), 1.0))
            self._reach *= self._growth
            self.slipped = abs(motor.position - self._start) > self._slip or self._reach > 8 * self._slip
            # A stiff drive passes the target between two readings.
            reached, self._shortfall = abs(shortfall) < 0.05 or shortfall * self._shortfall < 0.0, shortfall
            if reached:
                self._targets.pop(0)
                self._reach, self._shortfall = FIRST_REACH * self._slip, 0.0
            if self.slipped:
                self._targets = []
        if not self._targets:
            motor.lean.head_for(0.0)
        return not self._targets and motor.lean.resting


class BrakeTest(Sequence):
    """A brake that fails is a warning: a fault would switch the torque off, and leave the axis to that very brake."""

    def __init__(self, rig: Rig, axis: Axis) -> None:
        super().__init__(rig)
        self._axis = axis
        self._was_locked = axis.power.wants_lock
        self._pushes: list[Push] = []
        self._tested = False
        axis.power.wants_lock = True

    def advance(self) -> bool:
        axis, brake = self._axis, self._axis.spec.brake
        if self._tested or brake is None:
            return axis.power.settled
        if not self._pushes:
            if axis.power.phase is Phase.LOCKED:
                torque = min(TEST_SHARE * brake.torque, axis.sized.drivetrain.continuous_torque)
                self._pushes = [Push(motor, torque, brake.slip, self.rig.cycle) for motor in axis.motors]
        elif all([push.advance() for push in self._pushes]):  # noqa: C419 - each push must advance
            self._conclude()
        axis.leaning = True
        return False

    def abort(self) -> None:
        for motor in self._axis.motors:
            motor.lean.head_for(0.0)
        self._axis.power.wants_lock = self._was_locked

    def _conclude(self) -> None:
        self._tested = True
        self.abort()
        for motor, push in zip(self._axis.motors, self._pushes, strict=True):
            if push.slipped:
                self.rig.alarms.report(Cause.BRAKE_TEST_FAILED, motor.name)
                self.outcome = "error"
                self._axis.power.wants_lock = False
