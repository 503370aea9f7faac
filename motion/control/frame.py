"""Between an axis's position and its motors': the kinematics and the compensation, once the position is known."""

import math

from motion.control.compensation import Corrections
from motion.control.mover import least_lever
from motion.sizing.sized import SizedAxis


class Frame:
    """Until it is `mapped`, the motor moves in proportion: by so little that the axis is never faster than meant."""

    def __init__(self, axis: SizedAxis, cycle: float) -> None:
        self.mapped = False
        self.lever = least_lever(axis)
        self.corrections = Corrections(axis, cycle) if axis.spec.compensation.reserve else None
        self._kinematics = axis.kinematics
        self._travel = low, high = axis.spec.travel
        overtravel = axis.spec.overtravel
        self.end_stops = (axis.kinematics.to_motor(low - overtravel), axis.kinematics.to_motor(high + overtravel))

    @property
    def bends(self) -> bool:
        return self.mapped and not self._kinematics.linear

    @property
    def motor_travel(self) -> tuple[float, float]:
        if not self.mapped:
            return -math.inf, math.inf
        reach = self.corrections.reach if self.corrections else 0.0
        return self._kinematics.to_motor(self._travel[0] - reach), self._kinematics.to_motor(self._travel[1] + reach)

    def seat(self, motor_position: float) -> float:
        """Start from rest here, and give the axis's position."""
        corrected = self._unbend(motor_position)
        return self.corrections.seat(corrected) if self.corrections and self.mapped else corrected

    def step(self, position: float, velocity: float, adapting: bool) -> tuple[float, float]:
        """The motor's position and velocity for this cycle."""
        if not self.mapped:
            return position * self.lever, velocity * self.lever
        if self.corrections:
            self.corrections.step(position, velocity, adapting)
            position += self.corrections.value
            velocity += self.corrections.velocity
        if self._kinematics.linear:
            return position, velocity
        return self._kinematics.to_motor(position), velocity * self._kinematics.derivatives(position)[0]

    def to_axis(self, motor_position: float) -> float:
        return self._unbend(motor_position) - (self.corrections.value if self.corrections and self.mapped else 0.0)

    def at_rest(self, motor_position: float) -> float:
        """The axis's position that `seat` would give."""
        corrected = self._unbend(motor_position)
        return self.corrections.remove(corrected) if self.corrections and self.mapped else corrected

    def true_motor_position(self, position: float) -> float:
        """Where the motor stands at rest when the axis is truly at this machine position."""
        return self._kinematics.to_motor(position + (self.corrections.at_rest(position) if self.corrections else 0.0))

    def to_motor(self, position: float) -> float:
        return self.true_motor_position(position) if self.mapped else position * self.lever

    def _unbend(self, motor_position: float) -> float:
        if not self.bends:
            return motor_position / self.lever
        # A failed encoder can read a length that the linkage cannot have.
        return self._kinematics.to_axis(min(max(motor_position, self.end_stops[0]), self.end_stops[1]))
