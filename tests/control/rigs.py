"""Virtual machines for tests, and measures of what their plants did."""

import copy
import functools

import numpy as np

from hil.plant.options import parse_plant_options
from hil.tracer import Tracer
from hil.virtual import VirtualMachine
from motion.control.commands import Enable, Home, MoveAxis
from motion.control.status import Refused, State
from motion.machine.presets import preset_text
from motion.review import machine_from_text


@functools.cache
def sized(preset, edits=(), extra="", cycle=None):
    """Each edit is a table's header and a line that replaces the table's own line of that key, or is added to it."""
    text = preset_text(preset)
    for header, line in edits:
        before, table = text.split(f"[{header}]", 1)
        own, bracket, rest = table.partition("\n[")
        key = line.split("=")[0].strip()
        kept = [each for each in own.split("\n") if each.split("=")[0].strip() != key]
        text = before + f"[{header}]" + "\n".join([kept[0], line, *kept[1:]]) + bracket + rest
    return machine_from_text(f"{text}\n{extra}", preset, cycle)


def powered_off(preset, *plant, edits=(), extra="", cycle=None, memory=None):
    machine = sized(preset, tuple(edits), extra, cycle)
    virtual = VirtualMachine(machine, parse_plant_options(plant, machine), memory)
    virtual.tick()
    return virtual


@functools.cache
def _homed(preset, plant, edits, extra, cycle, at):
    virtual = powered_off(preset, *plant, edits=edits, extra=extra, cycle=cycle)
    virtual.do(Enable(), Home(), *(MoveAxis(axis, position) for axis, position in at))
    return virtual


def homed(preset, *plant, edits=(), extra="", cycle=None, **at):
    return copy.deepcopy(_homed(preset, plant, tuple(edits), extra, cycle, tuple(at.items())))


def traced(virtual):
    """Call the result for the trace from now on."""
    return Tracer(virtual).trace


def run(virtual, program, **job):
    return virtual.start_job(virtual.read_job(program.replace(" / ", "\n"), **job))


def come_to_fault(virtual):
    """The first alarm, once all is at rest."""
    virtual.run_until(lambda: virtual.state is State.FAULT, 200.0)
    virtual.settle()
    return virtual.controller.status().alarms[0]


def refusal(virtual, command):
    answer = virtual.finish(virtual.send(command))
    assert isinstance(answer, Refused), answer
    return answer


def skew(trace, axis):
    return np.abs(trace[f"{axis}2.pos"] - trace[f"{axis}1.pos"])


def assert_within_limits(trace, machine, but=()):
    for axis in machine.axes:
        columns = [(axis.name, axis.limits), *((motor, axis.motor_limits) for motor in axis.motors)]
        for name, limits in columns:
            for order, limit in enumerate((limits.velocity, limits.acceleration, limits.jerk), start=1):
                peak = np.abs(np.diff(trace[f"{name}.set"], order)).max() / machine.spec.cycle**order
                assert name in but or peak <= limit * (1 + 1e-6), f"{name}: difference {order} is {peak}, over {limit}"


def assert_left_safe(virtual):
    """At rest, with no torque, every brake closed, and no end stop hit."""
    plant = virtual.plant
    for axis in virtual.machine.axes:
        for motor in axis.motors:
            assert abs(plant.velocity(motor)) < 0.01
            assert not plant.hit_end_stop(motor)
            assert plant.brake_holds(motor) or not axis.spec.brake
            assert not plant.servos[motor].has_torque or not virtual.drives[motor].connected
