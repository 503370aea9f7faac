"""The digital and analog signals that a machine file implies."""

from dataclasses import dataclass
from typing import Literal

from motion.machine.model import Axis, Machine


@dataclass(frozen=True, slots=True)
class Signal:
    name: str
    kind: Literal["digital", "share", "temperature"] = "digital"
    """A digital level is 0 or 1, a share runs from 0 to 1, a temperature is in °C."""
    needs_watchdog: bool = False
    """An output that does harm if it stays on after the controller has died."""


def interlock_inputs(machine: Machine, name: str) -> tuple[str, ...]:
    return machine.interlocks[name].inputs or (name,)


def switched_motors(name: str, axis: Axis) -> tuple[str, ...]:
    """The motors that have switches of their own: each side of a gantry, and only the master of a master and slave."""
    motors = tuple(axis.motor_names(name))
    return motors[:1] if axis.master_slave else motors


def input_signals(machine: Machine) -> tuple[Signal, ...]:
    """Every input, in an order that depends on the file alone."""
    names = [signal for name, axis in machine.axes.items() for signal in _axis_inputs(name, axis)]
    if machine.spindle:
        names.append("spindle_at_speed")
    if machine.saw:
        names += ["blade_at_speed", "stroke_up", "stroke_down", "stroke_rest"]
    names += [signal for name in machine.interlocks for signal in interlock_inputs(machine, name)]
    temperatures = [f"{name}.temperature" for name, axis in machine.axes.items() if axis.compensation.thermal]
    return (*map(Signal, dict.fromkeys(names)), *(Signal(name, "temperature") for name in temperatures))


def output_signals(machine: Machine) -> tuple[Signal, ...]:
    """Every output. All of them are safe at 0."""
    signals: list[Signal] = []
    for name, axis in machine.axes.items():
        if axis.brake:
            signals += [Signal(f"{motor}.brake_release", needs_watchdog=True) for motor in axis.motor_names(name)]
        if axis.clamp:
            signals.append(Signal(f"{name}.clamp_release"))
    if machine.laser:
        signals += [Signal("beam", needs_watchdog=True), Signal("beam_power", "share"), Signal("beam_duty", "share")]
    if machine.spindle:
        signals += [Signal("spindle_forward"), Signal("spindle_reverse"), Signal("spindle_speed", "share")]
    if machine.saw:
        signals += [Signal("blade"), Signal("stroke_raise", needs_watchdog=True)]
        signals += [Signal("stroke_lower"), Signal("damper")]
    if machine.path.coolant:
        signals += [Signal("mist"), Signal("flood")]
    return tuple(signals)


def _axis_inputs(name: str, axis: Axis) -> list[str]:
    pins: list[str] = []
    if axis.switches.limits:
        pins += ["limit_negative", "limit_positive"]
    if axis.switches.safety:
        pins.append("safety")
    if axis.homing.method == "reference_switch":
        pins.append("reference")
    switches = [f"{motor}.{pin}" for motor in switched_motors(name, axis) for pin in pins]
    contacts = [f"{motor}.brake_open" for motor in axis.motor_names(name) if axis.brake and axis.brake.feedback]
    clamp = [f"{name}.clamp_open", f"{name}.clamp_closed"] if axis.clamp else []
    return switches + contacts + clamp
