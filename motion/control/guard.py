"""The last check of an axis's setpoint. It knows the limits and the setpoints before, and nothing of any plan."""

import math

from motion.control.ramp import RunOut
from motion.sizing.sized import Limits

_SLACK = 1.001
_ROUNDING = 1e-6


class OutputGuard:
    """From the first setpoint that it refuses, it brakes the motor by itself until it is seated anew."""

    def __init__(self, limits: Limits, cycle: float, leeway: float = 0.0) -> None:
        """An axis that starts up to `leeway` outside its travel, as it may after an enable, can return there."""
        self.position = 0.0
        self.velocity = 0.0
        self.breach = ""
        """The limit that a setpoint would have broken."""
        self._cycle = cycle
        self._leeway = leeway
        self._deceleration = limits.acceleration
        self._longest_step = limits.velocity * cycle * _SLACK
        self._largest_change = limits.acceleration * cycle**2 * _SLACK + 1e-9
        self._step = 0.0
        self._travel = self._bounds = (-math.inf, math.inf)
        self._run_out = RunOut(0.0, 0.0, limits.acceleration)

    def seat(self, position: float, travel: tuple[float, float]) -> None:
        """Start from rest. From outside the travel the way back in stays open."""
        self.position, self.velocity, self._step, self.breach = position, 0.0, 0.0, ""
        self._bounds = (min(travel[0], position), max(travel[1], position))
        near = travel[0] - self._leeway <= position <= travel[1] + self._leeway
        self._travel = self._bounds if near else travel

    def admit(self, position: float, velocity: float) -> None:
        step = position - self.position
        if not self.breach and (step or self._step or velocity):
            self.breach = self._breach_of(position, step, velocity)
            if self.breach:
                # The last step's velocity is that of half a cycle ago.
                speed = max(abs(self._step) / self._cycle - 0.5 * self._deceleration * self._cycle, 0.0)
                self._run_out = RunOut(self.position, math.copysign(speed, self._step), self._deceleration)
        if self.breach:
            self._run_out.step(self._cycle)
            position = min(max(self._run_out.position, self._bounds[0]), self._bounds[1])
            step, velocity = position - self.position, self._run_out.velocity
        elif self._bounds is not self._travel and self._travel[0] <= position <= self._travel[1]:
            self._bounds = self._travel
        self.position, self.velocity, self._step = position, velocity, step

    def _breach_of(self, position: float, step: float, velocity: float) -> str:
        # Each test is written so that NaN fails it.
        if not (abs(step) <= self._longest_step and abs(velocity) * self._cycle <= self._longest_step):
            return "speed"
        if not abs(step - self._step) <= self._largest_change:
            return "acceleration"
        still_to_go = max(0.5 * abs(step) * (abs(step) / self._largest_change - 1.0), 0.0)
        if (
            not self._bounds[0] - _ROUNDING
            <= position + math.copysign(still_to_go, step)
            <= self._bounds[1] + _ROUNDING
        ):
            return "travel"
        return ""
