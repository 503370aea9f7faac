"""A Nanotec controller: CANopen objects, and a process image whose mapping can be changed."""

from hil.emulators.canopen import CIA_402, CanopenFront, NoSuchObjectError, packed
from hil.emulators.device import RefusedError
from hil.emulators.drive import EmulatedDrive
from hil.plant.plant import Plant
from motion.drives.failures import ILLEGAL_ADDRESS, ILLEGAL_VALUE
from motion.drives.modbus.objects import image_offsets
from motion.drives.routing import DriveRoute
from motion.drives.scaling import scale_of

READ_IMAGE, WRITE_IMAGE = 5000, 6000
READ_MAP, WRITE_MAP = 0x3602, 0x3502
MOST_MAPPED = 16

_DICTIONARY = {
    **CIA_402,
    (0x0005, 0): ("padding", "B"),
    (0x6042, 0): ("velocity_mode_target", "h"),
    (0x6044, 0): ("velocity", "h"),
    (0x6077, 0): ("torque", "h"),
}
_DEFAULT_MAPS = {
    READ_MAP: (0x60410010, 0x00050008, 0x60610008, 0x60640020, 0x60440010, 0x60FD0020),
    WRITE_MAP: (0x60400010, 0x00050008, 0x60600008, 0x607A0020, 0x60810020, 0x60420010, 0x60FE0120),
}


class Nanotec(EmulatedDrive):
    def __init__(self, plant: Plant, route: DriveRoute) -> None:
        super().__init__(plant, route, scale_of(plant.machine, route.motor, route.device))

    def _power_up(self) -> None:
        super()._power_up()
        # Subindex 0 of each is the number of entries that count.
        self.maps = {
            index: [len(entries), *entries, *[0] * (MOST_MAPPED - len(entries))]
            for index, entries in _DEFAULT_MAPS.items()
        }


class NanotecFront(CanopenFront):
    functions = (3, 4, 6, 16, 23, 43)
    any_unit_on_tcp = True

    def __init__(self, drive: Nanotec) -> None:
        super().__init__(drive, _DICTIONARY)
        self._nanotec = drive

    def read_object(self, index: int, sub: int) -> bytes:
        if index in self._nanotec.maps and sub <= MOST_MAPPED:
            return packed("I" if sub else "B", self._nanotec.maps[index][sub])
        return super().read_object(index, sub)

    def write_object(self, index: int, sub: int, data: bytes) -> None:
        if index not in self._nanotec.maps:
            super().write_object(index, sub, data)
            return
        if sub > MOST_MAPPED:
            raise NoSuchObjectError
        table, value = self._nanotec.maps[index], int.from_bytes(data, "little")
        # An entry can be changed only while the mapping is switched off.
        fits = not table[0] and self._is_mappable(value) if sub else value <= MOST_MAPPED and all(table[1 : 1 + value])
        if not fits:
            raise RefusedError(ILLEGAL_VALUE)
        table[sub] = value

    def read_registers(self, address: int, count: int) -> bytes:
        start, index = (WRITE_IMAGE, WRITE_MAP) if address >= WRITE_IMAGE else (READ_IMAGE, READ_MAP)
        places, size = self._places(index)
        if address < start or 2 * (address - start + count) > size:
            raise RefusedError(ILLEGAL_ADDRESS)
        image = bytearray(size)
        for entry, at in places:
            value = self.read_object(entry >> 16, entry >> 8 & 0xFF)
            image[at : at + len(value)] = value[::-1]
        return bytes(image[2 * (address - start) :][: 2 * count])

    def write_registers(self, address: int, data: bytes) -> None:
        places, size = self._places(WRITE_MAP)
        first = 2 * (address - WRITE_IMAGE)
        if first < 0 or first + len(data) > size:
            raise RefusedError(ILLEGAL_ADDRESS)
        # The image takes effect as a whole, so the controlword acts on the values that came with it.
        for entry, at in sorted(places, key=lambda place: place[0] >> 16 == 0x6040):
            value = data[at - first :][: (entry & 0xFF) // 8]
            if at >= first and len(value) == (entry & 0xFF) // 8:
                self.write_object(entry >> 16, entry >> 8 & 0xFF, value[::-1])

    def _places(self, index: int) -> tuple[list[tuple[int, int]], int]:
        table = self._nanotec.maps[index]
        entries = table[1 : 1 + table[0]]
        offsets, size = image_offsets([entry & 0xFF for entry in entries])
        return list(zip(entries, offsets, strict=True)), size

    def _is_mappable(self, entry: int) -> bool:
        known = self.dictionary.get((entry >> 16, entry >> 8 & 0xFF))
        return known is not None and 8 * len(packed(known[1], 0)) == entry & 0xFF
