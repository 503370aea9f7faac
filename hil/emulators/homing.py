"""A drive's own homing run: into the switch, slowly out of it, and back to the edge where it let go."""

from typing import Literal

from hil.emulators.ramp import Ramp
from hil.plant.plant import Plant
from motion.drives.routing import trips_low

HERE = (35, 37)
_SEARCHES = {17: ("limit_negative", -1.0), 18: ("limit_positive", 1.0)}
_SEARCHES |= dict.fromkeys((19, 20, 23, 24, 25, 26), ("reference", 1.0))
_SEARCHES |= dict.fromkeys((21, 22, 27, 28, 29, 30), ("reference", -1.0))
METHODS = (*_SEARCHES, *HERE)

Phase = Literal["search", "leave", "return", "done", "failed"]


class HomingRun:
    def __init__(self, plant: Plant, motor: str, method: int, position: float) -> None:
        self.phase: Phase = "return" if method in HERE else "search"
        self.edge = position
        self._plant, self._motor = plant, motor
        self._pin, self._direction = _SEARCHES.get(method, ("reference", -1.0))

    def step(self, ramp: Ramp, search: float, latch: float, acceleration: float, seconds: float) -> None:
        if self.phase == "search" and self._tripped(self._pin):
            self.phase = "leave"
        elif self.phase == "search" and self._tripped("limit_positive" if self._direction > 0 else "limit_negative"):
            self.phase = "failed"
        elif self.phase == "leave" and ramp.velocity * self._direction < 0 and not self._tripped(self._pin):
            self.phase, self.edge = "return", ramp.position
        if self.phase in ("search", "leave"):
            velocity = self._direction * (search if self.phase == "search" else -latch)
            ramp.run_at(velocity, acceleration, acceleration, seconds)
        elif self.phase == "failed":
            ramp.brake(acceleration, seconds)
        elif ramp.run_to(self.edge, latch, acceleration, acceleration, seconds):
            self.phase = "done"

    def _tripped(self, pin: str) -> bool:
        machine = self._plant.machine
        level = self._plant.inputs().get(f"{self._motor}.{pin}")
        if level is not None:
            return bool(level) != trips_low(machine, self._motor)
        # A switch that goes only to the drive is no signal of the machine. Its cam starts at the reference.
        axis = machine.axis_of(self._motor)
        reference = axis.kinematics.to_motor(axis.spec.homing.reference(axis.spec.travel, axis.spec.switches.limits))
        return pin == self._pin and (self._plant.position(self._motor) - reference) * self._direction >= 0
