"""A recording as a trace.

The recording holds positions in each drive's own frame. A replay adds what only the controller knew: machine
coordinates, the axes' own setpoints and the job's line. Where the replay fails, the rest can still be shown.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hil.replay import recorded_machine, replayed_ticks
from hil.report.decimation import Floats
from hil.report.page import write_report
from hil.trace import Trace
from motion.control.status import Alarm, State
from motion.errors import UnreadableError
from motion.service.recording import Recording
from motion.sizing.sized import SizedAxis, SizedMachine

Columns = dict[str, Floats]

# In cycles at full speed. A homing run is far slower, even where the drive is not read in every cycle.
_ZEROING_STEP = 3.0


@dataclass(frozen=True)
class _Insight:
    """A row for each tick."""

    lines: Floats
    setpoints: Floats
    """A column for each axis. NaN until it is homed."""
    skews: Floats
    """A column for each axis. The controller's own holds even where two drives are not read at one instant."""
    offsets: Floats
    """A column for each motor: what takes its drive's frame to machine coordinates."""


def write_recording_report(
    path: Path, recording: Recording, notes: Sequence[tuple[float, str]], *, replayable: bool
) -> None:
    machine, header = recorded_machine(recording), recording.header
    replay = "bit for bit" if replayable else "fails with this release, so positions are each drive's own count"
    facts = [("Saved", f"{header.time:%Y-%m-%d %H:%M:%S} UTC"), ("Release", header.release), ("Replay", replay)]
    trace = trace_of(recording, machine, replayable=replayable)
    write_report(path, machine, trace, f"Recording {recording.path.name}", facts, notes=notes)


def trace_of(recording: Recording, machine: SizedMachine, *, replayable: bool) -> Trace:
    """`replayable` says that this release gives the recorded outputs. Else positions stay in the drives' frames."""
    try:
        with np.errstate(all="ignore"):
            columns = _columns(recording, machine, _replay(recording, machine) if replayable else None)
    except ValueError as error:
        cause = "lacks values that its machine should have"
        raise UnreadableError(str(recording.path), cause, "Copy it again from the service's state directory") from error
    cycle, codes = recording.header.cycle, recording.column("state")
    states = [(tick * cycle, State(int(codes[tick]))) for tick in np.flatnonzero(np.diff(codes, prepend=-1)).tolist()]
    alarms = [(alarm.tick * cycle, Alarm(alarm.code, alarm.message, alarm.fault)) for alarm in recording.header.alarms]
    return Trace(tuple(columns), np.column_stack(list(columns.values())), states, alarms)


def _replay(recording: Recording, machine: SizedMachine) -> _Insight:
    lines, setpoints, skews, offsets = [], [], [], []
    for step in replayed_ticks(recording, machine):
        axes = step.controller.rig.axes
        lines.append(step.controller.line)
        setpoints.append([axis.position if axis.frame.mapped else np.nan for axis in axes])
        skews.append([axis.skew for axis in axes])
        offsets.append([motor.offset for axis in axes for motor in axis.motors])
    return _Insight(np.array(lines, float), np.array(setpoints), np.array(skews), np.array(offsets))


def _columns(recording: Recording, machine: SizedMachine, insight: _Insight | None) -> Columns:
    lines = insight.lines if insight else np.zeros(recording.ticks)
    columns = {"t": recording.times, "line": lines, "tool": _tool(recording)}
    for number, axis in enumerate(machine.axes):
        renumbered = np.zeros(recording.ticks, bool)
        for motor in axis.motors:
            offsets = insight.offsets[:, machine.motors.index(motor)] if insight else np.zeros(recording.ticks)
            homings = _homing_shifts(recording, axis, motor, offsets)
            renumbered |= homings != 0
            # Homing renumbers the positions. Those before it are renumbered too, so that the trace has no jump.
            columns |= _motor_columns(recording, motor, offsets + homings.sum() - homings.cumsum())
        columns |= _axis_columns(recording, machine, axis, columns)
        if insight:
            since = int(np.flatnonzero(renumbered | np.isnan(insight.setpoints[:, number])).max(initial=-1)) + 1
            columns[f"{axis.name}.set"][since:] = insight.setpoints[since:, number]
            columns[f"{axis.name}.set"][max(since - 1, 0) : since] = np.nan
            unheard = np.isnan(columns[f"{axis.name}.act"])
            columns[f"{axis.name}.skew"] = np.where(unheard, np.nan, insight.skews[:, number])
    return columns | _signal_columns(recording)


def _homing_shifts(recording: Recording, axis: SizedAxis, motor: str, offsets: Floats) -> Floats:
    """The controller homes by changing an offset, and a drive by setting its count to zero.

    An offset also changes when a drive restarts, and then it makes up for a jump in the count.
    """

    def steps(values: Floats) -> Floats:
        return np.diff(values, prepend=values[0])

    counted = steps(recording.column(f"in.{motor}.position"))
    too_far = np.abs(counted) > _ZEROING_STEP * axis.motor_limits.velocity * recording.header.cycle
    zeroed = too_far & (np.roll(recording.column(f"out.{motor}.home"), 1) > 0)
    return np.where(steps(recording.column(f"in.{motor}.restarts")) == 0, steps(offsets) + zeroed * counted, 0.0)


def _motor_columns(recording: Recording, motor: str, offsets: Floats) -> Columns:
    fresh = (recording.column(f"in.{motor}.online") > 0) & (recording.column(f"in.{motor}.age") <= 0)

    def heard(field: str) -> Floats:
        """A drive that does not answer keeps its last values, which would look like a standstill."""
        return np.where(fresh, recording.column(f"in.{motor}.{field}"), np.nan)

    commanded, position, demand = recording.column(f"out.{motor}.position"), heard("position"), heard("demand")
    torque = heard("torque")
    released = _level(recording, f"in.signal.{motor}.brake_open", f"out.signal.{motor}.brake_release")
    return {
        f"{motor}.set": commanded + offsets,
        f"{motor}.pos": position + offsets,
        f"{motor}.error": np.where(np.isnan(demand), np.append(commanded[0], commanded[:-1]), demand) - position,
        f"{motor}.velocity": heard("velocity"),
        # Not every drive reports its torque.
        f"{motor}.torque": torque if np.nan_to_num(torque).any() else np.full(recording.ticks, np.nan),
        f"{motor}.enabled": recording.column(f"in.{motor}.enabled") * recording.column(f"in.{motor}.online"),
        f"{motor}.brake": (released == 0).astype(float),
        f"link:{motor}": recording.column(f"in.{motor}.online"),
    }


def _axis_columns(recording: Recording, machine: SizedMachine, axis: SizedAxis, columns: Columns) -> Columns:
    def mean(kind: str) -> Floats:
        return (columns[f"{axis.motors[0]}.{kind}"] + columns[f"{axis.motors[-1]}.{kind}"]) / 2

    setpoint, position, velocity = mean("set"), mean("pos"), mean("velocity")
    if not axis.kinematics.linear:
        setpoint, position = (np.vectorize(axis.kinematics.to_axis)(values) for values in (setpoint, position))
        velocity /= [axis.kinematics.derivatives(angle)[0] for angle in position.tolist()]
    # What a motor is sent is no setpoint of the axis while it follows its failed partner, or its drive's own ramp.
    planned = np.all([columns[f"{motor}.enabled"] > 0 for motor in axis.motors], axis=0)
    if axis.spec.homing.method == "drive":
        planned &= recording.column("state") != State.HOMING
    if machine.spec.command_mode(axis.motors[0]) == "profile":
        planned &= np.isfinite(recording.column(f"out.{axis.motors[0]}.goal_position"))
    setpoint = np.where(planned, setpoint, np.nan)
    found = {f"{axis.name}.set": setpoint, f"{axis.name}.act": position, f"{axis.name}.velocity": velocity}
    if axis.spec.clamp:
        found["clamp"] = np.minimum(columns.get("clamp", 1.0), recording.column(f"in.signal.{axis.name}.clamp_closed"))
    return found


def _tool(recording: Recording) -> Floats:
    if "out.signal.beam" in recording.header.columns:
        return recording.column("out.signal.beam_power") * recording.column("out.signal.beam_duty")
    return np.nan_to_num(_level(recording, "out.signal.spindle_speed", "out.signal.blade"))


def _signal_columns(recording: Recording) -> Columns:
    """The switching signals, but those that the time line already shows as the tool."""
    columns = {"link:signals": recording.column("in.signals_online")}
    for column in recording.header.columns:
        direction, _, name = column.partition(".signal.")
        if name and not name.startswith(("beam", "spindle_speed")) and not name.endswith(".temperature"):
            columns[f"{direction}put:{name}"] = recording.column(column)
    return columns


def _level(recording: Recording, *choices: str) -> Floats:
    """Of the first of these columns that the machine has."""
    present = [column for column in choices if column in recording.header.columns]
    return recording.column(present[0]) if present else np.full(recording.ticks, np.nan)
