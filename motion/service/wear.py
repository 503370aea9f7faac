"""Adds up the wear of all that the machine has done, across restarts."""

import math

import numpy as np

from motion.drives.routing import reports_torque
from motion.service.messages import Duty
from motion.service.stored import StoredState
from motion.sizing.sized import SizedAxis, SizedMachine
from motion.sizing.wear import WearMeter

PARTS = ("screw", "bearing", "guide")
WORN_BY_DISTANCE = ("guide",)
RMS_TIME = 60.0
STANDING = 0.01
"""Less travel than this in a whole piece of duty is an encoder's flicker, which is not worth a write to the disk."""


def wearing_parts(machine: SizedMachine, axis: SizedAxis) -> list[str]:
    """Those that the machine file gives a rating for, and whose load is known."""
    wear = WearMeter(machine).wear()[axis.motors[0]]
    known = PARTS if all(reports_torque(machine, motor) for motor in axis.motors) else WORN_BY_DISTANCE
    return [part for part in known if getattr(wear, part) is not None]


class WearAccount:
    def __init__(self, machine: SizedMachine, state: StoredState) -> None:
        self._machine, self._state = machine, state
        self._meter = WearMeter(machine)
        self._parts = {motor: wearing_parts(machine, machine.axis_of(motor)) for motor in machine.motors}
        self._before = {motor: dict(parts) for motor, parts in state.wear.items()}
        self._mean_squares = np.zeros(len(machine.motors))

    def add(self, duty: Duty) -> None:
        weight = -math.expm1(-len(duty.torques) * self._machine.spec.cycle / RMS_TIME)
        squares = np.square(np.nan_to_num(duty.torques, posinf=0.0, neginf=0.0)).mean(axis=0)
        self._mean_squares += weight * (squares - self._mean_squares)
        if not (np.ptp(duty.positions, axis=0) > STANDING).any():
            return
        self._meter.add(duty.positions, duty.torques)
        for motor, wear in self._meter.wear().items():
            for part in self._parts[motor]:
                if math.isfinite(share := getattr(wear, part)):
                    self._state.wear.setdefault(motor, {})[part] = self._before.get(motor, {}).get(part, 0.0) + share

    def life_left(self, axis: SizedAxis, part: str) -> float:
        """Of the side that has worn most, 0 to 1."""
        return max(0.0, 1.0 - max(self._state.wear.get(motor, {}).get(part, 0.0) for motor in axis.motors))

    def rms_torque(self, motor: str) -> float:
        return math.sqrt(self._mean_squares[self._machine.motors.index(motor)])
