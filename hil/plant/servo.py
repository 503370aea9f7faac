"""One motor's power stage and encoder, as a drive's firmware sees them."""

import math

import numpy as np
from numpy.typing import NDArray

from hil.plant import dynamics
from hil.plant.bodies import force_per_torque
from motion.sizing.sized import SizedAxis

ENCODER_FAULT = 0x7305
"""CiA 402's code. A drive finds a dead encoder when it is switched on."""


class Servo:
    """Positions are in the drive's own frame, in mm or degrees of the motor's travel."""

    def __init__(
        self, axis: SizedAxis, row: int, bodies: NDArray[np.void], aims: NDArray[np.float64], torque_time: float
    ) -> None:
        self.row = row
        self.position = 0.0
        self.velocity = 0.0
        self.torque = 0.0
        self.index_position = math.nan
        self.has_torque = False
        self.dropped = False
        """Its torque went without being switched off."""
        self.demand = (0.0, 0.0)
        self.torque_permitted = True
        """False while the hardware's safe torque off acts."""
        self.fault_code = 0
        self.torque_time = torque_time
        """From being switched on until it holds torque."""
        self.encoder_frozen = False

        self._bodies = bodies
        self._aims = aims
        self._unit = axis.drivetrain.unit
        self._torque_per_force = 1 / force_per_torque(axis)
        self._open_loop = axis.spec.encoder == "none"
        self._absolute = axis.spec.encoder == "absolute"
        self._switched_on = False
        self._on_for = 0.0
        self._encoder = float(bodies["demand"][row]) / self._unit
        # An absolute encoder was zeroed with the load hanging on its screw.
        pair = [row, bodies["partner"][row]]
        sag = float(np.mean(bodies["rotor"][pair] - bodies["load"][pair])) * (axis.spec.feedback_at == "motor")
        self._zero = sag / self._unit if self._absolute else self._encoder
        self.position = self._encoder - self._zero
        self._index_at = 0.0
        self._index_spacing = 0.0

    def place_index(self, motor_position: float, spacing: float) -> None:
        self._index_at, self._index_spacing = motor_position, spacing

    def switch(self, on: bool) -> None:
        if on and self.encoder_frozen and not self._switched_on:
            self.fault_code = ENCODER_FAULT
        self._switched_on = on and self.torque_permitted and not self.fault_code
        if not self._switched_on:
            self._on_for = 0.0
            self._set_torque(False)

    def follow(self, position: float, velocity: float) -> None:
        """Be here, at this velocity, at the end of the plant's next advance. It counts only while there is torque."""
        if self.has_torque:
            self.demand = (position, velocity)
            self._aims[self.row, dynamics.AIM] = (position + self._zero) * self._unit
            self._aims[self.row, dynamics.AIM_VELOCITY] = velocity * self._unit

    def trip(self, code: int) -> None:
        self.fault_code = code
        self._drop()

    def clear_fault(self) -> None:
        self.fault_code = 0

    def permit_torque(self, permitted: bool) -> None:
        self.torque_permitted = permitted
        if not permitted:
            self._drop()

    def restart(self) -> None:
        """As after a loss of power: no torque, no fault, and an incremental encoder counts from 0 again."""
        self._drop()
        self.fault_code = 0
        self.index_position = math.nan
        if not self._absolute:
            self._zero, self.position = self._encoder, 0.0

    def miscount(self, distance: float) -> None:
        """From now on the encoder reads this much more."""
        self._zero -= distance

    def observe(self, reading: list[float], seconds: float) -> None:
        before, self._encoder = self._encoder, reading[dynamics.ENCODER] / self._unit
        self.torque = reading[dynamics.FORCE] * self._torque_per_force
        if self._open_loop:
            self.position, self.velocity = self.demand if self.has_torque else (self.position, 0.0)
        elif self.encoder_frozen:
            self.velocity = 0.0
        else:
            self.position = self._encoder - self._zero
            self.velocity = reading[dynamics.ENCODER_VELOCITY] / self._unit
        if self._index_spacing:
            self._catch_index(before)
        if self._switched_on and not self.has_torque:
            self._on_for += seconds
            self._set_torque(self._on_for >= self.torque_time - 1e-9)

    def _drop(self) -> None:
        self.dropped |= self.has_torque
        self.switch(False)

    def _set_torque(self, on: bool) -> None:
        if on == self.has_torque:
            return
        self.has_torque, self.dropped = on, self.dropped and not on
        self._bodies["powered"][self.row] = on
        if on and self._open_loop:
            # A motor without an encoder goes on counting from where it left off, wherever it has been pushed.
            self._zero = self._encoder - self.position
        self.demand = (self.position, 0.0)

    def _catch_index(self, before: float) -> None:
        turns = [math.floor((at - self._index_at) / self._index_spacing) for at in (before, self._encoder)]
        if turns[0] != turns[1]:
            self.index_position = self._index_at + max(turns) * self._index_spacing - self._zero
