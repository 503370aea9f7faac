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
    yield from _buckling_length(sizing, subject)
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
    if cause := _shortfall(sizing, 0.0):
        yield subject.error("travel", cause, "Shorten the travel, or use a longer drive")
    elif cause := _shortfall(sizing, sizing.axis.overtravel):
        yield subject.warning("overtravel", cause, "Move the end stops inward, or use a longer drive")


def _shortfall(sizing: Sizing, beyond: float) -> str | None:
    """Why the drive cannot reach both ends of the travel and `beyond` them."""
    axis, to_motor = sizing.axis, sizing.mechanism.kinematics.to_motor
    shortest, longest = to_motor(axis.travel[0] - beyond), to_motor(axis.travel[1] + beyond)
    rooms = {
        "actuator.stroke": axis.actuator and axis.actuator.stroke,
        "screw.length": axis.screw and axis.screw.length,
        "belt_drive.length": axis.belt_drive and axis.belt_drive.length / 2,
    }
    for key, room in rooms.items():
        if room and exceeds(longest - shortest, room):
            return f"needs a stroke of {figure(longest - shortest)} mm, but {key} leaves {figure(room)} mm"
    if axis.linkage and axis.actuator and axis.actuator.retracted:
        retracted, extended = axis.actuator.retracted, axis.actuator.retracted + axis.actuator.stroke
        if shortest < retracted or longest > extended:
            return (
                f"needs lengths from {figure(shortest)} to {figure(longest)} mm, but the actuator's stroke runs from "
                f"{figure(retracted)} to {figure(extended)} mm"
            )
    return None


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


def _buckling_length(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    """A stated length is easily left behind when the screw or the travel is changed."""
    screw, key = sizing.axis.screw, "screw.buckling_length"
    if not (screw and screw.buckling_length):
        return
    low, high = map(sizing.mechanism.kinematics.to_motor, sizing.axis.travel)
    given = subject.given(key, screw.buckling_length, "mm")
    if screw.buckling_length > screw.length:
        yield subject.advice(key, f"is {given}, more than the screw's length", "Correct it, or leave it out")
    elif not screw.supports and screw.buckling_length < high - low:
        cause = f"is {given}, less than the travel of a screw without supports, so buckling is judged too kindly"
        yield subject.warning(key, cause, "Correct it, or leave it out")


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
