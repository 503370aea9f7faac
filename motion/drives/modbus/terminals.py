"""A coupler's terminals over Modbus: discrete inputs, coils, input registers and holding registers."""

import struct
from collections.abc import Mapping, Sequence

from motion.drives.modbus.client import ModbusClient
from motion.drives.terminals import terminal_blocks
from motion.machine.devices import Entry


class TerminalAccess:
    def __init__(self, client: ModbusClient, entries: dict[str, Entry]) -> None:
        self._client = client
        self._entries = entries

    def prepare(self) -> None:
        """The addresses are fixed."""

    def exchange(self, writes: Mapping[str, float], reads: Sequence[str] = ()) -> dict[str, float]:
        coils, registers = terminal_blocks(self._entries, list(writes))
        # Analog values go first, so that a beam never starts at the power of the cut before.
        for block in registers:
            self._client.write_registers(
                block.address, b"".join(int(writes[name]).to_bytes(2) for name in block.offsets)
            )
        for block in coils:
            self._client.write_coils(block.address, [bool(writes[name]) for name in block.offsets])
        values: dict[str, float] = {}
        bits, registers = terminal_blocks(self._entries, list(reads))
        for block in bits:
            levels = self._client.read_discrete_inputs(block.address, block.count)
            values |= {name: levels[at] for name, at in block.offsets.items()}
        for block in registers:
            counts = struct.unpack(f">{block.count}h", self._client.read_input_registers(block.address, block.count))
            values |= {name: counts[at] for name, at in block.offsets.items()}
        return values
