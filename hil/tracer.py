"""Writes down a virtual machine's setpoints, and the truth of its plant, in every cycle."""

from array import array

import numpy as np
from numpy.typing import NDArray

from hil.trace import Trace
from hil.virtual import VirtualMachine
from motion.control.axis import Axis
from motion.control.status import Alarm, State

_OF_A_MOTOR = ("set", "trim", "error", "pos", "torque", "enabled", "brake")


class Tracer:
    """It starts with a row for the present instant, from which its time counts."""

    def __init__(self, machine: VirtualMachine) -> None:
        self._machine = machine
        self._axes = machine.controller.rig.axes
        self._first_tick = machine.ticks
        self._values = array("d")
        self._states: list[tuple[float, State]] = []
        self._alarms: list[tuple[float, Alarm]] = []
        self._alarms_seen = len(machine.alarms)
        self._frames: list[tuple[int, list[tuple[bool, float]]]] = []
        self._clamps = list(machine.plant.calipers.values())
        columns = ["t", "line", "tool"]
        for axis in self._axes:
            columns += [f"{axis.name}.set", f"{axis.name}.act"]
            for motor in axis.motors:
                columns += [f"{motor.name}.{kind}" for kind in _OF_A_MOTOR]
        self._columns = (*columns, *["stroke"] * bool(machine.plant.saw), *["clamp"] * bool(self._clamps))
        machine.watchers.append(self.record)
        self.record()

    def record(self) -> None:
        machine, plant, controller = self._machine, self._machine.plant, self._machine.controller
        row_number = machine.ticks - self._first_tick
        time = row_number * machine.cycle
        row = [time, controller.line, controller.rig.tool]
        for axis in self._axes:
            row += (axis.position, plant.axis_position(axis.name))
            for motor in axis.motors:
                name, trim = motor.name, motor.trim + motor.push
                servo = plant.servos[name]
                setpoint = motor.commanded + motor.offset - trim if motor.escorting else axis.guard.position
                row += (setpoint, trim, -motor.deviation, plant.position(name))
                row += (servo.torque, servo.has_torque, plant.brake_holds(name))
        if plant.saw:
            row.append(plant.saw.stroke)
        if self._clamps:
            row.append(all(clamp.holds for clamp in self._clamps))
        self._values.extend(row)
        state = controller.state
        if not self._states or state is not self._states[-1][1]:
            self._states.append((time, state))
        if len(machine.alarms) > self._alarms_seen:
            self._alarms += [(time, alarm) for alarm in machine.alarms[self._alarms_seen :]]
            self._alarms_seen = len(machine.alarms)
        if state is not State.MOVING or not self._frames:
            frames = [_frame_of(axis) for axis in self._axes]
            if not self._frames or frames != self._frames[-1][1]:
                self._frames.append((row_number, frames))

    def trace(self) -> Trace:
        rows = np.array(self._values).reshape(-1, len(self._columns))
        trace = Trace(self._columns, rows, list(self._states), list(self._alarms))
        ends = [start for start, _ in self._frames[1:]] + [len(rows)]
        for (start, frames), end in zip(self._frames, ends, strict=True):
            for axis, frame in zip(self._axes, frames, strict=True):
                if frame != _frame_of(axis):
                    _move_to_last_frame(trace, slice(start, end), axis, _frame_of(axis)[1] - frame[1])
        return trace


def _frame_of(axis: Axis) -> tuple[bool, float]:
    return axis.frame.mapped, 0.5 * (axis.motors[0].offset + axis.motors[-1].offset)


def _move_to_last_frame(trace: Trace, rows: slice, axis: Axis, shift: float) -> None:
    """Homing renumbers the positions. The rows before it are renumbered too, so that the trace has no jump."""
    for motor in axis.motors:
        trace[f"{motor.name}.set"][rows] += shift
    motor_setpoints: NDArray[np.float64] = trace[f"{axis.motors[0].name}.set"][rows]
    trace[f"{axis.name}.set"][rows] = [axis.frame.at_rest(position) for position in motor_setpoints.tolist()]
