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

    Under a load above the preload that takes one pinion across the play, so that both push. The integrator is
    slow to take it back, so without such a load the trim returns straight to where it last was taut.
    """

    BANDWIDTH = 25.0
    """In rad/s: slow enough for the delay of a position stream."""
    RETURN_TIME = 0.03
    LOAD_TIME = 0.1
    """Over which the load is averaged."""
    HOLDING_TIME = 0.06
    """Longer than that delay, since at the end of a move the forces may differ by the preload in passing."""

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
        self._return_gain = min(cycle / self.RETURN_TIME, 1.0)
        self._load_gain = min(cycle / self.LOAD_TIME, 1.0)
        self._gentle_change = 0.02 * axis.motor_limits.acceleration * cycle
        self._velocity = self._load = self._held_for = self._gripped_for = 0.0
        self._taut: float | None = None
        self._least_slack = 0.1 * axis.spec.supervision.in_position

    @property
    def settled(self) -> bool:
        return not self.spec.preload or self._held_for > self.HOLDING_TIME

    def seat(self, difference: float) -> None:
        if self._taut is not None:
            self._taut += difference - self._difference.value
        self._difference.place(difference)
        _spread(self._motors, difference, 0.0)

    def begin(self) -> None:
        """The drives have just taken over, with whatever play there was between them."""
        self._built = self._force_difference = self._held_for = 0.0
        self._taut = None
        self._origin = self._difference.value

    def step(self, adapting: bool, velocity: float) -> None:
        """`velocity` is that of the axis's setpoint."""
        accelerating, self._velocity = abs(velocity - self._velocity) > self._gentle_change, velocity
        self._difference.add(self._wanted_change(accelerating) if adapting else 0.0)
        _spread(self._motors, self._difference.value, self._difference.step / self._cycle)

    def _wanted_change(self, accelerating: bool) -> float:
        master = self._motors[0].feedback.torque * self._force_per_torque
        slave = self._motors[1].feedback.torque * self._force_per_torque
        preload, difference = self.spec.preload, self._difference.value
        self._force_difference += 0.3 * (master - slave - self._force_difference)
        self._load = 0.0 if accelerating else self._load + self._load_gain * (master + slave - self._load)
        self._built = min(self._built + self._cycle / self.spec.build_time, 1.0)
        taut = self._taut is not None and difference - self._taut < self._least_slack
        holds = taut or (self._built == 1.0 and abs(self._force_difference - preload) < 0.1 * preload)
        self._held_for = self._held_for + self._cycle if holds and not accelerating else 0.0
        change = self._gain * (master - slave - self._built * preload)
        self._gripped_for = self._gripped_for + self._cycle if min(master, -slave) > 0.1 * preload else 0.0
        if not accelerating and abs(self._load) < preload:
            change = self._keep_taut(change, gripping=self._gripped_for > self.HOLDING_TIME)
        self.saturated = abs(difference + change - self._origin) > self._bound
        return 0.0 if self.saturated else change

    def _keep_taut(self, change: float, gripping: bool) -> float:
        """Only forces on opposite flanks can show that it is too tight. A load that rattles in the play cannot."""
        difference = self._difference.value
        if self._taut is None:
            self._taut = difference if gripping and self.settled else None
            return change
        slack = max(difference - self._taut, 0.0)
        if not gripping and (change > 0.0 or slack > -change):
            change = 0.0
        self._taut = difference - slack + change
        return change - self._return_gain * slack
