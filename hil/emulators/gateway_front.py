"""The emulated gateway's registers."""

from hil.emulators.device import RefusedError
from hil.emulators.gateway import EmulatedGateway
from hil.emulators.modbus import ModbusFront
from motion.drives.failures import ILLEGAL_ADDRESS
from motion.drives.gateway import layout as registers


class GatewayFront(ModbusFront):
    functions = (3, 16, 23)

    def __init__(self, gateway: EmulatedGateway) -> None:
        super().__init__(gateway)
        self._gateway, self._layout = gateway, gateway.layout

    def hear(self) -> None:
        """Only setpoints feed its watchdog, so that an onlooker cannot keep a dead controller's machine running."""

    def read_registers(self, address: int, count: int) -> bytes:
        if address >= registers.STATUS:
            start, data = registers.STATUS, self._layout.pack_status(self._gateway.status())
        else:
            start, data = 0, registers.IDENTITY_FORMAT.pack(registers.MAGIC, registers.VERSION, self._layout.checksum)
        if 2 * (address - start + count) > len(data):
            raise RefusedError(ILLEGAL_ADDRESS)
        return data[2 * (address - start) :][: 2 * count]

    def write_registers(self, address: int, data: bytes) -> None:
        if (address, len(data)) == (registers.FRAME, 2 * self._layout.frame_registers):
            self._gateway.accept(self._layout.unpack_frame(data))
        elif (address, len(data)) == (registers.SETUP, 2 * self._layout.setup_registers):
            self._gateway.open_session(self._layout.unpack_setup(data))
        else:
            raise RefusedError(ILLEGAL_ADDRESS)
