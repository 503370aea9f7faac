"""Whether the parts of an axis fit its travel, bear its forces and last."""

from collections.abc import Iterator
from dataclasses import dataclass

from motion.kinematics.linkage import Linkage
from motion.sizing.life import Lives, estimate_lives, largest_screw_force, round_trip_time
from motion.sizing.limits import Sizing
from motion.sizing.screw import buckling_load
from motion.sizing.sized import Finding
from motion.sizing.wording import Subject, exceeds, figure, quantity

GUIDE_SAFETY = 3.0
SCREW_SAFETY = 2.0


@dataclass(frozen=True, slots=True)
class Rating:
    """A part that passes on the drive's torque or force."""

    key: str
    rated: float
    needed: float
    unit: str


def ratings(sizing: Sizing) -> Iterator[Rating]:
    axis, torque = sizing.axis, max(sizing.torque, sizing.process_torque)
    if axis.motor and axis.motor.coupling:
        yield Rating("motor.coupling", axis.motor.coupling, torque, "Nm")
    if axis.gearbox and axis.gearbox.max_torque:
        at_output = torque * axis.gearbox.ratio * axis.gearbox.efficiency
        yield Rating("gearbox.max_torque", axis.gearbox.max_torque, at_output, "Nm")
    preload = axis.master_slave.preload if axis.master_slave else 0.0
    for key, part in (("rack", axis.rack), ("belt_drive", axis.belt_drive)):
        if part and part.max_force:
            yield Rating(f"{key}.max_force", part.max_force, sizing.largest_force + preload, "N")


def check_strength(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    lives = estimate_lives(sizing)
    yield from _dead_points(sizing, subject)
    yield from _stroke(sizing, subject)
    yield from _ratings(sizing, subject)
    yield from _buckling(sizing, subject)
    yield from _static_safety(lives, subject)
    yield from _hours(sizing, lives, subject)
    yield from _distance(sizing, lives, subject)
    yield from _cycles(sizing, subject)


def _dead_points(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    linkage, (low, high), beyond = sizing.mechanism.kinematics, sizing.axis.travel, sizing.axis.overtravel
    if not isinstance(linkage, Linkage):
        return
    first, last = linkage.dead_points
    if low - beyond <= first or high + beyond >= last:
        point = first if low - beyond <= first else last
        yield subject.error(
            "travel" if low <= first or high >= last else "overtravel",
            f"reaches the linkage's dead point at {figure(point)}°, where the drive has no lever",
            f"Keep travel and overtravel between {figure(first)}° and {figure(last)}°, or move the drive's pivots",
        )


def _stroke(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    axis, to_motor = sizing.axis, sizing.mechanism.kinematics.to_motor
    (low, high), actuator = axis.travel, axis.actuator
    if actuator:
        key, room = "actuator.stroke", actuator.stroke
    elif axis.screw:
        key, room = "screw.length", axis.screw.length
    elif axis.belt_drive:
        key, room = "belt_drive.length", axis.belt_drive.length / 2
    else:
        return
    for report, what, beyond in ((subject.error, "travel", 0.0), (subject.warning, "overtravel", axis.overtravel)):
        shortest, longest = to_motor(low - beyond), to_motor(high + beyond)
        if exceeds(longest - shortest, room):
            cause = f"needs a stroke of {figure(longest - shortest)} mm, but {key} leaves {figure(room)} mm"
        elif axis.linkage and actuator and actuator.retracted:
            retracted = actuator.retracted
            if retracted <= shortest and longest <= retracted + room:
                continue
            cause = (
                f"needs lengths from {figure(shortest)} to {figure(longest)} mm, but the actuator's stroke runs from "
                f"{figure(retracted)} to {figure(retracted + room)} mm"
            )
        else:
            continue
        yield report(what, cause, f"Shorten the {what}, or use a longer {key.partition('.')[0].replace('_', ' ')}")
        return


def _ratings(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    for rating in ratings(sizing):
        if exceeds(rating.needed, rating.rated):
            yield subject.error(
                rating.key,
                f"is {subject.given(rating.key, rating.rated, rating.unit)}, but must pass on "
                f"{subject.like(rating.key, rating.needed, rating.unit)} at the configured limits",
                "Use a stronger part, or lower the acceleration or the process force",
            )


def _buckling(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    screw, force = sizing.axis.screw, largest_screw_force(sizing)
    if screw and exceeds(force, buckling_load(screw)):
        yield subject.error(
            "screw" if screw.buckling_factor else "screw.mounting",
            f"{'' if screw.buckling_factor else f'is {screw.mounting}, and '}allows {figure(buckling_load(screw))} N "
            f"against buckling, but the screw pushes with {figure(force)} N",
            "Use a stiffer mounting, supports or a thicker screw, or lower the force",
        )


def _static_safety(lives: Lives, subject: Subject) -> Iterator[Finding]:
    for part, safety, least in (
        ("guide", lives.guide_safety, GUIDE_SAFETY),
        ("screw", lives.screw_safety, SCREW_SAFETY),
    ):
        if safety is not None and exceeds(least, safety):
            report = subject.error if part == "guide" or safety < 1 else subject.warning
            yield report(
                f"{part}.static_rating",
                f"gives a static safety of {safety:.3g} under the largest load, less than {least:g}",
                f"Use a stronger {part}, or lower its load",
            )


def _hours(sizing: Sizing, lives: Lives, subject: Subject) -> Iterator[Finding]:
    required = sizing.axis.duty.hours
    if not required:
        return
    parts = {"screw": lives.screw_hours, "screw.bearing": lives.bearing_hours, "guide": lives.guide_hours}
    for key, hours in parts.items():
        if hours is not None and exceeds(required, hours):
            yield subject.error(
                f"{key}.dynamic_rating",
                f"gives a life of {quantity(hours, 'h')}, but duty.hours asks for {quantity(required, 'h')}",
                "Use a part with a higher rating, or lighten the duty",
            )
    if all(hours is None for hours in parts.values()):
        missing = "a dynamic_rating for the screw or the guide" if lives.duty else "duty.spectrum or duty.cycles"
        yield subject.warning("duty.hours", "is not checked, since no life can be worked out", f"Add {missing}")


def _distance(sizing: Sizing, lives: Lives, subject: Subject) -> Iterator[Finding]:
    duty, life = sizing.axis.duty, lives.guide_kilometres
    if not duty.distance:
        return
    required = duty.distance * duty.distance_factor
    if life is None:
        yield subject.warning("duty.distance", "is not checked, since the axis has no guide table", "Add one")
    elif exceeds(required, life):
        yield subject.error(
            "guide.dynamic_rating",
            f"gives a life of {quantity(life, 'km')}, but duty.distance asks for {quantity(required, 'km')}",
            "Use more blocks or larger ones",
        )


def _cycles(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    rate = sizing.axis.duty.cycles
    if rate and sizing.limits.acceleration and exceeds(rate, 1 / round_trip_time(sizing)):
        yield subject.warning(
            "duty.cycles",
            f"is {subject.given('duty.cycles', rate, 'Hz')}, but at the limits the way there and back takes "
            f"{figure(round_trip_time(sizing))} s",
            f"Lower it to {subject.at_most('duty.cycles', 1 / round_trip_time(sizing), 'Hz')}, or raise the limits",
        )
