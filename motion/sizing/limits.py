"""How fast an axis can go, how hard it can accelerate, and where it resonates."""

import math
from dataclasses import dataclass
from itertools import pairwise

from motion.machine.model import Axis
from motion.machine.motors import Motor
from motion.sizing import screw as screws
from motion.sizing.mechanism import RPM, Mechanism, interpolate, reduce_axis
from motion.sizing.sized import Limits

# At a stepper's top speed, this much of the steady torque must be left over, or it would never get there.
_STEPPER_RESERVE = 1.1
# A load off the middle of a bridge lowers one side's resonance, and what rings on one side alone is skew.
_GANTRY_DETUNING = 0.9


@dataclass(frozen=True, slots=True)
class Bound:
    """One reason why the axis cannot go faster."""

    name: str
    velocity: float
    """Of the motor's travel, in mm/s or °/s."""
    rpm: float | None = None
    """Of the part that sets it."""


@dataclass(frozen=True, slots=True)
class Sizing:
    """What the mechanics of an axis allow, in mm or degrees and seconds, and the limits that follow."""

    axis: Axis
    mechanism: Mechanism
    bounds: tuple[Bound, ...]
    """The lowest first."""
    velocity: float
    acceleration: float
    acceleration_bound_by: str
    usable_torque: float
    natural_frequency: float
    limits: Limits
    motor_limits: Limits

    @property
    def stiffness(self) -> float:
        """Of one motor's drive, in N/m or Nm/rad at the axis."""
        return self.mechanism.mass * (math.tau * self.natural_frequency) ** 2

    @property
    def torque(self) -> float:
        """What each motor needs at the configured acceleration."""
        return self.mechanism.torque(self.limits.acceleration * self.mechanism.unit)

    @property
    def process_force(self) -> float:
        """Along the motor's travel."""
        return self.axis.duty.process_force / self.mechanism.shortest_lever

    @property
    def process_torque(self) -> float:
        """What each motor needs for the process force at steady speed."""
        mechanism, duty = self.mechanism, self.axis.duty
        pushing = mechanism.torque_for(duty.process_force)
        if duty.process_efficiency:
            return (pushing + mechanism.gravity_torque) / duty.process_efficiency
        return pushing / mechanism.efficiency + mechanism.torque(0.0)

    @property
    def moving_force(self) -> float:
        return self.mechanism.largest_force(self.limits.acceleration * self.mechanism.unit)

    @property
    def largest_force(self) -> float:
        """Along the motor's travel: in a move at the limits, or in the process."""
        return max(self.moving_force, self.process_force + self.mechanism.largest_force(0.0))

    @property
    def friction_share(self) -> float:
        mechanism = self.mechanism
        return (mechanism.torque_for(mechanism.friction) + mechanism.drag) / mechanism.efficiency / self.usable_torque

    @property
    def total_inertia(self) -> float:
        return self.mechanism.turning_inertia + self.mechanism.load_inertia

    @property
    def inertia_ratio(self) -> float | None:
        return self.total_inertia / self.axis.motor.inertia - 1 if self.axis.motor else None

    @property
    def best_lead(self) -> float | None:
        """In mm: the lead at which a torque accelerates the load most, 2π · √(J / m) with J at the screw."""
        mechanism = self.mechanism
        if not self.axis.screw:
            return None
        at_screw = mechanism.turning_inertia * mechanism.ratio**2
        return 1000 * math.tau * math.sqrt(at_screw / mechanism.mass) * mechanism.shortest_lever

    @property
    def smooth_jerk(self) -> float:
        return _smooth_jerk(self.limits.acceleration, self.natural_frequency)

    def axis_velocity(self, bound: Bound) -> float:
        return self.velocity * bound.velocity / self.bounds[0].velocity


def size_axis(axis: Axis) -> Sizing:
    mechanism = reduce_axis(axis)
    bounds = tuple(sorted(_speed_bounds(axis, mechanism), key=lambda bound: bound.velocity))
    # Behind a linkage the motor's own limits hold as well, so the axis may ask for what its best pose gives.
    least_gain, most_gain = (
        pick(pose.lever for pose in mechanism.poses) * mechanism.unit / mechanism.motor_unit for pick in (min, max)
    )
    sized_velocity = bounds[0].velocity / least_gain
    velocity = axis.velocity or sized_velocity
    torque = _usable_torque(axis, min(velocity * most_gain, bounds[0].velocity) / _travel_per_rpm(mechanism))
    by_torque = max(mechanism.acceleration(torque) / mechanism.unit, 0.0)
    rated = axis.actuator.acceleration if axis.actuator else math.inf
    sized_acceleration = min(by_torque, rated / least_gain)
    acceleration = axis.acceleration or sized_acceleration
    frequency = axis.natural_frequency or math.sqrt(_stiffness(axis, mechanism) / mechanism.mass) / math.tau
    jerk = axis.jerk or _smooth_jerk(acceleration, frequency * (_GANTRY_DETUNING if axis.gantry else 1.0))
    limits = motor_limits = Limits(velocity, acceleration, jerk)
    if axis.linkage:
        motor_acceleration = min(rated, by_torque * most_gain)
        motor_limits = Limits(bounds[0].velocity, motor_acceleration, _smooth_jerk(motor_acceleration, frequency))
    return Sizing(
        axis=axis,
        mechanism=mechanism,
        bounds=bounds,
        velocity=sized_velocity,
        acceleration=sized_acceleration,
        acceleration_bound_by="actuator" if sized_acceleration < by_torque else "torque" if axis.motor else "force",
        usable_torque=torque,
        natural_frequency=frequency,
        limits=limits,
        motor_limits=motor_limits,
    )


def rated_torques(axis: Axis) -> tuple[float, float]:
    """Continuous and peak, in Nm or N. A stepper has no more than the top of its curve."""
    if axis.motor and axis.motor.torque:
        return axis.motor.torque, axis.motor.peak_torque or 2 * axis.motor.torque
    if axis.motor:
        holding = max(torque for _, torque in axis.motor.torque_curve)
        return holding, holding
    pusher = axis.linear_motor or axis.actuator
    assert pusher is not None
    return pusher.force, pusher.peak_force or 2 * pusher.force


def _smooth_jerk(acceleration: float, frequency: float) -> float:
    """At this jerk a reversal of the acceleration takes one period of the resonance."""
    return 2 * acceleration * frequency


def _travel_per_rpm(mechanism: Mechanism) -> float:
    return RPM * mechanism.travel_per_radian / mechanism.motor_unit


def _usable_torque(axis: Axis, rpm: float) -> float:
    """What the motor gives at every speed up to `rpm`."""
    if not (axis.motor and axis.motor.torque_curve):
        return rated_torques(axis)[0]
    curve = axis.motor.torque_curve
    return min([interpolate(curve, rpm), *(torque for speed, torque in curve if speed <= rpm)]) / axis.motor.margin


def _speed_bounds(axis: Axis, mechanism: Mechanism) -> list[Bound]:
    if pusher := axis.linear_motor or axis.actuator:
        return [Bound("actuator" if axis.actuator else "motor", pusher.speed)]
    assert axis.motor is not None
    at_motor = {"motor": _top_rpm(axis.motor, mechanism), "gearbox": axis.gearbox.max_speed if axis.gearbox else None}
    bounds = [Bound(name, rpm * _travel_per_rpm(mechanism), rpm) for name, rpm in at_motor.items() if rpm]
    if screw := axis.screw:
        steady_force = mechanism.largest_force(0.0) + axis.duty.process_force / mechanism.shortest_lever
        at_screw = {
            "critical_speed": screws.WHIP_MARGIN * (screws.critical_speed(screw) or 0.0),
            "dn": (screw.dn or 0.0) / screw.diameter,
            "screw": screw.max_speed,
            "pv": screws.sliding_speed_limit(screw, steady_force),
        }
        bounds += [Bound(name, rpm * screw.lead / 60, rpm) for name, rpm in at_screw.items() if rpm]
    return bounds


def _top_rpm(motor: Motor, mechanism: Mechanism) -> float | None:
    """The rated speed; for a stepper, no more than that at which its curve still carries the steady load."""
    if not motor.torque_curve:
        return motor.speed
    needed = mechanism.torque(0.0) * motor.margin * _STEPPER_RESERVE
    top = motor.torque_curve[-1][0]
    for (slow, strong), (fast, weak) in pairwise(motor.torque_curve):
        if strong > needed > weak:
            top = slow + (fast - slow) * (strong - needed) / (strong - weak)
            break
    return min(top, motor.speed or top)


def _stiffness(axis: Axis, mechanism: Mechanism) -> float:
    """Of one motor's drive, at the axis in its softest pose: all its springs in series."""
    along_travel: list[float | None] = []
    if screw := axis.screw:
        along_travel += [screws.shaft_stiffness(screw), screws.nut_stiffness(screw), screw.bearing.stiffness]
    if belt := axis.belt_drive:
        # Both strands pull, and are softest together when each is half of the belt.
        along_travel.append(4 * belt.specific_stiffness / belt.length)
    springs = [1000 * spring * mechanism.shortest_lever**2 for spring in along_travel if spring]
    if axis.stiffness:
        springs.append(axis.stiffness * (1 if axis.rotary else 1000) / axis.motor_count)
    return 1 / sum(1 / spring for spring in springs)
