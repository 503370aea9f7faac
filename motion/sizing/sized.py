"""A machine with its limits worked out: what every layer above is given."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from motion.kinematics.base import Kinematics
from motion.machine.model import Axis, Machine


@dataclass(frozen=True, slots=True)
class Limits:
    """In mm or degrees, and seconds."""

    velocity: float
    acceleration: float
    jerk: float

    def scaled(self, factor: float) -> "Limits":
        return Limits(self.velocity * factor, self.acceleration * factor, self.jerk * factor)


@dataclass(frozen=True, slots=True)
class Finding:
    severity: Literal["error", "warning", "advice"]
    axis: str | None
    key: str
    cause: str
    remedy: str

    @property
    def message(self) -> str:
        return f"{self.key} {self.cause}. {self.remedy}."


@dataclass(frozen=True, slots=True)
class Drivetrain:
    """One motor and its share of the load, in SI units, referred to the motor's travel.

    For a rotary axis read radians for metres, kg m² for kg and Nm for N.
    """

    unit: float
    """Metres in one mm, or radians in one degree."""
    travel_per_radian: float
    """Torque is force times this. 1 for a linear motor or an actuator, whose "torque" is a force."""
    rotor_mass: float
    """All that turns, as a mass. Small but positive for a linear motor."""
    load_mass: float
    stiffness: float
    """Between the two masses, so that √(stiffness / load_mass) is the natural frequency."""
    friction: float
    """Guides and drag together."""
    drag: float
    """The part of `friction` that acts on what turns."""
    gravity: tuple[tuple[float, float], ...]
    """Pairs of a motor position (mm or degrees) and the force of gravity there, to interpolate. Empty where level."""
    efficiency: float
    continuous_torque: float
    peak_torque: float
    torque_curve: tuple[tuple[float, float], ...] = ()
    """A stepper's pull-out torque over its speed in rad/s. Empty for a servo."""


@dataclass(frozen=True)
class SizedAxis:
    name: str
    spec: Axis
    motors: tuple[str, ...]
    kinematics: Kinematics
    limits: Limits
    """Of the axis: as requested, or as sized where the file asks for nothing."""
    motor_limits: Limits
    """Of each motor's travel. The same as `limits` unless the kinematics bends."""
    sized_velocity: float
    sized_acceleration: float
    velocity_bound_by: str
    natural_frequency: float
    drivetrain: Drivetrain

    @property
    def least_run_down(self) -> float:
        """A deceleration that a limp motor can be held to by its partner, or 0 where both fall.

        On a gantry it is half of what friction gives, and what the bridge adds at a sixth of `skew_fault`.
        """
        train, gantry = self.drivetrain, self.spec.gantry
        if train.gravity or gantry is None:
            return 0.0 if train.gravity else self.motor_limits.acceleration
        force = train.friction / 2 + gantry.stiffness * gantry.skew_fault / 6
        return force / (train.rotor_mass + train.load_mass) / train.unit

    @property
    def planned_limits(self) -> Limits:
        """What a move may use: the limits, less the reserve for compensation."""
        return self.limits.scaled(1.0 - self.spec.compensation.reserve)

    @property
    def planned_motor_limits(self) -> Limits:
        return self.motor_limits.scaled(1.0 - self.spec.compensation.reserve)


@dataclass(frozen=True)
class SizedMachine:
    source: str
    """The preset's name or the file's path, for messages."""
    text: str
    """The machine file itself, for recordings."""
    spec: Machine
    axes: tuple[SizedAxis, ...]
    findings: tuple[Finding, ...]

    @cached_property
    def motors(self) -> tuple[str, ...]:
        return tuple(motor for axis in self.axes for motor in axis.motors)

    @cached_property
    def axis_names(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in self.axes)

    def axis(self, name: str) -> SizedAxis:
        return self.axes[self.axis_names.index(name)]

    def axis_of(self, motor: str) -> SizedAxis:
        return next(axis for axis in self.axes if motor in axis.motors)
