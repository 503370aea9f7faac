"""What a scenario can measure. Positions are the plant's true ones, and on real drives the encoders'."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from hil.bench.base import Bench
from hil.plant.truth import Truth
from hil.scenarios import words
from motion.machine.signals import input_signals, output_signals
from motion.sizing.sized import SizedAxis, SizedMachine


@dataclass(frozen=True)
class Quantity:
    measure: Callable[[Bench], float]
    read: Callable[[str], float] | None = None
    """How a value to compare it with is written. None for what is on or off."""
    unit: str = ""
    needs_plant: bool = False


def quantities_of(machine: SizedMachine) -> dict[str, Quantity]:
    known = {"line": Quantity(_line, words.number)}
    outputs = output_signals(machine.spec)
    for signal in (*input_signals(machine.spec), *outputs):
        unit = "°C" if signal.kind == "temperature" else ""
        read = None if signal.kind == "digital" else partial(words.number, unit=unit)
        # What the controller commands runs ahead of the positions that it hears of, so it cannot stand in for a wire.
        measure = partial(_output if signal in outputs else _input, signal.name)
        known[signal.name] = Quantity(measure, read, unit, needs_plant=signal in outputs)
    if machine.spec.saw:
        known["cuts"] = Quantity(_cuts, words.number)
        known["stroke"] = Quantity(_stroke, partial(words.number, unit="mm"), "mm", needs_plant=True)
    for axis in machine.axes:
        known |= _of_axis(axis, [machine.motors.index(motor) for motor in axis.motors])
    return known


def _of_axis(axis: SizedAxis, rows: list[int]) -> dict[str, Quantity]:
    name, unit, effort = axis.name, axis.spec.unit, "Nm" if axis.spec.motor else "N"
    known = {
        name: Quantity(partial(_position, axis, rows), partial(words.position, axis=axis), unit),
        f"{name}.velocity": Quantity(partial(_velocity, axis, rows), partial(words.velocity, axis=axis), f"{unit}/s"),
        f"{name}.homed": Quantity(partial(_homed, name)),
    }
    if axis.spec.gantry:
        known[f"{name}.skew"] = Quantity(partial(_skew, rows), partial(words.number, unit=unit), unit)
    if axis.spec.clamp:
        known[f"{name}.clamp"] = Quantity(partial(_clamp, name), needs_plant=True)
    for motor, row in zip(axis.motors, rows, strict=True):
        known[f"{motor}.enabled"] = Quantity(partial(_enabled, row))
        known[f"{motor}.torque"] = Quantity(partial(_torque, row), partial(words.number, unit=effort), effort)
        if axis.spec.brake:
            known[f"{motor}.brake"] = Quantity(partial(_brake, row), needs_plant=True)
    return known


def _truth(bench: Bench) -> Truth:
    assert bench.truth is not None
    return bench.truth


def _motor_position(row: int, bench: Bench) -> float:
    if bench.truth:
        return bench.truth.motors[row].position
    return [motor.position for axis in bench.controller.rig.axes for motor in axis.motors][row]


def _position(axis: SizedAxis, rows: list[int], bench: Bench) -> float:
    if not bench.truth:
        return bench.controller.status().axes[axis.name].position
    return axis.kinematics.to_axis(sum(_motor_position(row, bench) for row in rows) / len(rows))


def _velocity(axis: SizedAxis, rows: list[int], bench: Bench) -> float:
    if not bench.truth:
        return bench.controller.status().axes[axis.name].velocity
    lever = axis.kinematics.derivatives(_position(axis, rows, bench))[0]
    return sum(bench.truth.motors[row].velocity for row in rows) / len(rows) / lever


def _skew(rows: list[int], bench: Bench) -> float:
    return _motor_position(rows[1], bench) - _motor_position(rows[0], bench)


def _homed(name: str, bench: Bench) -> float:
    return bench.controller.rig.axis_named[name].homed


def _enabled(row: int, bench: Bench) -> float:
    return bench.truth.motors[row].has_torque if bench.truth else bench.scene.inputs.motors[row].enabled


def _torque(row: int, bench: Bench) -> float:
    return bench.scene.inputs.motors[row].torque


def _brake(row: int, bench: Bench) -> float:
    return _truth(bench).motors[row].brake_holds


def _clamp(name: str, bench: Bench) -> float:
    return name in _truth(bench).clamped


def _stroke(bench: Bench) -> float:
    return _truth(bench).stroke


def _input(name: str, bench: Bench) -> float:
    return (bench.truth.inputs if bench.truth else bench.scene.inputs.signals)[name]


def _output(name: str, bench: Bench) -> float:
    return _truth(bench).outputs[name]


def _line(bench: Bench) -> float:
    return bench.controller.line


def _cuts(bench: Bench) -> float:
    return bench.cuts
