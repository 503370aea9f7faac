"""Groups neighbouring registers, so that one request reads or writes them together."""

from collections.abc import Iterable
from dataclasses import dataclass

from motion.machine.devices import Device

MOST_REGISTERS = 120


@dataclass(slots=True)
class Block:
    address: int
    count: int
    offsets: dict[str, int]
    """Of each value in it, by name."""


def join(spans: Iterable[tuple[str, int, int]]) -> list[Block]:
    """Joins (name, address, count) only where they touch: a device may refuse the addresses in a gap."""
    blocks: list[Block] = []
    for name, address, count in sorted(spans, key=lambda span: span[1]):
        last = blocks[-1] if blocks else None
        if last and address <= last.address + last.count and address + count - last.address <= MOST_REGISTERS:
            last.offsets[name] = address - last.address
            last.count = max(last.count, address + count - last.address)
        else:
            blocks.append(Block(address, count, {name: 0}))
    return blocks


def register_blocks(device: Device, names: Iterable[str]) -> list[Block]:
    return join((name, device.objects[name].address or 0, device.registers(name)) for name in names)
