"""An I/O coupler with the terminals that the machine file gives it."""

import struct
from collections.abc import Sequence

from hil.emulators.device import EmulatedDevice, RefusedError
from hil.emulators.modbus import ModbusFront
from hil.plant.plant import Plant
from motion.drives.failures import ILLEGAL_ADDRESS
from motion.drives.levels import counts_of, level_of
from motion.drives.scaling import fitted
from motion.drives.terminals import WATCHDOG, CouplerRoute


class EmulatedCoupler(EmulatedDevice):
    def __init__(self, plant: Plant, route: CouplerRoute) -> None:
        super().__init__(plant)
        self.route = route
        self.entries = route.entries
        self.inputs = {signal.name: signal for signal in route.inputs}
        self._outputs = {signal.name: signal for signal in route.outputs}
        self._stored: dict[str, float] = {}

    def read(self, name: str) -> float:
        if signal := self.inputs.get(name):
            return fitted(self.entries[name], counts_of(signal, self.route.inputs[signal], self.plant.inputs()[name]))
        return self._stored.get(name, 0)

    def write(self, name: str, value: float) -> None:
        self._stored[name] = value
        if name == WATCHDOG:
            self.watchdog = value / 1000
        elif signal := self._outputs.get(name):
            self.plant.set_outputs({name: level_of(signal, self.route.outputs[signal], value)})

    def restart(self) -> None:
        self.write(WATCHDOG, 0)
        self._on_watchdog()

    def _on_watchdog(self) -> None:
        for name in self._outputs:
            self.write(name, 0)


class CouplerFront(ModbusFront):
    functions = (1, 2, 3, 4, 5, 6, 15, 16)

    def __init__(self, coupler: EmulatedCoupler) -> None:
        super().__init__(coupler)
        self._coupler = coupler
        self._names = {
            (name in coupler.inputs, entry.type == "bool", entry.address): name
            for name, entry in coupler.entries.items()
        }

    def read_bits(self, address: int, count: int, *, coils: bool) -> list[bool]:
        return [bool(self._coupler.read(name)) for name in self._run(address, count, inputs=not coils, bits=True)]

    def write_coils(self, address: int, bits: Sequence[bool]) -> None:
        for name, bit in zip(self._run(address, len(bits), inputs=False, bits=True), bits, strict=True):
            self._coupler.write(name, bit)

    def read_input_registers(self, address: int, count: int) -> bytes:
        return struct.pack(f">{count}h", *map(self._coupler.read, self._run(address, count, inputs=True, bits=False)))

    def read_registers(self, address: int, count: int) -> bytes:
        return struct.pack(f">{count}H", *map(self._coupler.read, self._run(address, count, inputs=False, bits=False)))

    def write_registers(self, address: int, data: bytes) -> None:
        for number, name in enumerate(self._run(address, len(data) // 2, inputs=False, bits=False)):
            self._coupler.write(name, int.from_bytes(data[2 * number : 2 * number + 2]))

    def _run(self, address: int, count: int, *, inputs: bool, bits: bool) -> list[str]:
        try:
            return [self._names[inputs, bits, each] for each in range(address, address + count)]
        except KeyError as error:
            raise RefusedError(ILLEGAL_ADDRESS) from error
