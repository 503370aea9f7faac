"""Whether the axis can give the limits that are asked of it, and how well it will run."""

from collections.abc import Iterator

from motion.sizing.limits import Sizing
from motion.sizing.sized import Finding
from motion.sizing.wording import Subject, exceeds, figure, quantity

FREQUENCY_WARNING, FREQUENCY_ERROR = 50.0, 20.0
INERTIA_ADVICE, INERTIA_WARNING = 1.2, 10.0
FRICTION_WARNING, FRICTION_ERROR = 0.2, 0.4
# A lead within this factor of the best one gives up less than a fifth of the acceleration.
_LEAD_FACTOR = 2.0

_SPEED_BOUNDS = {
    "critical_speed": ("the screw whips above", "use a longer lead, a shorter screw or a stiffer mounting"),
    "dn": ("the nut's Dn value allows", "use a longer lead or a nut with a higher Dn"),
    "motor": ("the motor's rated speed gives", "use a faster motor or less reduction"),
    "actuator": ("the actuator's rated speed gives", "use a faster actuator"),
    "gearbox": ("the gearbox's rated speed allows", "use a faster gearbox or less reduction"),
    "screw": ("the screw's rated speed allows", "use a longer lead"),
    "pv": ("the sliding nut overheats above", "use a longer lead or a nut with more flank area"),
}


def check_performance(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    for check in (_velocity, _acceleration, _jerk, _process, _resonance, _inertia, _friction, _lead):
        yield from check(sizing, subject)


def effort_unit(sizing: Sizing) -> str:
    return "Nm" if sizing.axis.motor else "N"


def _velocity(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    asked, unit = sizing.limits.velocity, f"{sizing.axis.unit}/s"
    for bound in sizing.bounds:
        allowed = sizing.axis_velocity(bound)
        if not exceeds(asked, allowed):
            return
        reason, cure = _SPEED_BOUNDS[bound.name]
        turns = f": {figure(bound.rpm)} rpm allowed, {figure(bound.rpm * asked / allowed)} needed" if bound.rpm else ""
        label = bound.name.replace("_", " ")
        yield subject.error(
            "velocity",
            f"is {subject.given('velocity', asked, unit)}, but {reason} {subject.like('velocity', allowed, unit)} "
            f"({label}{turns})",
            f"Lower it to {subject.at_most('velocity', sizing.velocity, unit)}, or {cure}",
        )


def _acceleration(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    key, source, effort = "acceleration", sizing.axis.source_key, effort_unit(sizing)
    asked, unit, usable = sizing.limits.acceleration, f"{sizing.axis.unit}/s²", quantity(sizing.usable_torque, effort)
    if not sizing.acceleration:
        needed = quantity(sizing.mechanism.torque(0.0), effort)
        cause = f"cannot move the load: friction and gravity take {needed}, and it gives {usable}"
        yield subject.error(source, cause, "Use a stronger one, more reduction or a lighter load")
    elif exceeds(asked, sizing.acceleration):
        sized = subject.like(key, sizing.acceleration, unit)
        reason = f"the actuator's rated acceleration gives {sized}"
        if sizing.acceleration_bound_by != "actuator":
            needed = quantity(sizing.torque, effort)
            reason = f"the motor's {sizing.acceleration_bound_by} gives {sized} ({usable} available, {needed} needed)"
        yield subject.error(
            key,
            f"is {subject.given(key, asked, unit)}, but {reason}",
            f"Lower it to {subject.at_most(key, sizing.acceleration, unit)}, or use a stronger drive or a lighter load",
        )


def _jerk(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    asked, unit = sizing.limits.jerk, f"{sizing.axis.unit}/s³"
    if sizing.smooth_jerk and exceeds(asked, sizing.smooth_jerk):
        yield subject.warning(
            "jerk",
            f"is {subject.given('jerk', asked, unit)}, which reverses the acceleration within one period of the "
            f"{figure(sizing.natural_frequency)} Hz resonance",
            f"Lower it to {subject.at_most('jerk', sizing.smooth_jerk, unit)}, or leave it out",
        )


def _process(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    key, force, effort = "duty.process_force", sizing.axis.duty.process_force, effort_unit(sizing)
    if force and exceeds(sizing.process_torque, sizing.usable_torque):
        yield subject.error(
            key,
            f"is {subject.given(key, force, 'N')}, which takes {quantity(sizing.process_torque, effort)} from a motor "
            f"that gives {quantity(sizing.usable_torque, effort)}",
            "Lower it, or use a stronger motor or more reduction",
        )


def _resonance(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    axis, frequency = sizing.axis, sizing.natural_frequency
    key = next(key for key in ("natural_frequency", "stiffness", "screw", "belt_drive") if getattr(axis, key))
    cause = f"gives the axis a natural frequency of {frequency:.3g} Hz, below"
    if exceeds(FREQUENCY_ERROR, frequency):
        cause += f" the {FREQUENCY_ERROR:g} Hz that a position loop needs"
        yield subject.error(key, cause, "Stiffen the drive, or lighten the load")
    elif exceeds(FREQUENCY_WARNING, frequency):
        cure = "Measure it, and check the shaper against it" if axis.shaping else "Stiffen the drive, or add shaping"
        yield subject.warning(key, f"{cause} {FREQUENCY_WARNING:g} Hz: it will ring after quick moves", cure)


def _inertia(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    ratio = sizing.inertia_ratio
    if ratio is None or ratio <= INERTIA_ADVICE:
        return
    cause = f"drives a load inertia of {ratio:.3g} times its rotor's"
    if ratio > INERTIA_WARNING:
        cause += f", and above {INERTIA_WARNING:g} a loop is hard to tune"
        yield subject.warning("motor", cause, "Use more reduction, or a motor with a heavier rotor")
    else:
        yield subject.advice(
            "motor", cause, f"For the stiffest loop, bring that to {INERTIA_ADVICE:g} by more reduction"
        )


def _friction(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    share = sizing.friction_share
    if share > FRICTION_WARNING:
        report, limit = (
            (subject.error, FRICTION_ERROR) if share > FRICTION_ERROR else (subject.warning, FRICTION_WARNING)
        )
        yield report(
            "load",
            f"has friction that takes {share * 100:.3g} % of what the motor gives, more than {limit * 100:g} %",
            "Lower the friction or the drag, or use a stronger motor",
        )


def _lead(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    screw, best = sizing.axis.screw, sizing.best_lead
    if screw and best and not 1 / _LEAD_FACTOR <= screw.lead / best <= _LEAD_FACTOR:
        yield subject.advice(
            "screw.lead",
            f"is {subject.given('screw.lead', screw.lead, 'mm')}, and the best lead for acceleration is "
            f"{subject.like('screw.lead', best, 'mm')}",
            f"If the axis must accelerate harder, choose a {'longer' if best > screw.lead else 'shorter'} one",
        )
