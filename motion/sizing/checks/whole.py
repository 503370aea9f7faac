"""Whether the axes, the tool and the interlocks of a machine fit together."""

import re
from collections import Counter
from collections.abc import Iterator

from motion.machine.model import Machine
from motion.machine.section import suggestion
from motion.machine.signals import input_signals, interlock_inputs, output_signals
from motion.sizing.checks.referencing import braking_time
from motion.sizing.limits import Sizing
from motion.sizing.sized import Finding
from motion.sizing.wording import Subject, exceeds, figure, quantity

_PERMITS = ("enable", "job", "tool")
_OWN_INPUT = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")
# The cycles that pass until the stop is seen, and the gateway's buffer.
_REACTION_CYCLES, _BUFFER_TIME = 2, 0.02


def check_whole(spec: Machine, sizings: dict[str, Sizing], subject: Subject) -> Iterator[Finding]:
    for check in (_names, _letters, _tool, _saw_axes, _saw_interlocks, _permits, _inputs):
        yield from check(spec, subject)
    yield from _emergency_stop(spec, sizings, subject)


def _names(spec: Machine, subject: Subject) -> Iterator[Finding]:
    motors = Counter(motor for name, axis in spec.axes.items() for motor in axis.motor_names(name))
    spellings = Counter(name.lower() for name in spec.axes)
    for name in spec.axes:
        if name in motors or name in _PERMITS or spellings[name.lower()] > 1:
            rival = "a motor" if name in motors else "a word of `permits`" if name in _PERMITS else "another axis"
            yield subject.error(f"axes.{name}", f"has the name of {rival}", "Rename it")
    for number in spec.tools:
        if number < 0:
            yield subject.error(f"tools.{number}", "has a number that no T word can give", "Number the tools from 1")


def _letters(spec: Machine, subject: Subject) -> Iterator[Finding]:
    owners: dict[str, str] = {}
    for name, axis in spec.axes.items():
        about = Subject({}, name)
        if axis.letter is None:
            continue
        if owners.setdefault(axis.letter, name) != name:
            cause = f"is {axis.letter}, which the axis {owners[axis.letter]} has too"
            yield about.error("letter", cause, "Give each axis its own")
        if (axis.letter in "ABC") != axis.rotary:
            kind, letters = ("rotary", "A, B or C") if axis.rotary else ("linear", "X, Y, Z, U, V or W")
            yield about.warning("letter", f"is {axis.letter}, but the axis is {kind}", f"Use {letters}")


def _tool(spec: Machine, subject: Subject) -> Iterator[Finding]:
    tools = [key for key in ("laser", "spindle", "saw") if getattr(spec, key)]
    if len(tools) > 1:
        yield subject.error(tools[1], f"cannot go with {tools[0]}: a machine has one tool", "Remove one of them")
    if spec.spindle and (spec.spindle.default_speed or 0.0) > spec.spindle.max_speed:
        yield subject.error("spindle.default_speed", "is above max_speed", "Lower it")
    if spec.laser and not any("tool" in interlock.permits for interlock in spec.interlocks.values()):
        cause = "is guarded by no interlock, so a job goes on with the guard open"
        yield subject.warning("laser", cause, 'Add one with permits = ["tool"]')


def _saw_axes(spec: Machine, subject: Subject) -> Iterator[Finding]:
    saw = spec.saw
    if not saw:
        return
    rotary = [name for name, axis in spec.axes.items() if axis.rotary]
    for key, name in (("swivel_axis", saw.swivel_axis), ("tilt_axis", saw.tilt_axis)):
        if name not in rotary:
            remedy = suggestion(name, rotary) if rotary else "Add one"
            yield subject.error(f"saw.{key}", f"is `{name}`, which is not a rotary axis of this file", remedy)
    if saw.swivel_axis == saw.tilt_axis:
        yield subject.error("saw.tilt_axis", "is the swivel axis too", "Name another axis")
    elif saw.tilt_axis in rotary and saw.max_tilt > (highest := spec.axes[saw.tilt_axis].travel[1]):
        yield subject.error("saw.max_tilt", f"is beyond the travel, which ends at {figure(highest)}°", "Lower it")
    for (swivel, tilt), rows in Counter((row.swivel, row.tilt) for row in saw.capacity).items():
        if rows > 1:
            yield subject.error("saw.capacity", f"has {rows} rows for the pose {swivel:g}° / {tilt:g}°", "Keep one")


def _saw_interlocks(spec: Machine, subject: Subject) -> Iterator[Finding]:
    if not spec.saw:
        return
    needs = [(name, "stroke_down", f"{name} may move with the blade up") for name in spec.axes]
    needs += [
        ("tool", f"{name}.clamp_closed", f"the blade may rise with {name} unclamped")
        for name, axis in spec.axes.items()
        if axis.clamp
    ]
    for permit, signal, harm in needs:
        if not any(
            permit in each.permits and signal in interlock_inputs(spec, name) for name, each in spec.interlocks.items()
        ):
            remedy = f'Add one with inputs = ["{signal}"] and permits = ["{permit}"]'
            yield subject.warning("interlocks", f"has nothing that watches {signal}, so {harm}", remedy)


def _permits(spec: Machine, subject: Subject) -> Iterator[Finding]:
    known = [*_PERMITS, *spec.axes]
    for name, interlock in spec.interlocks.items():
        for permit in interlock.permits:
            if permit not in known:
                cause = f"names `{permit}`, which is no axis and none of {', '.join(_PERMITS)}"
                yield subject.error(f"interlocks.{name}.permits", cause, suggestion(permit, known))


def _inputs(spec: Machine, subject: Subject) -> Iterator[Finding]:
    implied = input_signals(spec.model_copy(update={"interlocks": {}}))
    digital = [signal.name for signal in implied if signal.kind == "digital"]
    outputs = {signal.name for signal in output_signals(spec)}
    for name in spec.interlocks:
        key = f"interlocks.{name}.inputs"
        for signal in interlock_inputs(spec, name):
            if signal in outputs:
                yield subject.error(key, f"names `{signal}`, which is an output", "Give the input another name")
            elif signal not in digital and not _OWN_INPUT.fullmatch(signal):
                remedy = suggestion(signal, digital) if "." in signal and digital else "Use letters, digits and _"
                yield subject.error(key, f"names `{signal}`, which is no digital input of this machine", remedy)


def _emergency_stop(spec: Machine, sizings: dict[str, Sizing], subject: Subject) -> Iterator[Finding]:
    stops = {name: each for name, each in spec.interlocks.items() if each.reaction == "emergency_stop"}
    if not stops:
        cause = "has no emergency stop, so motiond cannot brake before the hardware removes torque"
        yield subject.warning("interlocks", cause, 'Add one with reaction = "emergency_stop"')
    times = {name: _time_to_hold(sizing, spec.cycle) for name, sizing in sizings.items() if sizing.limits.acceleration}
    slowest = max(times, key=times.__getitem__, default=None)
    for name, interlock in stops.items():
        key = f"interlocks.{name}.torque_off_delay"
        if slowest and exceeds(times[slowest], interlock.torque_off_delay):
            yield subject.warning(
                key,
                f"is {subject.given(key, interlock.torque_off_delay, 's')}, but {slowest} needs "
                f"{quantity(times[slowest], 's')} to be at rest and held, and would lose its torque before",
                "Set a longer delay on the safety relay and here, or lower that axis's velocity",
            )


def _time_to_hold(sizing: Sizing, cycle: float) -> float:
    closing = sizing.axis.brake.close_time if sizing.axis.brake else 0.0
    return _REACTION_CYCLES * cycle + _BUFFER_TIME + braking_time(sizing.limits, sizing.limits.velocity) + closing
