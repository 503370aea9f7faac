"""Modbus function 43/13, which carries CANopen objects with their low byte first."""

import struct
from collections.abc import Mapping

from hil.emulators.device import RefusedError
from hil.emulators.drive import EmulatedDrive
from hil.emulators.modbus import ModbusFront
from motion.drives.failures import ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE

Dictionary = Mapping[tuple[int, int], tuple[str, str]]
"""By index and subindex: the object's name, and its `struct` format."""

CIA_402: Dictionary = {
    (0x1000, 0): ("device_type", "I"),
    (0x603F, 0): ("error_code", "H"),
    (0x6040, 0): ("controlword", "H"),
    (0x6041, 0): ("statusword", "H"),
    (0x6060, 0): ("mode", "b"),
    (0x6061, 0): ("mode_display", "b"),
    (0x6064, 0): ("position", "i"),
    (0x6067, 0): ("position_window", "I"),
    (0x606C, 0): ("velocity", "i"),
    (0x607A, 0): ("target_position", "i"),
    (0x607C, 0): ("home_offset", "i"),
    (0x6081, 0): ("profile_velocity", "I"),
    (0x6083, 0): ("acceleration", "I"),
    (0x6084, 0): ("deceleration", "I"),
    (0x6085, 0): ("quick_stop_deceleration", "I"),
    (0x6092, 1): ("feed", "I"),
    (0x6092, 2): ("shaft_revolutions", "I"),
    (0x6098, 0): ("homing_method", "b"),
    (0x6099, 1): ("homing_search_velocity", "I"),
    (0x6099, 2): ("homing_latch_velocity", "I"),
    (0x609A, 0): ("homing_acceleration", "I"),
    (0x60FD, 0): ("inputs", "I"),
    (0x60FE, 1): ("outputs", "I"),
    (0x60FE, 2): ("output_mask", "I"),
    (0x60FF, 0): ("target_velocity", "i"),
}
SERVO_DRIVE = 0x00020192

_HEAD = struct.Struct(">BBBBBHBHH")


class NoSuchObjectError(RefusedError):
    def __init__(self) -> None:
        super().__init__(ILLEGAL_ADDRESS)


def packed(form: str, value: float) -> bytes:
    """Low byte first. A whole number wraps, as a drive's counter does."""
    if form in "fd":
        return struct.pack("<" + form, value)
    size = struct.calcsize(form)
    return (round(value) % (1 << 8 * size)).to_bytes(size, "little")


def unpacked(form: str, data: bytes) -> float:
    value: float = struct.unpack("<" + form, data)[0]
    return value


class CanopenFront(ModbusFront):
    functions: tuple[int, ...] = (43,)
    takes_short_writes = False

    def __init__(self, drive: EmulatedDrive, dictionary: Dictionary) -> None:
        super().__init__(drive)
        self.drive = drive
        self.dictionary = dictionary

    def encapsulated(self, request: bytes) -> bytes:
        if request[1:2] != b"\x0d":
            raise RefusedError(ILLEGAL_FUNCTION)
        if len(request) < _HEAD.size:
            raise RefusedError(ILLEGAL_VALUE)
        _, _, writing, _, _, index, sub, _, count = _HEAD.unpack_from(request)
        data = request[_HEAD.size :]
        if writing > 1 or not 1 <= count <= 8 or len(data) != count * writing:
            raise RefusedError(ILLEGAL_VALUE)
        if writing:
            self.write_object(index, sub, data)
            return request[: _HEAD.size - 1] + b"\0"
        value = self.read_object(index, sub)
        if count > max(len(value), 4 * self.takes_short_writes):
            raise RefusedError(ILLEGAL_VALUE)
        return request + value.ljust(count, b"\0")[:count]

    def read_object(self, index: int, sub: int) -> bytes:
        name, form = self._look_up(index, sub)
        return packed(form, SERVO_DRIVE if name == "device_type" else self.drive.read(name))

    def write_object(self, index: int, sub: int, data: bytes) -> None:
        name, form = self._look_up(index, sub)
        size = struct.calcsize(form)
        if len(data) > size or (len(data) < size and not self.takes_short_writes):
            raise RefusedError(ILLEGAL_VALUE)
        self.drive.write(name, unpacked(form, data.ljust(size, b"\0")))

    def _look_up(self, index: int, sub: int) -> tuple[str, str]:
        if (index, sub) not in self.dictionary:
            raise NoSuchObjectError
        return self.dictionary[index, sub]
