"""Two ways of stepping one coordinate through time: a planned ramp, and a plain run-out."""

import math

from motion.sizing.sized import Limits
from motion.trajectory.profile import Profile, profile_to, profile_to_rest


class Ramp:
    """Jerk-limited, to a target that may change in any cycle."""

    def __init__(self, limits: Limits, cycle: float) -> None:
        self.limits = limits
        self.position = 0.0
        self.velocity = 0.0
        self.resting = True
        self._acceleration = 0.0
        self._cycle = cycle
        self._profile: Profile | None = None
        self._ticks = 0
        self._aim: tuple[float, Limits] | None = None

    def place(self, position: float) -> None:
        self.position, self.velocity, self._acceleration = position, 0.0, 0.0
        self._profile = self._aim = None
        self.resting = True

    def head_for(self, target: float, limits: Limits | None = None) -> None:
        aim = (target, limits or self.limits)
        if aim == self._aim or (self.resting and target == self.position):
            return
        self._aim = aim
        self._start(profile_to(self.position, self.velocity, self._acceleration, *aim))

    def stop(self) -> None:
        if self._aim is None or self._profile is None:
            return
        self._aim = None
        stopping = profile_to_rest(self.position, self.velocity, self._acceleration, self.limits)
        # A move that is already braking ends exactly on its target, which may be the very end of the travel.
        if stopping.duration < self._profile.duration - self._ticks * self._cycle - 1e-9:
            self._start(stopping)

    def step(self) -> None:
        if self._profile is None:
            return
        self._ticks += 1
        elapsed = self._ticks * self._cycle
        self.position, self.velocity, self._acceleration = self._profile.at(elapsed)
        if elapsed >= self._profile.duration:
            self.place(self.position)

    def _start(self, profile: Profile) -> None:
        self._profile, self._ticks, self.resting = profile, 0, False
        if profile.duration == 0.0:
            self.place(profile.end)


class RunOut:
    """Keeps its velocity for `coast` seconds, and then brakes evenly, as a drive does when it is left alone."""

    def __init__(self, position: float, velocity: float, deceleration: float, coast: float = 0.0) -> None:
        self.position = position
        self.velocity = velocity
        self._deceleration = deceleration
        self._coast = coast

    def step(self, seconds: float) -> None:
        coasting = min(self._coast, seconds)
        self._coast -= coasting
        to_rest = abs(self.velocity) / self._deceleration
        braking = min(seconds - coasting, to_rest)
        loss = self.velocity if braking == to_rest else math.copysign(self._deceleration * braking, self.velocity)
        self.position += self.velocity * (coasting + braking) - 0.5 * loss * braking
        self.velocity -= loss
