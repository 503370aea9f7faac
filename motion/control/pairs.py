"""Two motors on one setpoint. Each coupling trims them apart evenly, so that the axis itself does not move."""

import math

from motion.control.motor import Motor
from motion.control.ramp import Ramp
from motion.machine.axis_control import Gantry, MasterSlave
from motion.sizing.sized import Limits, SizedAxis

TRIM_ACCELERATION = 0.1
"""Of the acceleration limit: the most that a coupling adds to one motor, and takes from the other."""
TRIM_STOPPING_TIME = 0.03


class Trim:
    """The difference that a coupling asks for. A wild reading of torque or position does not make it jump."""

    def __init__(self, axis: SizedAxis, cycle: float) -> None:
        self.value = 0.0
        self.step = 0.0
        self._largest_change = 2 * TRIM_ACCELERATION * axis.motor_limits.acceleration * cycle**2
        fastest = 2 * TRIM_ACCELERATION * axis.motor_limits.acceleration * TRIM_STOPPING_TIME
        self._largest_step = min(fastest, 0.05 * axis.motor_limits.velocity) * cycle

    def place(self, value: float) -> None:
        self.value, self.step = value, 0.0

    def add(self, wanted: float) -> None:
        step = min(max(wanted, self.step - self._largest_change), self.step + self._largest_change)
        self.step = min(max(step, -self._largest_step), self._largest_step)
        self.value += self.step


def _spread(motors: list[Motor], difference: float, velocity: float) -> None:
    first, second = motors
    first.trim, first.trim_velocity = -0.5 * difference, -0.5 * velocity
    second.trim, second.trim_velocity = 0.5 * difference, 0.5 * velocity


class GantryCoupling:
    """`twist` is how far apart the sides are meant to be: as they were found at enable, until that is taken out."""

    def __init__(self, axis: SizedAxis, spec: Gantry, motors: list[Motor], cycle: float) -> None:
        self.spec = spec
        speed = spec.squaring_velocity
        self.twist = Ramp(Limits(speed, 10 * speed, 200 * speed), cycle)
        self._motors = motors
        self._gain = min(2 * math.pi * spec.coupling * cycle, 0.2)
        self._correction = Trim(axis, cycle)

    @property
    def error(self) -> float:
        """By how much the sides differ from `twist`. Taken from their deviations, it holds even where the two drives
        were not read at the same instant."""
        return self._correction.value + self._motors[1].deviation - self._motors[0].deviation

    def seat(self, difference: float) -> None:
        self.twist.place(difference)
        self._correction.place(0.0)
        _spread(self._motors, difference, 0.0)

    def step(self, adapting: bool) -> None:
        correction, bound = self._correction, self.spec.skew_fault
        wanted = min(max(correction.value - self._gain * self.error, -bound), bound)
        correction.add(wanted - correction.value if adapting else 0.0)
        if not adapting:
            self.twist.stop()
        self.twist.step()
        _spread(self._motors, self.twist.position + correction.value, self.twist.velocity)


class PreloadCoupling:
    """An integrator trims master and slave apart until their forces differ by the preload.

    Under a load above the preload that takes one pinion across the play, so that both push.
    """

    BANDWIDTH = 25.0
    """In rad/s: slow enough for the delay of a position stream."""

    def __init__(self, axis: SizedAxis, spec: MasterSlave, motors: list[Motor], cycle: float) -> None:
        train = axis.drivetrain
        self.spec = spec
        self.saturated = False
        self._motors = motors
        self._force_per_torque = train.efficiency / train.travel_per_radian
        self._gain = min(self.BANDWIDTH * cycle, 0.1) / (train.stiffness * train.unit)
        self._cycle = cycle
        self._bound = 2 * axis.spec.backlash + axis.spec.supervision.following_error
        self._built = 0.0
        self._origin = 0.0
        self._difference = Trim(axis, cycle)
        self._force_difference = 0.0

    @property
    def settled(self) -> bool:
        preload = self.spec.preload
        return not preload or (self._built == 1.0 and abs(self._force_difference - preload) < 0.1 * preload)

    def seat(self, difference: float) -> None:
        self._difference.place(difference)
        _spread(self._motors, difference, 0.0)

    def begin(self) -> None:
        """The drives have just taken over, with whatever play there was between them."""
        self._built = self._force_difference = 0.0
        self._origin = self._difference.value

    def step(self, adapting: bool) -> None:
        change = 0.0
        if adapting:
            master, slave = self._motors
            measured = (master.feedback.torque - slave.feedback.torque) * self._force_per_torque
            self._force_difference += 0.3 * (measured - self._force_difference)
            self._built = min(self._built + self._cycle / self.spec.build_time, 1.0)
            change = self._gain * (measured - self._built * self.spec.preload)
            self.saturated = abs(self._difference.value + change - self._origin) > self._bound
            change *= not self.saturated
        self._difference.add(change)
        _spread(self._motors, self._difference.value, self._difference.step / self._cycle)
