"""Bringing an axis to rest when one of its motors no longer obeys: the other goes where that one goes."""

from motion.control.motor import Failure, Motor
from motion.control.ramp import RunOut
from motion.control.shadow import Shadow
from motion.sizing.sized import SizedAxis

LONGEST_ESCORT = 5.0
LONGEST_DELAY = 0.1
RESTING_SHARE = 0.002
"""Of the velocity limit: below this a motor that runs down counts as standing."""
RESTING_TIME = 0.02


class Escort:
    """`position` and `velocity` are what the other follows at the end of this cycle, in machine coordinates."""

    def __init__(self, axis: SizedAxis, failed: Motor, partner: Motor, cycle: float, unwind: float = 0.0) -> None:
        self.failed = failed
        self.position = failed.commanded + failed.offset
        self.velocity = failed.commanded_velocity
        self.resting = False
        self._axis = axis
        self._cycle = cycle
        self._elapsed = self._rested = 0.0
        speed = max(abs(failed.feedback.velocity), abs(self.velocity))
        self._shadow = Shadow(speed, axis.least_run_down, axis.motor_limits.acceleration, unwind)
        self._delay = cycle + _link_delay(partner)
        self._gave_up = False
        self._run_out: RunOut | None = None
        if failed.failure is Failure.SILENT:
            position, velocity = failed.delivered
            coast = failed.watchdog or 0.0
            self._run_out = RunOut(position + failed.offset, velocity, axis.motor_limits.acceleration, coast)
            self._run_out.step(max(failed.silent_ticks - 1, 0) * cycle)

    def step(self) -> None:
        self._elapsed += self._cycle
        if self.failed.failure is Failure.LIMP and not self.failed.silent_ticks and not self._gave_up:
            self._follow_encoder()
        else:
            self._run_out = self._run_out or RunOut(self.position, self.velocity, self._axis.motor_limits.acceleration)
            self._run_out.step(self._cycle)
            self.position, self.velocity = self._run_out.position, self._run_out.velocity
        standing = abs(self.velocity) <= RESTING_SHARE * self._axis.motor_limits.velocity
        self._rested = self._rested + self._cycle if standing else 0.0
        self.resting = self._rested >= RESTING_TIME
        if self.resting:
            self._gave_up, self._run_out, self.velocity = True, None, 0.0

    def _follow_encoder(self) -> None:
        self._run_out = None
        shadow, velocity = self._shadow, self.failed.feedback.velocity
        shadow.step(self.failed.position + velocity * self._delay, velocity, self._cycle)
        self.position, self.velocity = shadow.position, shadow.velocity
        self._gave_up = self._elapsed > LONGEST_ESCORT


def _link_delay(motor: Motor) -> float:
    """How long a setpoint takes to reach the drive, as seen from how far its demand trails them."""
    if abs(motor.commanded_velocity) < 1e-3:
        return 0.0
    return min(max((motor.commanded - motor.demand) / motor.commanded_velocity, 0.0), LONGEST_DELAY)
