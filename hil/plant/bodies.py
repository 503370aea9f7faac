"""From a sized machine and the plant's options to the numbers of the equations of motion, at power-on."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hil.plant import dynamics
from hil.plant.options import AxisOptions, PlantOptions
from motion.sizing.sized import SizedAxis, SizedMachine

LONGEST_SUBSTEP = 125e-6
DAMPING_RATIO = 0.04
VELOCITY_LOOP = 1200.0
"""In rad/s: about what a current drive reaches on a stiff screw."""
STEPPER_POLE_PAIRS = 50
STEEL_EXPANSION = 10.8e-6
ROOM_TEMPERATURE = 20.0


def build_bodies(machine: SizedMachine, options: PlantOptions) -> NDArray[np.void]:
    bodies = np.zeros(len(machine.motors), dynamics.BODY)
    for axis in machine.axes:
        rows = [machine.motors.index(motor) for motor in axis.motors]
        for side, row in enumerate(rows):
            _fill_mechanics(bodies[row], axis, options.of(axis.name), side)
            _fill_drive(bodies[row], axis, options.of(axis.name), side)
            _fill_brake(bodies[row], axis, options.of(axis.name))
            _place(bodies[row], axis, options.of(axis.name), side)
            bodies[row]["partner"] = rows[-1 - side]
    return bodies


def substep_of(bodies: NDArray[np.void]) -> float:
    """Short enough for the stiffest spring to take a dozen substeps to a period."""
    fastest = np.sqrt(bodies["stiffness"] * (1 / bodies["rotor_mass"] + 1 / bodies["load_mass"])).max()
    return min(LONGEST_SUBSTEP, 0.5 / float(fastest))


def force_per_torque(axis: SizedAxis) -> float:
    return axis.drivetrain.efficiency / axis.drivetrain.travel_per_radian


def stretch_at(axis: SizedAxis, options: AxisOptions, temperature: float | None) -> float:
    thermal = axis.spec.compensation.thermal
    expansion, reference = (thermal.expansion, thermal.reference) if thermal else (STEEL_EXPANSION, ROOM_TEMPERATURE)
    low, high = axis.spec.travel
    return options.lead_error / (high - low) + (0.0 if temperature is None else expansion * (temperature - reference))


def start_position(axis: SizedAxis, options: AxisOptions) -> float:
    """Near the reference, so that homing is quick."""
    if options.start is not None:
        return options.start
    low, high = axis.spec.travel
    homing = axis.spec.homing
    reference = min(max(homing.reference(axis.spec.travel, axis.spec.switches.limits), low), high)
    distance = min(3.0 if axis.spec.rotary else 10.0, (high - low) / 4)
    return min(max(reference - homing.sign * distance, low), high)


def _fill_mechanics(body: Any, axis: SizedAxis, options: AxisOptions, side: int) -> None:
    train, spec = axis.drivetrain, axis.spec
    # A master and its slave carry one load, so they share what is added.
    heavier = 1 + options.asymmetry * (0.5 if spec.master_slave else side == len(axis.motors) - 1)
    # A linear motor's coil is too light to be integrated apart from its load.
    coil = max(0.25 * train.load_mass - train.rotor_mass, 0.0) if train.travel_per_radian == 1 else 0.0
    body["rotor_mass"] = train.rotor_mass + coil
    body["load_mass"] = train.load_mass * heavier - coil
    body["stiffness"] = train.stiffness
    body["damping"] = 2 * DAMPING_RATIO * math.sqrt(train.stiffness * train.load_mass)
    body["play"] = (spec.backlash if options.backlash is None else options.backlash) * train.unit
    body["friction"] = (train.friction - train.drag) * heavier * options.friction
    body["drag"] = train.drag * heavier * options.friction
    low, high = spec.travel
    body["low_stop"] = axis.kinematics.to_motor(low - spec.overtravel) * train.unit
    body["high_stop"] = axis.kinematics.to_motor(high + spec.overtravel) * train.unit
    body["stretch"] = stretch_at(axis, options, options.temperature)
    body["fixed_at"] = (spec.compensation.thermal.fixed_at if spec.compensation.thermal else 0.0) * train.unit
    body["gravity_at"] = np.linspace(body["low_stop"], body["high_stop"], dynamics.TABLE_POINTS)
    if train.gravity:
        positions, forces = zip(*train.gravity, strict=True)
        body["gravity"] = np.interp(body["gravity_at"] / train.unit, positions, forces)
    if spec.master_slave:
        body["coupling"] = dynamics.SHARED_LOAD
    if spec.gantry:
        body["coupling"] = dynamics.BRIDGE
        body["bridge_stiffness"] = spec.gantry.stiffness / train.unit
        body["bridge_damping"] = 2 * DAMPING_RATIO * math.sqrt(body["bridge_stiffness"] * train.load_mass)
        # Brakes can hold a sound bridge out of square. Without them, only a bent one stands so.
        body["bridge_rest"] = 0.0 if spec.brake else options.skew * train.unit


def _fill_drive(body: Any, axis: SizedAxis, options: AxisOptions, side: int) -> None:
    train = axis.drivetrain
    mass = body["tuned_mass"] = train.rotor_mass + train.load_mass
    body["peak_force"] = train.peak_torque * force_per_torque(axis)
    body["lag"] = options.lag * (side == len(axis.motors) - 1)
    body["run_down"] = 0.0 if axis.spec.brake else mass / options.run_down
    if train.torque_curve:
        speeds, torques = zip(*train.torque_curve, strict=True)
        body["pull_out_at"] = np.linspace(0.0, speeds[-1] * train.travel_per_radian, dynamics.TABLE_POINTS)
        pull_out = np.interp(body["pull_out_at"] / train.travel_per_radian, speeds, torques)
        body["pull_out"] = pull_out * force_per_torque(axis)
        body["pole_pitch"] = 2 * math.pi * train.travel_per_radian / STEPPER_POLE_PAIRS
        body["velocity_gain"] = 0.6 * math.sqrt(2 * math.pi * body["pull_out"][0] / body["pole_pitch"] * mass)
        return
    # The loop has to stay stable with the rotor alone, as it is within the play.
    bandwidth = min(VELOCITY_LOOP, 0.6 * body["rotor_mass"] / (mass * LONGEST_SUBSTEP))
    body["velocity_gain"] = mass * bandwidth
    body["position_gain"] = body["integral_gain"] = bandwidth / 4
    if axis.spec.feedback_at == "load":
        body["scale_feedback"] = 1.0
        # With the spring inside the loop, its resonance bounds the gain.
        resonance = math.sqrt(train.stiffness / body["load_mass"])
        body["position_gain"] = min(bandwidth / 4, DAMPING_RATIO * resonance)


def _fill_brake(body: Any, axis: SizedAxis, options: AxisOptions) -> None:
    brake = axis.spec.brake
    if brake is None:
        body["brake_gap"] = 1.0
        return
    body["brake_force"] = brake.torque * options.brake_strength / axis.drivetrain.travel_per_radian
    body["brake_closing_rate"] = 1 / (options.brake_time or brake.close_time)
    body["brake_opening_rate"] = 1 / (options.brake_time or brake.opening_time)


def _place(body: Any, axis: SizedAxis, options: AxisOptions, side: int) -> None:
    """At rest, with the spring already carrying the weight and the bridge."""
    skew = options.skew * axis.drivetrain.unit if axis.spec.gantry else 0.0
    standing = axis.kinematics.to_motor(start_position(axis, options)) * axis.drivetrain.unit + skew * (side - 0.5)
    body["load"] = (standing + body["stretch"] * body["fixed_at"]) / (1 + body["stretch"])
    carried = float(np.interp(body["load"], body["gravity_at"], body["gravity"]))
    carried += body["bridge_stiffness"] * (skew - body["bridge_rest"]) * (1 - 2 * side)
    body["rotor"] = body["load"] - carried / body["stiffness"] - 0.5 * body["play"] * np.sign(carried)
    body["demand"] = standing if body["scale_feedback"] else body["rotor"]
