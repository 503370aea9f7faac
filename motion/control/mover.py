"""Moves of one axis by itself: jogs, homing and positioning, through its shaper and within its motors' limits."""

import math
from collections import deque
from dataclasses import replace

from motion.control.ramp import Ramp
from motion.sizing.sized import Limits, SizedAxis
from motion.trajectory.shaping import impulses

_SAMPLES = 64


def _travel_derivatives(axis: SizedAxis) -> list[tuple[float, float, float]]:
    low, high = axis.spec.travel
    return [axis.kinematics.derivatives(low + (high - low) * step / _SAMPLES) for step in range(_SAMPLES + 1)]


def least_lever(axis: SizedAxis) -> float:
    """The motor's travel for one unit of the axis's, where that is least."""
    return min(lever for lever, _, _ in _travel_derivatives(axis))


def ramp_limits(axis: SizedAxis) -> Limits:
    """An acceleration and a jerk with which the motor keeps its own limits anywhere in the travel.

    With L the motor's position over the axis's: L̈ = L′a + L″v², and L⃛ = L′j + 3L″va + L‴v³.
    """
    own, motor = axis.planned_limits, axis.planned_motor_limits
    # A ramp of the acceleration that lasts a whole period of the resonance leaves no ringing.
    own = replace(own, jerk=min(own.jerk, own.acceleration * axis.natural_frequency))
    if axis.kinematics.linear:
        return own
    first, second, third = (max(map(abs, column)) for column in zip(*_travel_derivatives(axis), strict=True))
    # The terms that come from the bend may take half of each limit at most.
    velocity = min(own.velocity, math.sqrt(0.5 * motor.acceleration / second), (0.25 * motor.jerk / third) ** (1 / 3))
    acceleration = min(
        own.acceleration, (motor.acceleration - second * velocity**2) / first, motor.jerk / (12 * second * velocity)
    )
    jerk = min(own.jerk, (motor.jerk - 3 * second * velocity * acceleration - third * velocity**3) / first)
    return Limits(velocity, acceleration, jerk)


class Mover:
    def __init__(self, axis: SizedAxis, cycle: float) -> None:
        self.limits = ramp_limits(axis)
        self.busy = False
        self.target: float | None = None
        """None while it stops."""
        self.position = 0.0
        self.velocity = 0.0
        self._axis = axis
        self._ramp = Ramp(self.limits, cycle)
        self._allowed = self.limits
        self._bends = False
        self._impulses = impulses(axis, cycle)
        depth = max(delay for delay, _ in self._impulses) + 1
        self._history: deque[tuple[float, float]] = deque(maxlen=depth)
        self._rested = 0
        self._reaction_time = self.limits.acceleration / self.limits.jerk + (depth + 1) * cycle

    def place(self, position: float) -> None:
        self.position, self.velocity, self.busy, self.target = position, 0.0, False, None
        self._ramp.place(position)
        self._history.extend([(position, 0.0)] * (self._history.maxlen or 1))

    def move_to(self, target: float, velocity: float, *, bends: bool, acceleration: float = math.inf) -> None:
        """`bends` says that the kinematics is in force, so that the motor's speed depends on the position."""
        limits = self.limits
        self._allowed = Limits(min(velocity, limits.velocity), min(acceleration, limits.acceleration), limits.jerk)
        self.target, self.busy, self._bends, self._rested = target, True, bends, 0
        if not bends:
            self._ramp.head_for(target, self._allowed)

    def stop(self) -> None:
        self.target = None
        self._ramp.stop()
        if self.busy and self._ramp.resting and len(set(self._history)) == 1:
            self.place(self._ramp.position)

    def step(self) -> None:
        ramp = self._ramp
        if self._bends and self.target is not None:
            velocity = min(self._allowed.velocity, self._velocity_for_motor(self.target))
            ramp.head_for(self.target, Limits(velocity, self._allowed.acceleration, self._allowed.jerk))
        ramp.step()
        history = self._history
        history.appendleft((ramp.position, ramp.velocity))
        self.position, self.velocity = ramp.position, 0.0
        for delay, weight in self._impulses:
            self.position += weight * (history[delay][0] - ramp.position)
            self.velocity += weight * history[delay][1]
        self._rested = self._rested + 1 if ramp.resting else 0
        self.busy = self._rested < len(history)

    def _velocity_for_motor(self, target: float) -> float:
        """The highest from which the axis can still slow down to what the motor allows further on."""
        limits, here = self.limits, self._ramp.position
        reaction = limits.velocity * self._reaction_time
        braking = limits.velocity**2 / limits.acceleration
        slowest = math.inf
        for distance in (0.0, reaction, reaction + braking / 2, reaction + braking):
            ahead = min(distance, abs(target - here))
            lever = self._axis.kinematics.derivatives(here + math.copysign(ahead, target - here))[0]
            there = self._axis.planned_motor_limits.velocity / lever
            slowest = min(slowest, there * there + limits.acceleration * max(ahead - reaction, 0.0))
        return math.sqrt(slowest)
