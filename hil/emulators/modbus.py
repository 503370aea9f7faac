"""The device's side of Modbus: from a request's PDU to its reply's."""

import struct
from collections.abc import Sequence

from pymodbus.exceptions import ModbusException
from pymodbus.pdu import DecodePDU, ModbusPDU

from hil.emulators.device import EmulatedDevice, RefusedError
from motion.drives.failures import ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE

_REQUESTS = DecodePDU(is_server=True)
_MOST = {1: 2000, 2: 2000, 3: 125, 4: 125, 15: 1968, 16: 123}


class ModbusFront:
    """A subclass names its functions, and overrides the methods that they need."""

    functions: tuple[int, ...] = ()
    any_unit_on_tcp = False
    most_connections = 8

    def __init__(self, device: EmulatedDevice) -> None:
        self.device = device

    def answer(self, request: bytes) -> bytes:
        function = request[0]
        try:
            if function not in self.functions:
                raise RefusedError(ILLEGAL_FUNCTION)
            if function == 8:
                return request
            if function == 43:
                return self.encapsulated(request)
            return request[:1] + self._carry_out(_decoded(request), request)
        except RefusedError as refusal:
            return bytes([function | 0x80, refusal.code])
        finally:
            self.hear()

    def hear(self) -> None:
        """Any request feeds the watchdog."""
        self.device.hear()

    def read_registers(self, address: int, count: int) -> bytes:
        raise RefusedError(ILLEGAL_ADDRESS)

    def read_input_registers(self, address: int, count: int) -> bytes:
        return self.read_registers(address, count)

    def write_registers(self, address: int, data: bytes) -> None:
        raise RefusedError(ILLEGAL_ADDRESS)

    def read_bits(self, address: int, count: int, *, coils: bool) -> Sequence[bool]:
        raise RefusedError(ILLEGAL_ADDRESS)

    def write_coils(self, address: int, bits: Sequence[bool]) -> None:
        raise RefusedError(ILLEGAL_ADDRESS)

    def encapsulated(self, request: bytes) -> bytes:
        """The whole reply to function 43."""
        raise RefusedError(ILLEGAL_FUNCTION)

    def _carry_out(self, message: ModbusPDU, request: bytes) -> bytes:
        function = message.function_code
        if function in (1, 2):
            bits = self.read_bits(message.address, message.count, coils=function == 1)
            return _counted(sum(bit << n for n, bit in enumerate(bits)).to_bytes((len(bits) + 7) // 8, "little"))
        if function in (3, 4):
            read = self.read_registers if function == 3 else self.read_input_registers
            return _counted(read(message.address, message.count))
        if function == 23:
            read_address, count, write_address, written = struct.unpack_from(">4H", request, 1)
            if not (1 <= count <= 125 and 1 <= written <= 121 and len(request) == 10 + 2 * written):
                raise RefusedError(ILLEGAL_VALUE)
            self.write_registers(write_address, request[10:])
            return _counted(self.read_registers(read_address, count))
        if function in (5, 15):
            self.write_coils(message.address, message.bits[: message.count if function == 15 else 1])
        elif function == 6 or len(request) == 6 + 2 * message.count:
            self.write_registers(message.address, request[3:5] if function == 6 else request[6:])
        else:
            raise RefusedError(ILLEGAL_VALUE)
        return request[1:5]


def _decoded(request: bytes) -> ModbusPDU:
    try:
        message = _REQUESTS.decode(request)
    except ModbusException as error:
        raise RefusedError(ILLEGAL_VALUE) from error
    if message.function_code in _MOST and not 1 <= message.count <= _MOST[message.function_code]:
        raise RefusedError(ILLEGAL_VALUE)
    return message


def _counted(data: bytes) -> bytes:
    return bytes([len(data)]) + data
