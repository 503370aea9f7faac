"""Any axis reduced to one motor and its share of the load, so that one formula sizes them all.

Everything here is in SI units. For a rotary axis read radians for metres, kg m² for kg and Nm for N.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

from motion.kinematics.base import Identity, Kinematics
from motion.kinematics.linkage import Linkage
from motion.machine.model import Axis
from motion.machine.transmissions import Rack
from motion.sizing.screw import shaft_inertia

GRAVITY = 9.81
RPM = math.tau / 60
SI_PER_UNIT = {"mm": 1e-3, "°": math.pi / 180}

_POSES = 106
_DEAD_POINT_CLEARANCE = 0.5


@dataclass(frozen=True, slots=True)
class Pose:
    """The load at one position of the axis, in mm or degrees."""

    position: float
    lever: float
    """The motor's travel for one unit of the axis's."""
    gravity: float
    """Toward the positive end."""


@dataclass(frozen=True, slots=True)
class Mechanism:
    unit: float
    """Metres in one mm of the axis, or radians in one degree."""
    motor_unit: float
    kinematics: Kinematics
    poses: tuple[Pose, ...]
    ratio: float
    """Motor turns for one of the screw, pinion or rotary load."""
    travel_per_radian: float
    """r. 1 for a motor that pushes, whose "torque" is a force."""
    turning_inertia: float
    """All that turns, at the motor's shaft."""
    efficiency: float
    drag: float
    mass: float
    friction: float
    resistance: float

    def force(self, pose: Pose, acceleration: float) -> float:
        """Along the motor's travel, against friction and gravity."""
        return (self.mass * acceleration + self.friction + self.resistance + abs(pose.gravity)) / pose.lever

    def largest_force(self, acceleration: float) -> float:
        return max(self.force(pose, acceleration) for pose in self.poses)

    def torque(self, acceleration: float) -> float:
        """What the motor must give in the worst pose: (M_drag + F·r + a·(J/r + m·r)) / η."""
        return max(self._torque_in(pose, acceleration) for pose in self.poses)

    def acceleration(self, torque: float) -> float:
        """What `torque` gives in the worst pose: (M·η − M_drag − F·r) / (J/r + m·r)."""
        return min((torque - self._torque_in(pose, 0.0)) / self._torque_per_acceleration(pose) for pose in self.poses)

    def torque_for(self, load: float) -> float:
        """What holds `load` at the axis in the worst pose, without losses."""
        return load / self.shortest_lever * self.travel_per_radian

    @property
    def shortest_lever(self) -> float:
        return min(pose.lever for pose in self.poses)

    @property
    def gravity_torque(self) -> float:
        return max(abs(pose.gravity) / pose.lever for pose in self.poses) * self.travel_per_radian

    @property
    def load_inertia(self) -> float:
        """The load's largest inertia at the motor's shaft."""
        return self.mass * (self.travel_per_radian / self.shortest_lever) ** 2

    def _torque_in(self, pose: Pose, acceleration: float) -> float:
        steady = (self.drag + self.force(pose, 0.0) * self.travel_per_radian) / self.efficiency
        return steady + acceleration * self._torque_per_acceleration(pose)

    def _torque_per_acceleration(self, pose: Pose) -> float:
        radius = self.travel_per_radian / pose.lever
        return (self.turning_inertia / radius + self.mass * radius) / self.efficiency


def reduce_axis(axis: Axis) -> Mechanism:
    ratio, inertia = _reduction(axis)
    geometry, load, motors = axis.linkage, axis.load, axis.motor_count
    linkage = Linkage(geometry.fixed_arm, geometry.moving_arm, geometry.angle) if geometry else None
    weight = load.mass_on_each(motors) * GRAVITY
    return Mechanism(
        unit=SI_PER_UNIT[axis.unit],
        motor_unit=SI_PER_UNIT[axis.motor_unit],
        kinematics=linkage or Identity(),
        poses=_poses(axis, linkage, weight),
        ratio=ratio,
        travel_per_radian=_last_radius(axis) / ratio,
        turning_inertia=inertia,
        efficiency=math.prod(stage.efficiency for stage in axis.stages),
        drag=sum(stage.drag_torque for stage in axis.stages),
        mass=load.inertia / motors if load.inertia else load.mass_on_each(motors),
        friction=load.friction_coefficient * weight + load.friction / motors,
        resistance=load.resistance / motors,
    )


def pinion_diameter(rack: Rack) -> float:
    """In mm."""
    return rack.pitch_diameter or (rack.module or 0.0) * (rack.teeth or 0) / math.cos(math.radians(rack.helix))


def interpolate(points: tuple[tuple[float, float], ...], x: float) -> float:
    """Straight between the points, and level beyond them."""
    for (x0, y0), (x1, y1) in pairwise(points):
        if x <= x1:
            return y0 + (y1 - y0) * max(x - x0, 0.0) / (x1 - x0)
    return points[-1][1]


def _reduction(axis: Axis) -> tuple[float, float]:
    """The overall ratio, and the inertia of all that turns at the motor's shaft."""
    ratio, inertia = 1.0, axis.motor.inertia if axis.motor else 0.0
    if axis.gearbox:
        ratio, inertia = axis.gearbox.ratio, inertia + axis.gearbox.inertia
    if axis.belt:
        inertia += (axis.belt.driving_inertia + axis.belt.driven_inertia / axis.belt.ratio**2) / ratio**2
        ratio *= axis.belt.ratio
    if wheel := axis.rack or axis.belt_drive or axis.ring_gear:
        inertia += wheel.inertia / ratio**2
    if axis.screw:
        inertia += shaft_inertia(axis.screw) / ratio**2
    return ratio * (axis.ring_gear.ratio if axis.ring_gear else 1.0), inertia


def _last_radius(axis: Axis) -> float:
    if axis.screw:
        return axis.screw.lead / 1000 / math.tau
    if axis.rack:
        return pinion_diameter(axis.rack) / 2000
    return axis.belt_drive.pitch_diameter / 2000 if axis.belt_drive else 1.0


def _poses(axis: Axis, linkage: Linkage | None, weight: float) -> tuple[Pose, ...]:
    low, high = axis.travel
    centre = axis.load.centre_of_gravity
    if not (linkage or centre):
        return tuple(Pose(position, 1.0, -weight if axis.vertical else 0.0) for position in axis.travel)
    if linkage:
        # A travel through a dead point is a finding. The rest of it is still sized, so that `check` can say so.
        first, last = linkage.dead_points[0] + _DEAD_POINT_CLEARANCE, linkage.dead_points[1] - _DEAD_POINT_CLEARANCE
        low, high = min(max(low, first), last), min(max(high, first), last)
    beside, above = centre or (0.0, 0.0)
    count = _POSES if linkage else max(_POSES, min(int(high - low), 3600))
    positions = (low + (high - low) * step / (count - 1) for step in range(count))
    return tuple(
        Pose(
            position,
            linkage.lever(position) / 1000 if linkage else 1.0,
            weight * (beside * math.cos(math.radians(position)) + above * math.sin(math.radians(position))) / 1000,
        )
        for position in positions
    )
