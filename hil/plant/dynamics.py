"""The equations of motion: for each motor a rotor and a load, joined by a spring with play.

All is in SI units and referred to the motor's travel. For a rotary axis read radians for metres and Nm for N.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motion.compiled import kernel

TABLE_POINTS = 12
ALONE, BRIDGE, SHARED_LOAD = 0, 1, 2

# The linings touch over this last part of the brake's stroke.
BRAKE_CONTACT = 0.3

_NUMBERS = (
    # Mechanics.
    "rotor_mass load_mass stiffness damping play friction drag low_stop high_stop pushed "
    "bridge_stiffness bridge_damping bridge_rest "
    # The load truly stands at load + stretch * (load - fixed_at).
    "stretch fixed_at "
    # The drive. It is tuned for `tuned_mass`, and knows nothing of a heavier side.
    "tuned_mass velocity_gain position_gain integral_gain peak_force pole_pitch run_down lag scale_feedback "
    "brake_force brake_closing_rate brake_opening_rate clamp_force "
    # State. `demand` is where the drive is to be now, and `aim` at the end of the step.
    "rotor rotor_velocity load load_velocity load_force integral force demand demand_velocity aim aim_velocity "
    "powered brake_released brake_gap jammed hit_stop"
)
_TABLES = ("gravity_at", "gravity", "pull_out_at", "pull_out")
BODY = np.dtype(
    [(name, np.float64) for name in _NUMBERS.split()]
    + [(name, np.float64, (TABLE_POINTS,)) for name in _TABLES]
    + [("coupling", np.int64), ("partner", np.int64)]
)

# The columns of what a step is given and of what it reports, one row for each motor.
AIM, AIM_VELOCITY = range(2)
ENCODER, ENCODER_VELOCITY, FORCE, LOAD, LOAD_VELOCITY, BRAKE_GAP, HIT_STOP = range(7)
READINGS = 7


@kernel
def _look_up(at: float, points: NDArray[np.float64], values: NDArray[np.float64]) -> float:
    """Linear between evenly spaced points, and level beyond them."""
    place = (at - points[0]) / (points[1] - points[0])
    place = min(max(place, 0.0), TABLE_POINTS - 1.000001)
    row = int(place)
    return float(values[row] + (place - row) * (values[row + 1] - values[row]))


@kernel
def _after_friction(velocity: float, loss: float) -> float:
    """Dry friction takes up to `loss` from the speed, and never reverses it."""
    return math.copysign(max(abs(velocity) - loss, 0.0), velocity)


@kernel
def _true_load(body: Any) -> float:
    return float(body.load + body.stretch * (body.load - body.fixed_at))


@kernel
def _servo_force(body: Any, demand: float, velocity: float, acceleration: float, gravity: float, step: float) -> float:
    """A P position loop around a PI velocity loop, with velocity, acceleration and weight fed forward."""
    error = demand - (_true_load(body) if body.scale_feedback else body.rotor)
    # Far from its demand, a drive closes in no faster than it can brake.
    closing = min(body.position_gain * abs(error), math.sqrt(abs(error) * body.peak_force / body.tuned_mass))
    shortfall = velocity + math.copysign(closing, error) - body.rotor_velocity
    force = body.velocity_gain * shortfall + body.integral + body.tuned_mass * acceleration - gravity
    if abs(force) < body.peak_force or force * shortfall < 0.0:
        body.integral += body.velocity_gain * body.integral_gain * shortfall * step
    return float(min(max(force, -body.peak_force), body.peak_force))


@kernel
def _stepper_force(body: Any, demand: float, velocity: float) -> float:
    """The field pulls with the sine of its lead, so a rotor that falls half a pole pitch behind drops into the next."""
    pull_out = _look_up(abs(body.rotor_velocity), body.pull_out_at, body.pull_out)
    field = pull_out * math.sin(2.0 * math.pi * (demand - body.rotor) / body.pole_pitch)
    return float(min(max(field + body.velocity_gain * (velocity - body.rotor_velocity), -pull_out), pull_out))


@kernel
def _drive_force(body: Any, share: float, span: float, gravity: float, step: float) -> float:
    """The demand runs along the cubic that meets position and velocity at both ends of the span."""
    if not body.powered:
        body.integral = 0.0
        return 0.0
    slope = (body.aim - body.demand) / span
    square = 3.0 * slope - 2.0 * body.demand_velocity - body.aim_velocity
    cube = body.demand_velocity + body.aim_velocity - 2.0 * slope
    velocity = body.demand_velocity + share * (2.0 * square + 3.0 * cube * share)
    demand = body.demand + span * share * (body.demand_velocity + share * (square + cube * share)) - body.lag * velocity
    if body.pole_pitch:
        return _stepper_force(body, demand, velocity)
    acceleration = (2.0 * square + 6.0 * cube * share) / span
    # The rotor's velocity is that of the substep just past.
    return _servo_force(body, demand, velocity - 0.5 * step * acceleration, acceleration, gravity, step)


@kernel
def _turn_rotor(body: Any, share: float, span: float, step: float) -> None:
    gravity = _look_up(body.load, body.gravity_at, body.gravity)
    body.force = _drive_force(body, share, span, gravity, step)
    twist = body.rotor - body.load
    spring = 0.0
    if abs(twist) >= 0.5 * body.play:
        spring = body.stiffness * (twist - math.copysign(0.5 * body.play, twist))
        spring += body.damping * (body.rotor_velocity - body.load_velocity)
    body.load_force = spring + gravity + body.pushed

    rate = body.brake_opening_rate if body.brake_released else -body.brake_closing_rate
    body.brake_gap = min(max(body.brake_gap + rate * step, 0.0), 1.0)
    drag = body.drag + body.brake_force * max(1.0 - body.brake_gap / BRAKE_CONTACT, 0.0)
    if not body.powered:
        drag += min(body.run_down * abs(body.rotor_velocity), 0.5 * body.peak_force)
    free = body.rotor_velocity + (body.force - spring) / body.rotor_mass * step
    body.rotor_velocity = _after_friction(free, drag / body.rotor_mass * step)
    body.rotor += body.rotor_velocity * step


@kernel
def _couple(first: Any, second: Any) -> None:
    if first.coupling == SHARED_LOAD:
        first.load_force = second.load_force = 0.5 * (first.load_force + second.load_force)
        return
    pull = first.bridge_stiffness * (second.load - first.load - first.bridge_rest)
    pull += first.bridge_damping * (second.load_velocity - first.load_velocity)
    first.load_force += pull
    second.load_force -= pull


@kernel
def _move_load(body: Any, step: float) -> None:
    free = body.load_velocity + body.load_force / body.load_mass * step
    loss = (body.friction + body.clamp_force) / body.load_mass * step
    body.load_velocity = 0.0 if body.jammed else _after_friction(free, loss)
    body.load += body.load_velocity * step
    if not body.low_stop <= body.load <= body.high_stop:
        body.load = min(max(body.load, body.low_stop), body.high_stop)
        body.load_velocity = 0.0
        body.hit_stop += 1.0


@kernel
def integrate(
    bodies: NDArray[np.void], aims: NDArray[np.float64], span: float, substeps: int, readings: NDArray[np.float64]
) -> None:
    """Advance by `span` seconds in semi-implicit Euler substeps. A NaN among the aims keeps that demand where it is."""
    rows: Any = bodies
    count = len(rows)
    for index in range(count):
        body = rows[index]
        if math.isnan(aims[index, AIM]):
            body.aim, body.aim_velocity, body.demand_velocity = body.demand, 0.0, 0.0
        else:
            body.aim, body.aim_velocity = aims[index, AIM], aims[index, AIM_VELOCITY]
        aims[index, AIM] = math.nan
        readings[index, FORCE] = 0.0
    for substep in range(substeps):
        for index in range(count):
            _turn_rotor(rows[index], substep / substeps, span, span / substeps)
            readings[index, FORCE] += rows[index].force / substeps
        for index in range(count):
            if rows[index].partner > index:
                _couple(rows[index], rows[rows[index].partner])
            _move_load(rows[index], span / substeps)
    for index in range(count):
        body = rows[index]
        encoder = _true_load(body) if body.scale_feedback else body.rotor
        body.demand = body.aim if body.powered else encoder
        body.demand_velocity = body.aim_velocity if body.powered else 0.0
        readings[index, ENCODER] = encoder
        readings[index, ENCODER_VELOCITY] = body.load_velocity if body.scale_feedback else body.rotor_velocity
        readings[index, LOAD] = _true_load(body)
        readings[index, LOAD_VELOCITY] = body.load_velocity
        readings[index, BRAKE_GAP] = body.brake_gap
        readings[index, HIT_STOP] = body.hit_stop
