"""A drive's objects by name, in its own counts, with its pins and its watchdog."""

import math
from collections.abc import Callable

from hil.emulators.axis import EmulatedAxis, Parameters
from hil.emulators.device import EmulatedDevice, RefusedError
from hil.emulators.homing import METHODS
from hil.plant.plant import Plant
from motion.drives import cia402
from motion.drives.cia402 import Mode, PowerState
from motion.drives.failures import COMMUNICATION_LOST, ILLEGAL_ADDRESS, ILLEGAL_VALUE
from motion.drives.levels import pack_pins, read_pins
from motion.drives.routing import DriveRoute, is_brake
from motion.drives.scaling import Scale, wrapped

VOLTAGE_ON = 0x10
READ_ONLY = ("statusword", "mode_display", "position", "velocity", "torque", "error_code", "index_position", "inputs")
_RATES = tuple(name for name in Parameters.__slots__ if not name.startswith("target_"))


class EmulatedDrive(EmulatedDevice):
    modes: tuple[int, ...] = (Mode.PROFILE_POSITION, Mode.PROFILE_VELOCITY, Mode.HOMING)

    def __init__(self, plant: Plant, route: DriveRoute, scale: Scale) -> None:
        super().__init__(plant)
        self.route = route
        self.scale = scale
        self.axis = EmulatedAxis(plant, route.motor)
        self.on_velocity: Callable[[EmulatedDrive], None] = lambda drive: None
        """Called before a velocity of a stream takes effect."""
        self._brakes_close_at = math.inf
        self._power_up()

    @property
    def streams(self) -> bool:
        axis = self.axis
        running = axis.state is PowerState.OPERATION_ENABLED and not axis.controlword & cia402.HALT
        return running and axis.mode == Mode.PROFILE_VELOCITY

    def statusword(self) -> int:
        return self.axis.statusword | VOLTAGE_ON | cia402.REMOTE

    def read(self, name: str) -> float:
        """Not yet rounded or wrapped to the object's type."""
        axis, servo, scale = self.axis, self.axis.servo, self.scale
        match name:
            case "statusword":
                return self.statusword()
            case "position":
                return axis.position * scale.position
            case "velocity":
                return servo.velocity * scale.velocity
            case "torque":
                return servo.torque * scale.torque
            case "index_position":
                return 0 if math.isnan(servo.index_position) else (servo.index_position + axis.offset) * scale.position
            case "mode" | "mode_display":
                return axis.mode
            case "error_code" | "controlword" | "homing_method":
                return int(getattr(axis, name))
        if name in self.route.input_objects:
            return pack_pins(self.route.inputs, self.plant.inputs())[name]
        if name in _RATES and name not in self._stored:
            return float(getattr(axis.parameters, name)) * scale.velocity
        return self._stored.get(name, 0)

    def write(self, name: str, value: float) -> None:
        if name in READ_ONLY or name in self.route.input_objects:
            raise RefusedError(ILLEGAL_ADDRESS)
        if not self._takes(name, value):
            raise RefusedError(ILLEGAL_VALUE)
        self._stored[name] = value
        if name == "controlword":
            self._control(int(value))
        elif name == "mode":
            self.axis.select_mode(int(value))
        elif name == "homing_method":
            self.axis.homing_method = int(value)
        elif name == "watchdog":
            self.watchdog = value / 1000
        elif name == "target_velocity" or name in _RATES:
            if name == "target_velocity" and self.streams:
                self.on_velocity(self)
            setattr(self.axis.parameters, name, value / self.scale.velocity)
        elif pins := {signal: pin for signal, pin in self.route.outputs.items() if pin.object == name}:
            self.plant.set_outputs(read_pins(pins, self._stored))

    def step(self, seconds: float) -> None:
        super().step(seconds)
        if self.plant.time >= self._brakes_close_at:
            self._drop_outputs(brakes=True)
        self.axis.step(seconds)

    def restart(self) -> None:
        self.axis.restart()
        self._power_up()

    def _power_up(self) -> None:
        self._stored: dict[str, float] = {}
        self.watchdog = 0.0
        self._drop_outputs(brakes=True)

    def _takes(self, name: str, value: float) -> bool:
        allowed = {"mode": value in self.modes, "homing_method": value in METHODS, "watchdog": 0 <= value <= 10_000}
        return math.isfinite(value) and allowed.get(name, name not in _RATES or value > 0)

    def _control(self, word: int) -> None:
        counts = self._stored.get("target_position", 0)
        if self.route.device.wraps and not word & cia402.RELATIVE:
            here = self.axis.position * self.scale.position
            counts = round(here) + wrapped(counts - here)
        self.axis.parameters.target_position = counts / self.scale.position
        self.axis.control(word)

    def _needs_controller(self) -> bool:
        return super()._needs_controller() or (self.streams and bool(self.watchdog))

    def _on_watchdog(self) -> None:
        deceleration = self.axis.parameters.quick_stop_deceleration
        braking = abs(self.axis.ramp.velocity) / deceleration
        brake = self.plant.machine.axis_of(self.route.motor).spec.brake
        self.axis.stop_with_fault(COMMUNICATION_LOST, deceleration, braking + 0.02 + (brake.close_time if brake else 0))
        self._drop_outputs(brakes=False)
        self._brakes_close_at = self.plant.time + braking

    def _drop_outputs(self, *, brakes: bool) -> None:
        self._brakes_close_at = math.inf
        self.plant.set_outputs(
            {signal.name: 0.0 for signal in self.route.outputs if brakes or not is_brake(signal.name)}
        )
