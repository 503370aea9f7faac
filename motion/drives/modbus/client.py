"""The Modbus functions, for one unit. Every reply is checked against its request."""

import struct
from collections.abc import Sequence

from pymodbus.pdu import ModbusPDU, bit_message, register_message

from motion.drives.failures import DEVICE_FAILURE, ILLEGAL_ADDRESS, ILLEGAL_VALUE, GarbledError, RefusalError
from motion.drives.modbus.channel import Channel

_EXCEPTIONS = {
    1: "it does not have this function",
    2: "it has nothing at this address",
    3: "it does not take this value or length",
    4: "it failed, or is not under fieldbus control",
    5: "it is still working",
    6: "it is busy",
    10: "no such unit is behind it",
    11: "the unit behind it does not answer",
}
_ABORTS = {
    0x06020000: ILLEGAL_ADDRESS,
    0x06090011: ILLEGAL_ADDRESS,
    0x06090030: ILLEGAL_VALUE,
    0x06070010: ILLEGAL_VALUE,
}
_CANOPEN = struct.Struct(">BBBBBHBHH")
"""Function 43, MEI type 13, read or write, reserved, node, index, subindex, first byte, count. Then the data."""


class ModbusClient:
    def __init__(self, channel: Channel, unit: int) -> None:
        self._channel = channel
        self._unit = unit

    def read_registers(self, address: int, count: int) -> bytes:
        request = register_message.ReadHoldingRegistersRequest(address=address, count=count)
        return data_of(self._ask(request, f"reading register {address}"), 2 * count)

    def read_input_registers(self, address: int, count: int) -> bytes:
        request = register_message.ReadInputRegistersRequest(address=address, count=count)
        return data_of(self._ask(request, f"reading input register {address}"), 2 * count)

    def read_discrete_inputs(self, address: int, count: int) -> list[int]:
        request = bit_message.ReadDiscreteInputsRequest(address=address, count=count)
        bits = int.from_bytes(data_of(self._ask(request, f"reading input {address}"), (count + 7) // 8), "little")
        return [bits >> bit & 1 for bit in range(count)]

    def write_registers(self, address: int, data: bytes) -> None:
        request = register_message.WriteMultipleRegistersRequest(address=address, registers=_registers(data))
        _expect(self._ask(request, f"writing register {address}")[1:] == struct.pack(">HH", address, len(data) // 2))

    def write_coils(self, address: int, bits: Sequence[bool]) -> None:
        request = bit_message.WriteMultipleCoilsRequest(address=address, bits=list(bits))
        _expect(self._ask(request, f"writing coil {address}")[1:] == struct.pack(">HH", address, len(bits)))

    def write_and_read(self, write_address: int, data: bytes, read_address: int, count: int) -> bytes:
        request = write_and_read_request(write_address, data, read_address, count)
        what = f"writing register {write_address} and reading {read_address}"
        return data_of(accepted(request, self._channel.exchange(self._unit, request), what), 2 * count)

    def read_object(self, node: int, index: int, sub: int, size: int) -> bytes:
        request = _CANOPEN.pack(43, 13, 0, 0, node, index, sub, 0, size)
        reply = accepted(request, self._channel.exchange(self._unit, request), f"reading object {index:04X}h:{sub}")
        _expect(reply[:3] == request[:3] and reply[5:8] == request[5:8] and len(reply) == len(request) + size)
        return reply[len(request) :]

    def write_object(self, node: int, index: int, sub: int, data: bytes) -> None:
        request = _CANOPEN.pack(43, 13, 1, 0, node, index, sub, 0, len(data)) + data
        reply = accepted(request, self._channel.exchange(self._unit, request), f"writing object {index:04X}h:{sub}")
        _expect(reply[:3] == request[:3] and reply[5:8] == request[5:8])

    def identification(self) -> list[str]:
        """Maker, product and version, as function 43/14 gives them."""
        request = bytes([43, 14, 1, 0])
        rest, texts = accepted(request, self._channel.exchange(self._unit, request), "to identify itself")[7:], []
        while len(rest) >= 2:
            texts.append(rest[2 : 2 + rest[1]].decode("latin-1"))
            rest = rest[2 + rest[1] :]
        return texts

    def _ask(self, message: ModbusPDU, what: str) -> bytes:
        request = _encoded(message)
        return accepted(request, self._channel.exchange(self._unit, request), what)


def write_and_read_request(write_address: int, data: bytes, read_address: int, count: int) -> bytes:
    return _encoded(
        register_message.ReadWriteMultipleRegistersRequest(read_address, count, write_address, _registers(data))
    )


def accepted(request: bytes, reply: bytes, what: str) -> bytes:
    """The reply, unless it is a refusal or belongs to another function."""
    _expect(len(reply) >= 2 and reply[0] & 0x7F == request[0])
    if not reply[0] & 0x80:
        return reply
    code, detail = reply[1], f"exception {reply[1]}"
    if code == 0xFF and len(reply) >= 10:
        abort = int.from_bytes(reply[-4:], "little")
        code, detail = _ABORTS.get(abort, DEVICE_FAILURE), f"abort code {abort:08X}h"
    raise RefusalError(
        code, f"the device refused {what}: {_EXCEPTIONS.get(code, 'it gives no known reason')} ({detail})"
    )


def data_of(reply: bytes, size: int) -> bytes:
    _expect(reply[1] == size and len(reply) == 2 + size)
    return reply[2:]


def _expect(fits: bool) -> None:
    if not fits:
        raise GarbledError("the reply does not fit the request")


def _encoded(message: ModbusPDU) -> bytes:
    return bytes([message.function_code]) + message.x_encode()


def _registers(data: bytes) -> tuple[int, ...]:
    return struct.unpack(f">{len(data) // 2}H", data)
