"""A job's setpoints alone, with no plant and no drives. Waits take the times that the machine file states."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from hil.trace import Trace
from motion.control.mover import Mover
from motion.jobs.feeding import planned_steps
from motion.jobs.steps import Cut, Dwell, Job, Pause, SetSpindle
from motion.machine.tools import Saw
from motion.sizing.sized import SizedMachine
from motion.trajectory.blocks import PathBlock
from motion.trajectory.follower import PathFollower
from motion.trajectory.stopwatch import Stopwatch

Rows = NDArray[np.float64]
_ROWS_AT_ONCE = 16384


class Planning:
    """Each row is one cycle: the axes' positions, the line, and the tool. A batch is valid until the next is made."""

    def __init__(self, machine: SizedMachine, job: Job) -> None:
        self._machine = machine
        self._job = job
        self._cycle = machine.spec.cycle
        self._follower = PathFollower(machine)
        self._buffer = np.zeros((_ROWS_AT_ONCE, len(machine.axes) + 2))
        self._position = list(job.setup.start)
        self._tool_speed = 0.0

    def batches(self) -> Iterator[Rows]:
        spec = self._machine.spec
        for step in planned_steps(self._job, self._machine):
            match step:
                case PathBlock():
                    yield from self._follow(step)
                case Dwell():
                    yield from self._wait(step.line, step.seconds, step.power)
                case SetSpindle() if spec.spindle:
                    speed = step.speed / spec.spindle.max_speed
                    change, self._tool_speed = abs(speed - self._tool_speed), speed
                    yield from self._wait(step.line, change * spec.spindle.spin_up_time * bool(speed))
                case Pause(kind="tool_change"):
                    self._tool_speed = 0.0
                case Cut() if spec.saw:
                    yield from self._cut(spec.saw, step)

    def _follow(self, block: PathBlock) -> Iterable[Rows]:
        self._follower.append(block)
        count = _ROWS_AT_ONCE
        while count == _ROWS_AT_ONCE:
            count = self._follower.run(self._buffer)
            self._buffer[:count, -1] += abs(self._tool_speed)
            yield self._buffer[:count]
        self._position = self._follower.position

    def _cycles_in(self, seconds: float) -> int:
        return math.ceil(seconds / self._cycle - 1e-9)

    def _wait(self, line: int, seconds: float, power: float = 0.0) -> Iterable[Rows]:
        remaining = self._cycles_in(seconds)
        while remaining > 0:
            rows = self._buffer[:remaining]
            rows[:] = (*self._position, line, power + abs(self._tool_speed))
            remaining -= len(rows)
            yield rows

    def _cut(self, saw: Saw, cut: Cut) -> Iterator[Rows]:
        spin_up, self._tool_speed = saw.spin_up_time * (not self._tool_speed), 1.0
        swing = self._swing(cut.line, {saw.swivel_axis: cut.swivel, saw.tilt_axis: cut.tilt})
        locks = [axis.spec.clamp.time for axis in self._machine.axes if axis.spec.clamp]
        locks += [axis.spec.brake.close_time for axis in self._machine.axes if axis.spec.brake]
        locking = max(locks, default=0.0) * bool(swing)
        yield np.array(swing).reshape(-1, self._buffer.shape[1])
        standing = max(2 * locking, spin_up - len(swing) * self._cycle)
        yield from self._wait(cut.line, standing + saw.stroke / saw.feed + saw.return_time)

    def _swing(self, line: int, pose: dict[str, float]) -> list[tuple[float, ...]]:
        movers = [Mover(axis, self._cycle) for axis in self._machine.axes]
        for mover, axis, position in zip(movers, self._machine.axes, self._position, strict=True):
            mover.place(position)
            if pose.get(axis.name, position) != position:
                mover.move_to(pose[axis.name], axis.limits.velocity, bends=not axis.kinematics.linear)
        rows = []
        while any(mover.busy for mover in movers):
            for mover in movers:
                mover.step()
            self._position = [mover.position for mover in movers]
            rows.append((*self._position, line, self._tool_speed))
        return rows


class _Timing(Planning):
    """Counts the cycles of paths and waits instead of making their rows, so hours of cutting take no longer to plan."""

    def __init__(self, machine: SizedMachine, job: Job) -> None:
        super().__init__(machine, job)
        self._stopwatch = Stopwatch(self._cycle)
        self._counted = 0

    def seconds(self) -> float:
        made = sum(len(rows) for rows in self.batches())
        return (made + self._counted) * self._cycle

    def _follow(self, block: PathBlock) -> Iterable[Rows]:
        self._counted += self._stopwatch.cycles(block)
        if block.course is not None:
            self._position = list(block.course.end)
        return ()

    def _wait(self, line: int, seconds: float, power: float = 0.0) -> Iterable[Rows]:
        self._counted += self._cycles_in(seconds)
        return ()


def planned_duration(machine: SizedMachine, job: Job) -> float:
    return _Timing(machine, job).seconds()


def planned_trace(machine: SizedMachine, job: Job) -> Trace:
    start = np.array([[*job.setup.start, 0.0, 0.0]])
    rows = np.concatenate([start, *(rows.copy() for rows in Planning(machine, job).batches())])
    rows[0, -2] = rows[min(1, len(rows) - 1), -2]
    columns = {"t": np.arange(len(rows)) * machine.spec.cycle, "line": rows[:, -2], "tool": rows[:, -1]}
    for index, axis in enumerate(machine.axes):
        positions = columns[f"{axis.name}.set"] = rows[:, index]
        if not axis.kinematics.linear:
            positions = np.array([axis.kinematics.to_motor(position) for position in positions.tolist()])
        columns |= {f"{motor}.set": positions for motor in axis.motors}
    return Trace(tuple(columns), np.column_stack(list(columns.values())))
