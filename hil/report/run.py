"""A trace with its machine, and the quantities that follow from the two. NaN stands for "none at this time"."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hil.report.decimation import Flags, Floats, extent
from hil.trace import Trace
from motion.control.status import State
from motion.sizing.sized import SizedAxis, SizedMachine

# Only a failed sensor gives more, and no chart could be scaled to it.
_LARGEST = 1e15
_STILL = 1e-6


@dataclass(frozen=True)
class Run:
    machine: SizedMachine
    trace: Trace

    def __getitem__(self, column: str) -> Floats:
        values = self.trace[column]
        return np.where(np.abs(values) < _LARGEST, values, np.nan)

    def __contains__(self, column: str) -> bool:
        return column in self.trace

    @property
    def cycle(self) -> float:
        return self.machine.spec.cycle

    @property
    def is_plan(self) -> bool:
        return f"{self.machine.axis_names[0]}.act" not in self

    @property
    def knows_plant(self) -> bool:
        """Its positions are a simulated load's, and no encoder's."""
        return f"{self.machine.motors[0]}.trim" in self

    @cached_property
    def times(self) -> Floats:
        return self["t"]

    @property
    def span(self) -> tuple[float, float]:
        """Never empty."""
        start, end = extent(self.times)
        return start, max(end, start + self.cycle)

    @cached_property
    def states(self) -> NDArray[np.int8]:
        """For each row; -1 in a plan."""
        starts = np.array([time for time, _ in self.trace.states]) - self.cycle / 2
        codes = np.array([-1, *(state for _, state in self.trace.states)], np.int8)
        return codes[np.searchsorted(starts, self.times)]

    def row_at(self, time: float) -> int:
        return min(int(np.searchsorted(self.times, time - self.cycle / 2)), len(self.times) - 1)

    def line_at(self, row: int) -> int:
        """A fault ends the job in its own cycle, so the row before may have to tell."""
        lines = np.nan_to_num(self.trace["line"][max(row - 1, 0) : row + 1])
        return int(lines[-1] or lines[0])

    def between(self, start: float, end: float) -> "Run":
        trace = self.trace
        alarms = [(time, alarm) for time, alarm in trace.alarms if start <= time <= end]
        rows = trace.rows[self.row_at(start) : self.row_at(end) + 1]
        return Run(self.machine, Trace(trace.columns, rows, trace.states, alarms))

    def position(self, axis: SizedAxis) -> Floats:
        """Where the axis was, or in a plan where it is to be."""
        return self[f"{axis.name}.set" if self.is_plan else f"{axis.name}.act"]

    def velocity(self, axis: SizedAxis) -> Floats:
        """Of `position`. What a drive measured is preferred, since the bus's jitter is not in it."""
        measured = f"{axis.name}.velocity"
        return self[measured] if measured in self else self.rate(self.position(axis))

    def rate(self, values: Floats) -> Floats:
        """The difference over the cycle that ends at each row."""
        return np.diff(values, prepend=np.nan) / self.cycle

    def moves(self, axis: SizedAxis) -> bool:
        """Its setpoint changes, or it leaves its standstill window."""
        (low, high), (lowest, highest) = extent(self.setpoint(axis)), extent(self.position(axis))
        return high - low > _STILL or highest - lowest > axis.spec.supervision.standstill

    def setpoint(self, axis: SizedAxis, of: str = "") -> Floats:
        """Of the axis or of one of its motors, while the drives follow it.

        At other times the controller takes the setpoint from the encoders, and its steps are no motion.
        """
        values = self[f"{of or axis.name}.set"]
        if self.is_plan:
            return values
        idle = np.isin(self.states, (State.DISABLED, State.ENABLING))
        idle |= ~np.any([self.has_torque(motor) for motor in axis.motors], axis=0)
        if axis.spec.homing.method == "drive" or self.machine.spec.command_mode(axis.motors[0]) == "profile":
            idle |= _lone_steps(values)
        values[idle] = np.nan
        return values

    def has_torque(self, motor: str) -> Flags:
        return self[f"{motor}.enabled"] > 0

    def following_error(self, motor: str) -> Floats:
        """The controller's own is preferred: before homing, setpoint and true position have different zeros."""
        if f"{motor}.error" in self:
            error = self[f"{motor}.error"]
        else:
            error = self[f"{motor}.set"] + self[f"{motor}.trim"] - self[f"{motor}.pos"]
        return np.where(self.has_torque(motor), error, np.nan)

    def load_error(self, axis: SizedAxis) -> Floats:
        """With the play and the ringing that no motor's encoder sees. It means nothing until homing is over."""
        error = self.setpoint(axis) - self.position(axis)
        error[: np.flatnonzero(self.states == State.HOMING).max(initial=-1) + 1] = np.nan
        return np.where(self.states == State.FAULT, np.nan, error)

    def skew(self, axis: SizedAxis) -> Floats:
        if f"{axis.name}.skew" in self:
            return self[f"{axis.name}.skew"]
        first, second = axis.motors
        return self[f"{second}.pos"] - self[f"{first}.pos"]


def _lone_steps(values: Floats) -> Flags:
    """Where a setpoint that stands still is put to the place at which a drive has ended a ramp of its own."""
    stepped = np.abs(np.diff(values, prepend=values[:1])) > 0
    return stepped & ~np.roll(stepped, 1) & ~np.roll(stepped, -1)
