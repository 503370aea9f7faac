"""What every kinematics offers, and the one in which motor and axis agree."""

from typing import Protocol


class Kinematics(Protocol):
    """A rising function from the axis's position to its motors' position, in mm or degrees."""

    @property
    def linear(self) -> bool: ...

    def to_motor(self, position: float) -> float: ...

    def to_axis(self, motor_position: float) -> float: ...

    def derivatives(self, position: float) -> tuple[float, float, float]:
        """The first three derivatives of `to_motor`."""


class Identity:
    linear = True

    def to_motor(self, position: float) -> float:
        return position

    def to_axis(self, motor_position: float) -> float:
        return motor_position

    def derivatives(self, position: float) -> tuple[float, float, float]:
        return 1.0, 0.0, 0.0
