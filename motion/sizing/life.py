"""Nominal lives of ball screw, thrust bearing and guide: what nine in ten of them reach."""

import math
from dataclasses import dataclass

from motion.machine.loads import Guide
from motion.machine.model import Axis
from motion.machine.transmissions import Screw
from motion.sizing.limits import Sizing
from motion.sizing.mechanism import GRAVITY

RATED_REVOLUTIONS = 1e6
LIFE_EXPONENT = {"ball": 3.0, "roller": 10 / 3}


@dataclass(frozen=True, slots=True)
class MeanDuty:
    force: float
    """On one screw, in N: the cube mean, weighted by revolutions."""
    speed: float
    """Of the motor's travel, in mm/s, over all of the time."""


@dataclass(frozen=True, slots=True)
class Lives:
    """Each is None where the file lacks the rating or the duty for it."""

    duty: MeanDuty | None
    screw_hours: float | None
    bearing_hours: float | None
    guide_kilometres: float | None
    guide_hours: float | None
    guide_safety: float | None
    screw_safety: float | None


def estimate_lives(sizing: Sizing) -> Lives:
    axis, duty = sizing.axis, mean_duty(sizing)
    screw, guide, kilometres = axis.screw, axis.guide, guide_life(axis)
    screw_hours = bearing_hours = guide_safety = screw_safety = None
    if screw and duty and duty.force:
        turns_an_hour = duty.speed / screw.lead * 3600
        screw_hours, bearing_hours = (turns and turns / turns_an_hour for turns in _revolutions(screw, duty.force))
    if guide and guide.static_rating:
        guide_safety = guide.static_rating / (guide.max_load or _mean_load(axis, guide))
    if screw and screw.static_rating and (force := largest_screw_force(sizing)):
        screw_safety = screw.static_rating / force
    guide_hours = kilometres / (duty.speed * 3600 / 1e6) if kilometres and duty else None
    return Lives(duty, screw_hours, bearing_hours, kilometres, guide_hours, guide_safety, screw_safety)


def largest_screw_force(sizing: Sizing) -> float:
    return max([sizing.largest_force, *(case.force for case in sizing.axis.duty.spectrum)])


def guide_life(axis: Axis) -> float | None:
    """In km: (C / (f_w · F))^p times the rated distance."""
    guide = axis.guide
    if not guide:
        return None
    reserve = guide.dynamic_rating / (guide.load_factor * _mean_load(axis, guide))
    return math.pow(reserve, LIFE_EXPONENT[guide.rolling]) * guide.rated_distance


def mean_duty(sizing: Sizing) -> MeanDuty | None:
    axis = sizing.axis
    if axis.duty.spectrum and axis.screw:
        turns = [(case.force, case.speed * case.share) for case in axis.duty.spectrum]
        rpm = sum(weight for _, weight in turns) / sum(case.share for case in axis.duty.spectrum)
        return MeanDuty(_cube_mean(turns), rpm * axis.screw.lead / 60)
    if not (axis.duty.cycles and sizing.limits.acceleration):
        return None
    low, high = axis.travel
    ramps = min(sizing.limits.velocity**2 / sizing.limits.acceleration, high - low)
    steady = sizing.mechanism.largest_force(0.0) + sizing.process_force
    stroke = sizing.mechanism.kinematics.to_motor(high) - sizing.mechanism.kinematics.to_motor(low)
    force = _cube_mean([(sizing.moving_force, ramps), (steady, high - low - ramps)])
    return MeanDuty(force, 2 * stroke * axis.duty.cycles) if stroke > 0 else None


def round_trip_time(sizing: Sizing) -> float:
    """Over the whole travel and back, at the limits of speed and acceleration."""
    distance, limits = sizing.axis.travel[1] - sizing.axis.travel[0], sizing.limits
    top = min(limits.velocity, math.sqrt(distance * limits.acceleration))
    return 2 * (distance / top + top / limits.acceleration)


def _cube_mean(forces: list[tuple[float, float]]) -> float:
    return math.cbrt(sum(force**3 * weight for force, weight in forces) / sum(weight for _, weight in forces))


def _revolutions(screw: Screw, force: float) -> tuple[float | None, float | None]:
    """What the nut and the thrust bearing last under `force`."""
    bearing, nut_turns, bearing_turns = screw.bearing, None, None
    if screw.dynamic_rating and screw.kind == "ball":
        nut_turns = (screw.dynamic_rating / force) ** 3 * RATED_REVOLUTIONS
    if bearing.dynamic_rating:
        reserve = bearing.dynamic_rating / (bearing.load_factor * force)
        bearing_turns = math.pow(reserve, LIFE_EXPONENT[bearing.rolling]) * RATED_REVOLUTIONS
    return nut_turns, bearing_turns


def _mean_load(axis: Axis, guide: Guide) -> float:
    weight = axis.load.mass_on_each(axis.motor_count) * axis.motor_count * GRAVITY
    return guide.mean_load or weight / guide.blocks
