"""A drive's own trapezoidal ramp generator."""

import math
from dataclasses import dataclass


@dataclass(slots=True)
class Ramp:
    position: float = 0.0
    velocity: float = 0.0

    def run_at(self, velocity: float, acceleration: float, deceleration: float, seconds: float) -> None:
        change = velocity - self.velocity
        rate = deceleration if change * self.velocity < 0 else acceleration
        ramping = min(abs(change) / rate, seconds)
        reached = velocity if ramping < seconds else self.velocity + math.copysign(rate * seconds, change)
        self.position += (self.velocity + reached) / 2 * ramping + reached * (seconds - ramping)
        self.velocity = reached

    def brake(self, deceleration: float, seconds: float) -> None:
        self.run_at(0.0, deceleration, deceleration, seconds)

    def run_to(self, target: float, speed: float, acceleration: float, deceleration: float, seconds: float) -> bool:
        """One step toward the target. True once it rests there."""
        gap, step = target - self.position, deceleration * seconds
        if abs(self.velocity) <= step and abs(gap) <= min(step, speed) * seconds:
            self.position, self.velocity = target, 0.0
            return True
        # The speed u at the step's end from which it can just stop: u² / 2d = gap - (v + u) t / 2.
        direction = math.copysign(1.0, gap)
        room = max(abs(gap) - direction * self.velocity * seconds / 2, 0.0)
        allowed = math.sqrt(step * step / 4 + 2 * deceleration * room) - step / 2
        self.run_at(direction * min(speed, allowed), acceleration, deceleration, seconds)
        return False
