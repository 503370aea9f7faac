"""A linear drive that turns an axis, by the cosine rule."""

import math
from dataclasses import dataclass

_RADIAN = math.pi / 180


@dataclass(frozen=True, slots=True)
class Linkage:
    """Two arms meet at the axis's pivot, and the drive joins their ends: L² = A² + B² − 2·A·B·cos(γ₀ + α).

    Lengths are in mm and angles in degrees. The length rises with α between the two dead points.
    """

    fixed_arm: float
    moving_arm: float
    angle: float

    @property
    def linear(self) -> bool:
        return False

    @property
    def dead_points(self) -> tuple[float, float]:
        """The positions at which the arms are in line, and the drive has no lever."""
        return -self.angle, 180.0 - self.angle

    @property
    def reach(self) -> tuple[float, float]:
        """The drive's lengths at the dead points."""
        return abs(self.fixed_arm - self.moving_arm), self.fixed_arm + self.moving_arm

    def to_motor(self, position: float) -> float:
        # The half-angle form of the cosine rule loses no digits where the arms nearly coincide.
        half_sine = math.sin((self.angle + position) * _RADIAN / 2)
        return math.sqrt((self.fixed_arm - self.moving_arm) ** 2 + 4 * self.fixed_arm * self.moving_arm * half_sine**2)

    def to_axis(self, motor_position: float) -> float:
        """A length out of reach, as a failed encoder may report it, gives the nearer dead point."""
        shortest, longest = self.reach
        length = min(max(motor_position, shortest), longest)
        opened, left = (length - shortest) * (length + shortest), (longest - length) * (longest + length)
        return 2 * math.atan2(math.sqrt(opened), math.sqrt(left)) / _RADIAN - self.angle

    def derivatives(self, position: float) -> tuple[float, float, float]:
        """In mm per degree, per degree² and per degree³.

        Differentiating L² with γ in radians: L·L′ = A·B·sin γ, L·L″ = A·B·cos γ − L′², L·L‴ = −A·B·sin γ − 3·L′·L″.
        """
        gamma, arms, length = (
            (self.angle + position) * _RADIAN,
            self.fixed_arm * self.moving_arm,
            self.to_motor(position),
        )
        first = arms * math.sin(gamma) / length
        second = (arms * math.cos(gamma) - first * first) / length
        third = -first - 3 * first * second / length
        return first * _RADIAN, second * _RADIAN**2, third * _RADIAN**3

    def lever(self, position: float) -> float:
        """The distance of the drive's line from the pivot, in mm. It equals dL/dα in mm per radian."""
        return self.derivatives(position)[0] / _RADIAN

    def force(self, position: float, torque: float) -> float:
        """The force in N with which the drive gives `torque` in Nm about the pivot."""
        return torque / (self.lever(position) / 1000)
