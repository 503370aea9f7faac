"""The results of sizing an axis as a list of figures, for `check` to print."""

from collections.abc import Iterator
from dataclasses import dataclass

from motion.sizing import screw as screws
from motion.sizing.checks.performance import effort_unit
from motion.sizing.checks.strength import ratings
from motion.sizing.life import estimate_lives, largest_screw_force
from motion.sizing.limits import Sizing


@dataclass(frozen=True, slots=True)
class Margin:
    """Something that is asked of the axis, beside what it can give."""

    name: str
    requested: float | None
    sized: float
    unit: str
    bound: str

    @property
    def share(self) -> float | None:
        """By how much the sized value is above the requested one."""
        return self.sized / self.requested - 1 if self.requested else None


@dataclass(frozen=True, slots=True)
class Figure:
    name: str
    value: float
    unit: str = ""


def margins(sizing: Sizing) -> Iterator[Margin]:
    axis, unit, effort = sizing.axis, sizing.axis.unit, effort_unit(sizing)
    yield Margin("velocity", axis.velocity, sizing.velocity, f"{unit}/s", sizing.bounds[0].name)
    yield Margin("acceleration", axis.acceleration, sizing.acceleration, f"{unit}/s²", sizing.acceleration_bound_by)
    yield Margin("jerk", axis.jerk, sizing.smooth_jerk, f"{unit}/s³", "resonance")
    yield Margin("torque" if axis.motor else "force", sizing.torque, sizing.usable_torque, effort, axis.source_key)
    if axis.duty.process_force:
        yield Margin("process", sizing.process_torque, sizing.usable_torque, effort, axis.source_key)
    for rating in ratings(sizing):
        part = rating.key.removeprefix("motor.").partition(".")[0]
        yield Margin(part, rating.needed, rating.rated, rating.unit, "rating")
    if axis.screw:
        yield Margin("axial_force", largest_screw_force(sizing), screws.buckling_load(axis.screw), "N", "buckling")
    if axis.brake and sizing.mechanism.gravity_torque:
        yield Margin("holding", sizing.mechanism.gravity_torque, axis.brake.torque, effort, "brake")
    yield from _lives(sizing)


def figures(sizing: Sizing) -> list[Figure]:
    axis, lives, screw = sizing.axis, estimate_lives(sizing), sizing.axis.screw
    stiffness = (sizing.stiffness, "Nm/rad") if axis.rotary else (sizing.stiffness / 1e6, "N/µm")
    nut = screws.nut_stiffness(screw) if screw else None
    candidates = [
        ("natural_frequency", sizing.natural_frequency, "Hz"),
        ("stiffness", *stiffness),
        ("screw_stiffness", screws.shaft_stiffness(screw) / 1000 if screw else None, "N/µm"),
        ("nut_stiffness", nut and nut / 1000, "N/µm"),
        ("critical_speed", screws.critical_speed(screw) if screw else None, "rpm"),
        ("inertia_at_motor", sizing.total_inertia if axis.motor else None, "kg m²"),
        ("inertia_ratio", sizing.inertia_ratio, ""),
        ("friction", sizing.friction_share * 100, "%"),
        ("best_lead", sizing.best_lead, "mm"),
        ("mean_force", lives.duty.force if lives.duty and screw else None, "N"),
        ("mean_speed", lives.duty.speed * 60 / screw.lead if lives.duty and screw else None, "rpm"),
        ("guide_static_safety", lives.guide_safety, ""),
        ("screw_static_safety", lives.screw_safety, ""),
    ]
    if axis.linkage:
        levers = [pose.lever for pose in sizing.mechanism.poses]
        candidates += [
            ("shortest_lever", min(levers) * 1000, "mm"),
            ("longest_lever", max(levers) * 1000, "mm"),
            ("velocity_at_longest_lever", sizing.velocity * min(levers) / max(levers), "°/s"),
        ]
    return [Figure(name, value, unit) for name, value, unit in candidates if value is not None]


def _lives(sizing: Sizing) -> Iterator[Margin]:
    duty, lives = sizing.axis.duty, estimate_lives(sizing)
    for part, hours in (("screw", lives.screw_hours), ("bearing", lives.bearing_hours), ("guide", lives.guide_hours)):
        if hours is not None:
            yield Margin(f"{part}_life", duty.hours, hours, "h", "fatigue")
    if lives.guide_kilometres is not None:
        required = duty.distance and duty.distance * duty.distance_factor
        yield Margin("guide_distance", required, lives.guide_kilometres, "km", "fatigue")
