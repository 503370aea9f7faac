"""What is truly so in the plant at one instant, in the form in which the rules read it in every cycle."""

from typing import NamedTuple


class MotorTruth(NamedTuple):
    position: float
    """Of its side of the load, in machine coordinates of the motor's travel."""
    velocity: float
    demand: float
    """Where its drive is trying to be, in the drive's own frame."""
    has_torque: bool
    dropped: bool
    """Its torque went without being switched off: by a trip, a restart or the safe torque off."""
    brake_holds: bool
    stop_contacts: float
    """Grows whenever it presses on an end stop."""


class Truth(NamedTuple):
    time: float
    motors: list[MotorTruth]
    inputs: dict[str, float]
    outputs: dict[str, float]
    clamped: list[str]
    """The axes whose clamp holds."""
    stroke: float
    blade_speed: float
    """From 0 to 1."""
