"""Whether brakes, pairs, corrections and windows suit the axis."""

from collections.abc import Iterator
from itertools import pairwise

from motion.sizing.checks.performance import effort_unit
from motion.sizing.limits import Sizing
from motion.sizing.sized import Finding
from motion.sizing.wording import Subject, exceeds, figure, quantity

BRAKE_SAFETY = 1.5
_PRELOAD_WARNING = 0.5
_STEEPEST_LEAD_ERROR = 0.02


def check_holding(sizing: Sizing, subject: Subject, cycle: float) -> Iterator[Finding]:
    for check in (_brake, _gantry, _master_slave, _backlash, _lead_error, _windows):
        yield from check(sizing, subject)
    yield from _shaping(sizing, subject, cycle)


def _brake(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    brake, pull, unit = sizing.axis.brake, sizing.mechanism.gravity_torque, effort_unit(sizing)
    if pull and not brake:
        reason = "the axis is vertical" if sizing.axis.vertical else "gravity tips the axis"
        cause = f"is missing, but {reason} and falls when its motor loses torque"
        yield subject.error("brake", cause, f"Add a brake of {quantity(BRAKE_SAFETY * pull, unit)} or more")
    elif brake and brake.torque < BRAKE_SAFETY * pull:
        report = subject.error if brake.torque <= pull else subject.warning
        yield report(
            "brake.torque",
            f"is {subject.given('brake.torque', brake.torque, unit)}, and gravity pulls with {quantity(pull, unit)}",
            f"Use a brake of {quantity(BRAKE_SAFETY * pull, unit)} or more",
        )


def _gantry(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    gantry = sizing.axis.gantry
    if not gantry:
        return
    if sizing.axis.rotary:
        yield subject.error("gantry", "is for a linear axis", "Use master_slave for two motors on one ring")
    if abs(gantry.squaring_offset) >= gantry.max_twist:
        cause = f"is not within max_twist, {quantity(gantry.max_twist, 'mm')}, so homing could never square the bridge"
        yield subject.error("gantry.squaring_offset", cause, "Move one switch, or raise max_twist if the bridge allows")
    if exceeds(gantry.squaring_velocity, sizing.velocity):
        key = "gantry.squaring_velocity"
        remedy = f"Lower it to {subject.at_most(key, sizing.velocity, f'{sizing.axis.unit}/s')}"
        yield subject.error(key, "is above the axis's sized velocity", remedy)


def _master_slave(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    axis, key = sizing.axis, "master_slave.preload"
    if not axis.master_slave:
        return
    if axis.motor and axis.motor.kind == "stepper":
        yield subject.error("master_slave", "needs torque feedback, which a stepper does not give", "Use servos")
    share = sizing.mechanism.torque_for(axis.master_slave.preload) / sizing.usable_torque
    if not share:
        yield subject.warning(
            key, "is 0, so the pinions rattle in their backlash", "Give about 0.3 of the largest load"
        )
    elif share > _PRELOAD_WARNING:
        report = subject.error if share >= 1 else subject.warning
        cause = f"takes {share * 100:.3g} % of each motor's continuous torque, even at rest"
        yield report(key, cause, "Lower it to about 0.3 of the largest load on one pinion")


def _backlash(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    axis = sizing.axis
    preloaded = axis.master_slave and axis.master_slave.preload
    if axis.compensation.backlash and (preloaded or axis.feedback_at == "load"):
        cause = f"corrects play that {'the preload' if preloaded else 'the scale at the load'} already takes out"
        yield subject.warning("compensation.backlash", cause, "Remove it")


def _lead_error(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    axis, key = sizing.axis, "compensation.lead_error"
    table = axis.compensation.lead_error
    for (start, before), (end, after) in pairwise(table):
        if abs(after - before) > _STEEPEST_LEAD_ERROR * (end - start):
            yield subject.error(
                key,
                f"changes by {quantity(after - before, axis.unit)} between {figure(start)} and "
                f"{quantity(end, axis.unit)}, more than {_STEEPEST_LEAD_ERROR * 100:g} % of that way",
                "Check the unit of the errors, and the lead",
            )
            return
    if table and (table[0][0] > axis.travel[0] or table[-1][0] < axis.travel[1]):
        yield subject.advice(key, "does not cover the whole travel", "Measure up to both of its ends")


def _windows(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    windows = sizing.axis.supervision
    if windows.in_position > min(windows.standstill, windows.following_error):
        cause = "is wider than standstill or following_error, so an axis that is in position may raise a fault"
        yield subject.warning("supervision.in_position", cause, "Narrow it, or widen the others")


def _shaping(sizing: Sizing, subject: Subject, cycle: float) -> Iterator[Finding]:
    shaping = sizing.axis.shaping
    frequency = (shaping and shaping.frequency) or sizing.natural_frequency
    if shaping and 1 / (2 * frequency) < cycle:
        cause = f"is for {figure(frequency)} Hz, whose half period is shorter than the cycle, so it cancels little"
        yield subject.warning("shaping", cause, "Remove it, or shorten the cycle")
