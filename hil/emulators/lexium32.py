"""The Schneider Electric Lexium 32."""

import math

from hil.emulators.canopen import packed
from hil.emulators.device import RefusedError
from hil.emulators.drive import EmulatedDrive
from hil.emulators.modbus import ModbusFront
from hil.plant.plant import Plant
from motion.drives import cia402
from motion.drives.failures import DEVICE_FAILURE, ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE
from motion.drives.routing import DriveRoute
from motion.drives.scaling import Scale, travel_per_revolution

UNITS_PER_REVOLUTION = 16384
HALT_ACTIVE, ANY_ERROR, MOTION_ENDED, HOMED = 0x100, 0x2000, 0x4000, 0x8000
FIELDBUS = 2

_PARAMETERS = {
    282: ("exclusive_access", "H"),
    1282: ("control_source", "H"),
    1550: ("scale_counts", "i"),
    1552: ("scale_revolutions", "i"),
    1556: ("acceleration", "I"),
    1558: ("deceleration", "I"),
    1572: ("quick_stop_deceleration", "I"),
    2078: ("inputs", "H"),
    2082: ("outputs", "H"),
    5638: ("baud", "I"),
    5640: ("address", "H"),
    5644: ("watchdog", "H"),
    6914: ("controlword", "H"),
    6916: ("statusword", "H"),
    6918: ("mode", "h"),
    6920: ("mode_display", "h"),
    6936: ("homing_method", "h"),
    6938: ("target_velocity", "i"),
    6940: ("target_position", "i"),
    6942: ("profile_velocity", "I"),
    7178: ("error_code", "H"),
    7184: ("latched_faults", "I"),
    7186: ("last_warning", "H"),
    7706: ("position", "i"),
    7744: ("velocity", "i"),
    10248: ("homing_search_velocity", "I"),
    10250: ("homing_latch_velocity", "I"),
    10262: ("home_position", "i"),
}
_COMMANDS = ("controlword", "mode", "target_velocity", "target_position")
_IDENTIFICATION = (b"Schneider Electric", b"LXM32 (emulated)", b"V01.00")


class Lexium32(EmulatedDrive):
    def __init__(self, plant: Plant, route: DriveRoute) -> None:
        self._feed = travel_per_revolution(plant.machine, route.motor) or math.nan
        super().__init__(plant, route, self._scale(UNITS_PER_REVOLUTION))

    def statusword(self) -> int:
        axis = self.axis
        flags = HALT_ACTIVE * bool(axis.controlword & cia402.HALT) | ANY_ERROR * bool(axis.error_code)
        return super().statusword() | flags | MOTION_ENDED * axis.at_rest | HOMED * axis.homed

    def write(self, name: str, value: float) -> None:
        if name in _COMMANDS and (self.read("exclusive_access"), self.read("control_source")) != (1, FIELDBUS):
            raise RefusedError(DEVICE_FAILURE)
        if name.startswith("scale_") and (value <= 0 or self.axis.servo.has_torque):
            raise RefusedError(ILLEGAL_VALUE)
        super().write(name, value)
        if name.startswith("scale_"):
            self.scale = self._scale(self.read("scale_counts") / self.read("scale_revolutions"))

    def _power_up(self) -> None:
        super()._power_up()
        self.scale = self._scale(UNITS_PER_REVOLUTION)
        self._stored |= {"control_source": 1, "scale_counts": UNITS_PER_REVOLUTION, "scale_revolutions": 1}
        self._stored |= {"baud": self.route.link.baud, "address": self.route.unit}
        self.axis.homing_method = 18
        self.axis.parameters.homing_acceleration = self.plant.machine.axis_of(
            self.route.motor
        ).motor_limits.acceleration

    def _scale(self, per_revolution: float) -> Scale:
        return Scale(per_revolution / self._feed, 60 / self._feed, 1.0)


class Lexium32Front(ModbusFront):
    """Every parameter is two registers, high word first, and half of one cannot be reached."""

    functions = (3, 8, 16, 23, 43)

    def __init__(self, drive: Lexium32) -> None:
        super().__init__(drive)
        self._drive = drive

    def read_registers(self, address: int, count: int) -> bytes:
        values = [self._drive.read(name) for name, _ in _parameters(address, count)]
        return b"".join(packed("i", value)[::-1] for value in values)

    def write_registers(self, address: int, data: bytes) -> None:
        for number, (name, form) in enumerate(_parameters(address, len(data) // 2)):
            value = int.from_bytes(data[4 * number : 4 * number + 4], signed=form.islower())
            if int.from_bytes(packed(form, value), "little", signed=form.islower()) != value:
                raise RefusedError(ILLEGAL_VALUE)
            self._drive.write(name, value)

    def encapsulated(self, request: bytes) -> bytes:
        if request[1:3] != b"\x0e\x01":
            raise RefusedError(ILLEGAL_FUNCTION)
        objects = b"".join(bytes([number, len(text)]) + text for number, text in enumerate(_IDENTIFICATION))
        return request[:3] + bytes([1, 0, 0, len(_IDENTIFICATION)]) + objects


def _parameters(address: int, count: int) -> list[tuple[str, str]]:
    addresses = range(address, address + count, 2)
    if any(each not in _PARAMETERS for each in addresses):
        raise RefusedError(ILLEGAL_ADDRESS)
    if count % 2:
        raise RefusedError(ILLEGAL_VALUE)
    return [_PARAMETERS[each] for each in addresses]
