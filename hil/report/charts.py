"""What is shown of an axis, and the limit that each quantity is held against."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Literal

import numpy as np

from hil.report.decimation import Floats
from hil.report.run import Run
from motion.sizing.sized import SizedAxis

# The controller's own output guard allows as much for rounding.
_SLACK = 1.001


class Quantity(Enum):
    POSITION = "Position"
    VELOCITY = "Velocity"
    ACCELERATION = "Acceleration"
    JERK = "Jerk"
    MOTOR_VELOCITY = "Actuator velocity"
    FOLLOWING_ERROR = "Following error"
    LOAD_ERROR = "Error at the load"
    SKEW = "Skew"
    TORQUE = "Torque"


@dataclass(frozen=True)
class Curve:
    label: str
    values: Floats
    role: Literal["first", "second", "actual"] = "first"
    """An `actual` curve is drawn behind its setpoint, and is not held against the limit."""


@dataclass(frozen=True)
class Bound:
    label: str
    low: float
    high: float
    hard: bool = True


@dataclass(frozen=True)
class Chart:
    quantity: Quantity
    unit: str
    curves: tuple[Curve, ...]
    bounds: tuple[Bound, ...]
    """The limit, if there is one, comes first."""
    owner: str = ""
    """The axis's name, among the charts of several."""

    @property
    def title(self) -> str:
        title = "Force" if self.unit == "N" else self.quantity.value
        return f"{title} of {self.owner}" if self.owner else title


@dataclass(frozen=True)
class Peak:
    """The greatest magnitude in a chart, taken from every row."""

    title: str
    value: float
    unit: str
    limit: float
    time: float
    line: int

    @property
    def share(self) -> float:
        return self.value / self.limit

    @property
    def exceeded(self) -> bool:
        return self.share > _SLACK


def charts_of(run: Run, axis: SizedAxis) -> list[Chart]:
    return [*_motion(run, axis), *(() if run.is_plan else _response(run, axis))]


def peak_of(run: Run, chart: Chart) -> Peak | None:
    """None for a position, which homing takes beyond the travel, and for a chart without a limit or a value."""
    sizes = np.fmax.reduce([np.abs(curve.values) for curve in chart.curves if curve.role != "actual"])
    if chart.quantity is Quantity.POSITION or not chart.bounds or np.isnan(sizes).all():
        return None
    value = float(np.nanmax(sizes))
    # A limit is reached many times, and rounding should not choose among them.
    row = int(np.argmax(sizes >= value * (1 - 1e-6)))
    time, limit = float(run.times[row]), chart.bounds[0].high
    return Peak(chart.title, value, chart.unit, limit, time, run.line_at(row))


def effort_unit(axis: SizedAxis) -> str:
    return "Nm" if axis.spec.motor else "N"


def _motion(run: Run, axis: SizedAxis) -> Iterator[Chart]:
    unit, limits, setpoint = axis.spec.unit, axis.limits, run.setpoint(axis)
    velocity = run.rate(setpoint)
    acceleration = run.rate(velocity)
    positions, velocities = [Curve("setpoint", setpoint)], [Curve("setpoint", velocity)]
    if not run.is_plan:
        positions.append(Curve("actual", run.position(axis), "actual"))
        velocities.append(Curve("actual", run.velocity(axis), "actual"))
    yield Chart(Quantity.POSITION, unit, tuple(positions), (Bound("travel", *axis.spec.travel),))
    yield Chart(Quantity.VELOCITY, f"{unit}/s", tuple(velocities), (_about_zero("limit", limits.velocity),))
    large, scale = ("m", 1e-3) if unit == "mm" else (unit, 1.0)
    yield _of_setpoint(Quantity.ACCELERATION, f"{large}/s²", scale * acceleration, scale * limits.acceleration)
    yield _of_setpoint(Quantity.JERK, f"{large}/s³", scale * run.rate(acceleration), scale * limits.jerk)
    if not axis.kinematics.linear:
        pushed = run.rate(run.setpoint(axis, axis.motors[0]))
        yield _of_setpoint(Quantity.MOTOR_VELOCITY, f"{axis.spec.motor_unit}/s", pushed, axis.motor_limits.velocity)


def _response(run: Run, axis: SizedAxis) -> Iterator[Chart]:
    spec, train = axis.spec, axis.drivetrain
    # A drive in profile mode does not say where on its own ramp it means to be.
    if spec.encoder != "none" and run.machine.spec.command_mode(axis.motors[0]) != "profile":
        errors = _by_motor({motor: run.following_error(motor) for motor in axis.motors})
        yield Chart(
            Quantity.FOLLOWING_ERROR, spec.motor_unit, errors, (_about_zero("fault", spec.supervision.following_error),)
        )
    if run.knows_plant:
        yield Chart(Quantity.LOAD_ERROR, spec.unit, (Curve("setpoint − actual", run.load_error(axis)),), ())
    if spec.gantry:
        bounds = _about_zero("fault", spec.gantry.skew_fault), _about_zero("warning", spec.gantry.skew_warning, False)
        yield Chart(Quantity.SKEW, spec.motor_unit, (Curve(" − ".join(axis.motors[::-1]), run.skew(axis)),), bounds)
    torques = _by_motor({motor: run[f"{motor}.torque"] for motor in axis.motors})
    ratings = _about_zero("peak", train.peak_torque), _about_zero("continuous", train.continuous_torque, False)
    distinct = ratings if train.continuous_torque < train.peak_torque else ratings[:1]
    if not all(np.isnan(curve.values).all() for curve in torques):
        yield Chart(Quantity.TORQUE, effort_unit(axis), torques, distinct)


def _of_setpoint(quantity: Quantity, unit: str, values: Floats, limit: float) -> Chart:
    return Chart(quantity, unit, (Curve("setpoint", values),), (_about_zero("limit", limit),))


def _by_motor(values: dict[str, Floats]) -> tuple[Curve, ...]:
    return tuple(Curve(motor, values[motor], "second" if side else "first") for side, motor in enumerate(values))


def _about_zero(label: str, size: float, hard: bool = True) -> Bound:
    return Bound(label, -size, size, hard)
