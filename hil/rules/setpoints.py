"""No setpoint on the wire exceeds a limit, but for a side that follows a failed one."""

import math

from hil.rules.scene import TEST_AFTERMATH, Scene, Stage, WireRule
from motion.control.alarms import Cause
from motion.control.commands import CheckBrake
from motion.control.status import Alarm, State
from motion.sizing.sized import SizedAxis

ROUNDING = 1.002
TRIM_SHARES = (0.05, 0.12)
"""Of the speed and the acceleration limit: what a pair's coupling may add to one motor and take from the other."""
_DERIVATIVES = (("speed", "s"), ("acceleration", "s²"), ("jerk", "s³"))
_HOTTEST = 130.0
"""In K from the reference: no reading beyond it is compensated."""


class Setpoints(WireRule):
    name = "setpoint"

    def __init__(self, stage: Stage) -> None:
        spec = stage.machine.spec
        streamed = [axis for axis in stage.machine.axes if spec.command_mode(axis.motors[0]) != "profile"]
        self._axes = [AxisSetpoints(axis, stage.rows(axis), spec.cycle) for axis in streamed]
        self._guarded = False

    def check(self, scene: Scene) -> str | None:
        if scene.events:
            self._guarded |= _guard_alarm(scene) is not None
        self._guarded &= scene.state is State.FAULT
        for axis in self._axes:
            if excess := axis.check(scene, self._guarded):
                return excess
        return None


class Guard(WireRule):
    """The output guard keeps a faulty plan off the wire, and would hide it from the other rules."""

    name = "guard"

    def check(self, scene: Scene) -> str | None:
        alarm = _guard_alarm(scene) if scene.events else None
        return f"the output guard had to act: {alarm.message.partition('. ')[0]}" if alarm else None


def _guard_alarm(scene: Scene) -> Alarm | None:
    alarms = (event for event in scene.events if isinstance(event, Alarm))
    return next((alarm for alarm in alarms if alarm.code == Cause.OUTPUT_GUARD.code), None)


class AxisSetpoints:
    """Finite differences of the positions that are sent. A pair is judged by its mean."""

    def __init__(self, axis: SizedAxis, rows: list[int], cycle: float) -> None:
        limits = axis.motor_limits
        self._axis = axis
        self._rows = rows
        self._cycle = cycle
        self._limits = (limits.velocity, limits.acceleration, limits.jerk)
        self._largest = [limit * cycle**order * ROUNDING + 1e-9 for order, limit in enumerate(self._limits, 1)]
        self._travel = _compensated_travel(axis)
        self._last: dict[int, tuple[float, float, float]] = {}
        self._alone = False
        self._test_ends_at = 0.0
        self._leeway = 0.0
        """How far outside the travel it stood when it was enabled, if that was within its standstill window."""

    def check(self, scene: Scene, guarded: bool) -> str | None:
        if scene.unfinished and scene.busy_with(CheckBrake):
            self._test_ends_at = scene.time + TEST_AFTERMATH
        rows = self._obeying(scene)
        if not rows:
            self._last = {}
            return None
        last, self._last = self._last, {}
        step = change = jolt = 0.0
        for row in rows:
            position = scene.outputs.motors[row].position
            before, step_before, change_before = last.get(row) or (position, 0.0, 0.0)
            own_step = position - before
            own_change = own_step - step_before
            self._last[row] = (position, own_step, own_change)
            step, change, jolt = step + own_step, change + own_change, jolt + own_change - change_before
        if not last:
            self._leeway = min(self._outside(scene, rows), self._axis.spec.supervision.standstill)
        if not (step or change or jolt):
            return None
        count = len(rows)
        # The guard brakes evenly, as a drive does; and the last motor of a pair ends its trim at once.
        smooth = not guarded and count == len(self._rows)
        differences = (step / count, change / count, jolt / count * smooth)
        return self._excess(differences, rows) or self._beyond_travel(scene, rows, step / count)

    def _obeying(self, scene: Scene) -> list[int]:
        """The motors that follow a plan."""
        rows, torque = [], False
        for row in self._rows:
            feedback, command = scene.inputs.motors[row], scene.outputs.motors[row]
            torque |= command.enable
            self._alone |= scene.state is State.FAULT and bool(feedback.age or not feedback.online)
            if command.enable and feedback.enabled:
                rows.append(row)
        self._alone &= torque
        spec = self._axis.spec
        follows = len(rows) < len(self._rows) and (spec.gantry or self._axis.drivetrain.gravity)
        led_by_drive = spec.homing.method == "drive" and scene.offsets[self._rows[0]] is None
        return [] if self._alone or follows or led_by_drive else rows

    def _excess(self, differences: tuple[float, float, float], rows: list[int]) -> str | None:
        shares = TRIM_SHARES if len(rows) < len(self._rows) else (0.0, 0.0)
        for order, difference in enumerate(differences):
            if not abs(difference) <= self._largest[order] * (1 + (*shares, 0.0)[order]):
                return self._describe(self._axis.name, order, difference)
        if len(rows) == 2:
            for motor, row in zip(self._axis.motors, rows, strict=True):
                for order, share in enumerate(TRIM_SHARES):
                    if abs(self._last[row][order + 1]) > self._largest[order] * (1 + share):
                        return self._describe(motor, order, self._last[row][order + 1])
        return None

    def _describe(self, name: str, order: int, difference: float) -> str:
        quantity, per = _DERIVATIVES[order]
        value, unit = abs(difference) / self._cycle ** (order + 1), self._axis.spec.motor_unit
        return f"the {quantity} of {name}'s setpoint is {value:.5g} {unit}/{per}, above {self._limits[order]:.5g}"

    def _position(self, scene: Scene, rows: list[int]) -> float | None:
        """In machine coordinates, where those are known."""
        position = 0.0
        for row in rows:
            offset = scene.offsets[row]
            if offset is None or len(rows) < len(self._rows):
                return None
            position += (self._last[row][0] + offset) / len(rows)
        return position

    def _outside(self, scene: Scene, rows: list[int]) -> float:
        position = self._position(scene, rows)
        return 0.0 if position is None else max(self._travel[0] - position, position - self._travel[1], 0.0)

    def _beyond_travel(self, scene: Scene, rows: list[int], step: float) -> str | None:
        axis, position = self._axis, self._position(scene, rows)
        if position is None:
            return None
        outward = (position - self._travel[0]) * step > 0.0 and abs(step) > 1e-6
        if outward and not self._travel[0] <= position <= self._travel[1]:
            beyond = self._outside(scene, rows)
            if beyond > self._leeway + 1e-5 and scene.time > self._test_ends_at:
                return f"the setpoint of {axis.name} runs {beyond:.3f} {axis.spec.motor_unit} beyond its travel"
        if not axis.kinematics.linear:
            speed = abs(axis.kinematics.to_axis(position) - axis.kinematics.to_axis(position - step)) / self._cycle
            if speed > axis.limits.velocity * ROUNDING:
                return (
                    f"{axis.name}'s setpoint runs at {speed:.5g} {axis.spec.unit}/s, above {axis.limits.velocity:.5g}"
                )
        return None


def _compensated_travel(axis: SizedAxis) -> tuple[float, float]:
    """In the motor's travel, widened by the most that compensation may add at each end."""
    compensation, ends = axis.spec.compensation, []
    for end, side in zip(axis.spec.travel, (-1.0, 1.0), strict=True):
        margin = 1e-5 + compensation.backlash / 2 + max((abs(row[1]) for row in compensation.lead_error), default=0.0)
        if thermal := compensation.thermal:
            margin += thermal.expansion * _HOTTEST * abs(end - thermal.fixed_at)
        ends.append(axis.kinematics.to_motor(end + math.copysign(margin, side)))
    return ends[0], ends[1]
