"""What a position-stream gateway does by itself while the controller is late or cut off, as docs/gateway.md has it."""

import math

from hil.plant.plant import Plant
from hil.virtual_drive import VirtualDrive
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

    def look_after_failures(self) -> None:
        """What cannot wait for the controller: a gantry's sides stay together, and a motor without torque is braked."""
        plant = self._plant
        for axis in plant.machine.axes:
            drives = [self._drives[motor] for motor in axis.motors]
            if axis.spec.gantry:
                for drive, partner in (drives, drives[::-1]):
                    if partner.servo.dropped:
                        drive.accompany(partner.servo)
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
