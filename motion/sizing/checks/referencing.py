"""Whether the switches, the encoder and the homing run of an axis fit its travel and each other."""

from collections.abc import Iterator

from motion.sizing.limits import Sizing
from motion.sizing.sized import Finding, Limits
from motion.sizing.wording import Subject, exceeds, quantity

# A switch is seen one cycle late, and the answer passes through a gateway's buffer.
_BUFFER_TIME = 0.02


def check_referencing(sizing: Sizing, subject: Subject, cycle: float) -> Iterator[Finding]:
    yield from _switch_order(sizing, subject)
    yield from _encoder(sizing, subject)
    yield from _homing_method(sizing, subject)
    yield from _homing_places(sizing, subject)
    if sizing.limits.acceleration:
        yield from _homing_speeds(sizing, subject, cycle)
        yield from _room_to_stop(sizing, subject, cycle)


def braking_time(limits: Limits, velocity: float) -> float:
    """From a steady speed; slightly too long where the full deceleration is never reached."""
    return velocity / limits.acceleration + limits.acceleration / limits.jerk


def _end_stops(sizing: Sizing) -> tuple[float, float]:
    axis = sizing.axis
    return axis.travel[0] - axis.overtravel, axis.travel[1] + axis.overtravel


def _span(sizing: Sizing, ends: tuple[float, float]) -> str:
    return " and ".join(quantity(end, sizing.axis.unit) for end in ends)


def _switch_order(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    switches, stops = sizing.axis.switches, _end_stops(sizing)
    inner, what = sizing.axis.travel, "the ends of the travel"
    for key, pair in (("limits", switches.limits), ("safety", switches.safety)):
        if pair is None:
            continue
        if pair[0] >= inner[0] or pair[1] <= inner[1]:
            cause = f"is at {_span(sizing, pair)}, not beyond {what} at {_span(sizing, inner)}"
            yield subject.error(f"switches.{key}", cause, "Give the lower switch first, and move both outward")
        elif pair[0] <= stops[0] or pair[1] >= stops[1]:
            cause = f"is at {_span(sizing, pair)}, but the end stops at {_span(sizing, stops)} come first"
            yield subject.error(f"switches.{key}", cause, "Move the switches inward, or correct overtravel")
        inner, what = pair, "the limit switches"
    if switches.wiring == "normally_open" and (switches.limits or switches.safety):
        cause = "is normally_open, so a broken wire goes unnoticed"
        yield subject.warning("switches.wiring", cause, "Wire the switches normally closed")


def _encoder(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    axis = sizing.axis
    if axis.encoder != "none":
        return
    if axis.motor and axis.motor.kind == "servo":
        yield subject.error("encoder", "is none, but only a stepper runs in open loop", "Name the servo's encoder")
    if axis.feedback_at == "load":
        yield subject.error("feedback_at", "is load, but the axis has no encoder", "Remove it, or name the encoder")
    if axis.homing.index:
        yield subject.error("homing.index", "needs an encoder, and the axis has none", "Remove it")
    if axis.gantry:
        cause = "is none, so lost steps skew the bridge unnoticed"
        yield subject.warning("encoder", cause, "Fit encoders, or home the axis often")


def _homing_method(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    axis, method = sizing.axis, sizing.axis.homing.method
    if method == "absolute" and axis.encoder != "absolute":
        cause = f"is absolute, but encoder is {axis.encoder}"
        yield subject.error("homing.method", cause, 'Home on a switch, or set encoder = "absolute"')
    if method == "limit_switch" and not axis.switches.limits:
        cause = "is limit_switch, but the axis has no limit switches"
        yield subject.error("homing.method", cause, "Add switches.limits, or choose another method")


def _homing_places(sizing: Sizing, subject: Subject) -> Iterator[Finding]:
    homing = sizing.axis.homing
    for key, place, ends, what in (
        ("homing.position", homing.position, _end_stops(sizing), "the end stops"),
        ("homing.park", homing.park, sizing.axis.travel, "the ends of the travel"),
    ):
        if place is not None and not ends[0] <= place <= ends[1]:
            cause = f"is {subject.given(key, place, sizing.axis.unit)}, beyond {what} at {_span(sizing, ends)}"
            yield subject.error(key, cause, "Move it between them")


def _homing_speeds(sizing: Sizing, subject: Subject, cycle: float) -> Iterator[Finding]:
    axis, unit, limit = sizing.axis, f"{sizing.axis.unit}/s", sizing.limits.velocity
    homing = axis.homing
    for key, speed in (
        ("homing.search_velocity", homing.search_velocity),
        ("homing.latch_velocity", homing.latch_velocity),
    ):
        if speed and exceeds(speed, limit):
            report = subject.error if exceeds(speed, sizing.velocity) else subject.warning
            cause = f"is {subject.given(key, speed, unit)}, above the axis's velocity"
            yield report(key, cause, f"Lower it to {subject.at_most(key, limit, unit)}")
    key, latch, window = "homing.latch_velocity", homing.latch_velocity, axis.supervision.in_position
    if latch and not (homing.index or axis.linkage) and homing.method.endswith("switch") and latch * cycle > window:
        yield subject.advice(
            key,
            f"finds the switch only to {quantity(latch * cycle, axis.unit)}, which is wider than in_position",
            f"Lower it to {subject.at_most(key, window / cycle, unit)}, or home on the index pulse",
        )


def _room_to_stop(sizing: Sizing, subject: Subject, cycle: float) -> Iterator[Finding]:
    axis, limits, stops = sizing.axis, sizing.limits, _end_stops(sizing)
    if not axis.switches.limits:
        return
    room = min(axis.switches.limits[0] - stops[0], stops[1] - axis.switches.limits[1])
    reaction = axis.switches.debounce + cycle + _BUFFER_TIME
    search = min(axis.homing.search_velocity or limits.velocity / 10, limits.velocity)
    searching, running = (speed * (reaction + braking_time(limits, speed) / 2) for speed in (search, limits.velocity))
    left = f"leaves {quantity(room, axis.unit)} behind the limit switches"
    if room <= 0:
        return
    if axis.homing.method.endswith("switch") and searching > room:
        cause = f"{left}, but the homing search needs {quantity(searching, axis.unit)} to stop"
        yield subject.warning("overtravel", cause, "Lower homing.search_velocity, or move the switches inward")
    elif running > room:
        cause = f"{left}, and a stop from full speed takes {quantity(running, axis.unit)}"
        yield subject.advice("overtravel", cause, "Fit buffers to the end stops, in case the position is ever wrong")
