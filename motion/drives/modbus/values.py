"""A drive's values as bytes: in registers of either word order, and in CANopen's order."""

import struct

from motion.machine.devices import Device, Entry

FORMATS = {"bool": "B", "u8": "B", "i8": "b", "u16": "H", "i16": "h", "u32": "I", "i32": "i", "f32": "f", "f64": "d"}


def to_canopen(entry: Entry, value: float) -> bytes:
    return struct.pack("<" + FORMATS[entry.type], value if entry.type[0] == "f" else int(value))


def from_canopen(entry: Entry, data: bytes) -> float:
    value: float = struct.unpack_from("<" + FORMATS[entry.type], data)[0]
    return value


def to_registers(device: Device, name: str, value: float) -> bytes:
    entry = device.objects[name]
    fill = b"\xff" if value < 0 else b"\0"
    return _in_word_order(device, to_canopen(entry, value)[::-1].rjust(2 * device.registers(name), fill))


def from_registers(device: Device, name: str, data: bytes) -> float:
    return from_canopen(device.objects[name], _in_word_order(device, data[: 2 * device.registers(name)])[::-1])


def _in_word_order(device: Device, data: bytes) -> bytes:
    if device.word_order == "high_first":
        return data
    return b"".join(data[start : start + 2] for start in range(len(data) - 2, -1, -2))
