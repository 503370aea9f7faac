"""Sizes every axis of a machine file, and gathers what is wrong with it."""

import math
from collections.abc import Iterator
from typing import Any

from motion.machine.model import Machine
from motion.sizing.checks.holding import check_holding
from motion.sizing.checks.performance import check_performance
from motion.sizing.checks.referencing import check_referencing
from motion.sizing.checks.strength import check_strength
from motion.sizing.checks.whole import check_whole
from motion.sizing.limits import Sizing, rated_torques, size_axis
from motion.sizing.mechanism import RPM
from motion.sizing.sized import Drivetrain, Finding, SizedAxis, SizedMachine
from motion.sizing.wording import Subject

# A motor that pushes has no rotor. This share of the moving mass is counted on its side of the resonance.
_PUSHER_SHARE = 0.2


def size_machine(spec: Machine, source: str, text: str, document: dict[str, Any]) -> SizedMachine:
    """`document` is the parsed file, from which findings quote what the user wrote."""
    sizings = {name: size_axis(axis) for name, axis in spec.axes.items()}
    axes = tuple(_sized_axis(name, sizing) for name, sizing in sizings.items())
    return SizedMachine(source, text, spec, axes, tuple(_findings(spec, sizings, document)))


def _findings(spec: Machine, sizings: dict[str, Sizing], document: dict[str, Any]) -> Iterator[Finding]:
    for name, sizing in sizings.items():
        subject = Subject(document["axes"][name], name)
        yield from check_performance(sizing, subject)
        yield from check_strength(sizing, subject)
        yield from check_holding(sizing, subject, spec.cycle)
        yield from check_referencing(sizing, subject, spec.cycle)
    yield from check_whole(spec, sizings, Subject(document))


def _sized_axis(name: str, sizing: Sizing) -> SizedAxis:
    return SizedAxis(
        name=name,
        spec=sizing.axis,
        motors=sizing.axis.motor_names(name),
        kinematics=sizing.mechanism.kinematics,
        limits=sizing.limits,
        motor_limits=sizing.motor_limits,
        sized_velocity=sizing.velocity,
        sized_acceleration=sizing.acceleration,
        velocity_bound_by=sizing.bounds[0].name,
        natural_frequency=sizing.natural_frequency,
        drivetrain=_drivetrain(sizing),
    )


def _drivetrain(sizing: Sizing) -> Drivetrain:
    """Behind a linkage, masses and friction are those in the middle of the travel."""
    axis, mechanism = sizing.axis, sizing.mechanism
    radius, lever = mechanism.travel_per_radian, mechanism.poses[len(mechanism.poses) // 2].lever
    mass = mechanism.mass / lever**2
    load_mass = mass if axis.motor else mass * (1 - _PUSHER_SHARE)
    gravity = tuple((mechanism.kinematics.to_motor(p.position), p.gravity / p.lever) for p in mechanism.poses)
    continuous, peak = rated_torques(axis)
    return Drivetrain(
        unit=mechanism.motor_unit,
        travel_per_radian=radius,
        rotor_mass=mechanism.turning_inertia / radius**2 + (mass - load_mass),
        load_mass=load_mass,
        stiffness=load_mass * (math.tau * sizing.natural_frequency) ** 2,
        friction=mechanism.friction / lever + mechanism.drag / radius,
        drag=mechanism.drag / radius,
        gravity=gravity if mechanism.gravity_torque else (),
        efficiency=mechanism.efficiency,
        continuous_torque=continuous,
        peak_torque=peak,
        torque_curve=tuple((rpm * RPM, torque) for rpm, torque in axis.motor.torque_curve) if axis.motor else (),
    )
