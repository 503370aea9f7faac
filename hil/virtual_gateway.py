"""What a position-stream gateway does by itself while the controller is late or cut off, as docs/gateway.md has it."""

import math

from hil.plant.plant import Plant
from hil.virtual_drive import VirtualDrive
from motion.control.shadow import Winding
from motion.drives.failures import BUFFER_EMPTY, COMMUNICATION_LOST

CREEP = 0.5
"""Below this speed an empty buffer is only a pause."""
SETTLING_TIME = 0.02


class VirtualGateway:
    def __init__(self, plant: Plant, drives: dict[str, VirtualDrive]) -> None:
        spec = plant.machine.spec
        link = spec.links[spec.gateways[0]]
        self.depth = math.ceil(link.buffer / spec.cycle - 1e-9)
        """The cycles that its buffer bridges."""
        self.watchdog = link.watchdog
        self._plant = plant
        self._drives = drives
        self._cycle = spec.cycle
        self._brake_time = max((axis.brake.close_time for axis in spec.axes.values() if axis.brake), default=0.0)
        self._locks = [name for name in plant.outputs if name.endswith((".brake_release", ".clamp_release"))]
        self._stopped: list[VirtualDrive] = []
        self._locks_close_at = math.inf
        self._gantries = [
            (drives[axis.motors[0]], drives[axis.motors[1]], Winding(braked=axis.spec.brake is not None))
            for axis in plant.machine.axes
            if axis.spec.gantry
        ]

    @property
    def has_stopped(self) -> bool:
        """From a stop of its own until those drives are reset, frames switch no output."""
        if self._stopped:
            self._stopped = [drive for drive in self._stopped if drive.halting or drive.servo.fault_code]
        return bool(self._stopped)

    def starve(self, silent_for: float) -> None:
        """A cycle with an empty buffer."""
        if any(drive.halting for drive in self._stopped):
            return
        if any(abs(drive.velocity) > CREEP for drive in self._drives.values()):
            self._stop(BUFFER_EMPTY)
        elif silent_for > self.watchdog:
            self._stop(COMMUNICATION_LOST)

    def follow_failed_sides(self, alone: bool) -> None:
        """It steps in where the controller cannot, and then goes on until that side is switched off."""
        for first, second, winding in self._gantries:
            if first.servo.has_torque and second.servo.has_torque:
                winding.note(second.servo.demand[0] - first.servo.demand[0])
                continue
            for drive, partner, sign in ((first, second, 1.0), (second, first, -1.0)):
                if winding.begun and partner.servo.dropped and (alone or drive.accompanying):
                    drive.accompany(partner.servo, sign * winding.total)
            if not (first.servo.has_torque or second.servo.has_torque):
                winding.forget()

    def work_brakes(self) -> None:
        """A motor without torque cannot wait for the controller."""
        plant = self._plant
        for axis in plant.machine.axes:
            if axis.spec.brake and (axis.drivetrain.gravity or not axis.spec.master_slave):
                limp = [motor for motor in axis.motors if plant.servos[motor].dropped]
                plant.set_outputs({f"{motor}.brake_release": 0.0 for motor in limp})
        if plant.time >= self._locks_close_at:
            self._locks_close_at = math.inf
            plant.set_outputs(dict.fromkeys(self._locks, 0.0))

    def _stop(self, code: int) -> None:
        """All brake in the same time, so that the tool stays on its tangent and pairs stay together."""
        machine = self._plant.machine
        braking = max(
            abs(drive.velocity) / machine.axis_of(motor).motor_limits.acceleration
            for motor, drive in self._drives.items()
        )
        for drive in self._drives.values():
            if drive.servo.has_torque:
                drive.halt(code, braking, braking + self._brake_time + SETTLING_TIME)
                self._stopped.append(drive)
            else:
                drive.servo.switch(False)
        self._plant.set_outputs({name: 0.0 for name in self._plant.outputs if name not in self._locks})
        self._locks_close_at = self._plant.time + braking
