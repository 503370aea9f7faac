"""A drive's objects over Modbus: in holding registers, or through function 43/13."""

from collections.abc import Mapping, Sequence

from motion.drives.blocks import Block, register_blocks
from motion.drives.failures import RefusalError
from motion.drives.modbus.client import ModbusClient
from motion.drives.modbus.values import from_canopen, from_registers, to_canopen, to_registers
from motion.machine.devices import Device

MOST_MAPPED = 32


class RegisterAccess:
    """Polled objects that are neighbours are read together."""

    def __init__(self, client: ModbusClient, device: Device, polled: Sequence[str]) -> None:
        self._client = client
        self._device = device
        self._block_of = {name: register_blocks(device, [name])[0] for name in device.objects}
        self._block_of |= {name: block for block in register_blocks(device, polled) for name in block.offsets}

    def prepare(self) -> None:
        """The addresses are fixed."""

    def exchange(self, writes: Mapping[str, float], reads: Sequence[str] = ()) -> dict[str, float]:
        runs = self._runs(writes)
        riding = runs.pop() if runs and reads and self._device.read_write else None
        for address, data in runs:
            self._client.write_registers(address, data)
        values: dict[str, float] = {}
        for name in reads:
            if name not in values:
                values |= self._read(self._block_of[name], riding)
                riding = None
        return values

    def _read(self, block: Block, write: tuple[int, bytes] | None) -> dict[str, float]:
        if write:
            data = self._client.write_and_read(*write, block.address, block.count)
        else:
            data = self._client.read_registers(block.address, block.count)
        return {name: from_registers(self._device, name, data[2 * at :]) for name, at in block.offsets.items()}

    def _runs(self, writes: Mapping[str, float]) -> list[tuple[int, bytes]]:
        """Joins a write to the one before it where their registers follow each other, which keeps their order."""
        runs: list[tuple[int, bytes]] = []
        for name, value in writes.items():
            address, data = self._device.objects[name].address or 0, to_registers(self._device, name, value)
            if runs and runs[-1][0] + len(runs[-1][1]) // 2 == address:
                runs[-1] = (runs[-1][0], runs[-1][1] + data)
            else:
                runs.append((address, data))
        return runs


class CanopenAccess:
    """One request for each object, but for those that the drive's process image holds."""

    def __init__(self, client: ModbusClient, device: Device) -> None:
        self._client = client
        self._device = device
        self._in_image: dict[str, int] = {}
        """The byte at which each object starts."""
        self._image_registers = 0

    def prepare(self) -> None:
        """Reads what the image holds: its mapping differs from drive to drive, so it is never assumed."""
        self._in_image = {}
        try:
            mapped = self._mapping()
        except RefusalError:
            return
        names = {
            (entry.index or 0) << 16 | entry.sub << 8 | 8 * entry.size: name
            for name, entry in self._device.objects.items()
        }
        offsets, size = image_offsets([entry & 0xFF for entry in mapped])
        self._in_image = {names[entry]: at for entry, at in zip(mapped, offsets, strict=True) if entry in names}
        self._image_registers = size // 2

    def exchange(self, writes: Mapping[str, float], reads: Sequence[str] = ()) -> dict[str, float]:
        node = self._device.node_id
        for name, value in writes.items():
            entry = self._device.objects[name]
            self._client.write_object(node, entry.index or 0, entry.sub, to_canopen(entry, value))
        values: dict[str, float] = {}
        for name in reads:
            if name in self._in_image and name not in values:
                values |= self._read_image()
            elif name not in values:
                entry = self._device.objects[name]
                values[name] = from_canopen(
                    entry, self._client.read_object(node, entry.index or 0, entry.sub, entry.size)
                )
        return values

    def _mapping(self) -> list[int]:
        image, node = self._device.image, self._device.node_id
        if image is None:
            return []
        count = min(self._client.read_object(node, image.mapping, 0, 1)[0], MOST_MAPPED)
        return [int.from_bytes(self._client.read_object(node, image.mapping, 1 + n, 4), "little") for n in range(count)]

    def _read_image(self) -> dict[str, float]:
        assert self._device.image is not None
        data = self._client.read_registers(self._device.image.address, self._image_registers)
        entries = self._device.objects
        return {
            name: from_canopen(entries[name], data[at : at + entries[name].size][::-1])
            for name, at in self._in_image.items()
        }


def image_offsets(bits: Sequence[int]) -> tuple[list[int], int]:
    """Where each entry starts, in bytes, and the size of all. A lone byte lies in the low half of its register."""
    offsets, size = [], 0
    for number, width in enumerate(bits):
        if width == 8 and size % 2 == 0 and list(bits[number + 1 : number + 2]) != [8]:
            size += 1
        offsets.append(size)
        size += width // 8
    return offsets, size + size % 2
