"""A drive that is known only by the table in a machine file."""

from hil.emulators.canopen import CanopenFront
from hil.emulators.device import RefusedError
from hil.emulators.drive import EmulatedDrive
from hil.emulators.modbus import ModbusFront
from hil.plant.plant import Plant
from motion.drives.cia402 import Mode
from motion.drives.failures import ILLEGAL_ADDRESS
from motion.drives.modbus.values import FORMATS, from_registers, to_registers
from motion.drives.routing import DriveRoute
from motion.drives.scaling import is_float, scale_of, wrapped_to

_UNIT_OF_LENGTH, _UNIT_OF_ANGLE = 0xFB010000, 0xFE410000


class GenericDrive(EmulatedDrive):
    def __init__(self, plant: Plant, route: DriveRoute) -> None:
        super().__init__(plant, route, scale_of(plant.machine, route.motor, route.device))

    def read(self, name: str) -> float:
        entry, value = self.route.device.objects[name], super().read(name)
        return value if is_float(entry) else wrapped_to(entry, value)

    def _power_up(self) -> None:
        super()._power_up()
        axis, given = self.plant.machine.axis_of(self.route.motor), self.axis.parameters
        # What the table cannot reach is taken to have been set up to suit the machine.
        given.acceleration = given.deceleration = axis.motor_limits.acceleration
        given.quick_stop_deceleration = given.homing_acceleration = axis.motor_limits.acceleration
        self.axis.homing_method = self.route.drive.homing_method or (17 if axis.spec.homing.sign < 0 else 18)
        if self.route.drive.mode == "velocity" and "mode" not in self.route.device.objects:
            self.axis.select_mode(Mode.PROFILE_VELOCITY)
        self._stored |= {"scale_counts": self.route.device.counts_per_revolution or 1, "scale_revolutions": 1}
        self._stored["position_unit"] = _UNIT_OF_ANGLE if axis.drivetrain.unit > 0.01 else _UNIT_OF_LENGTH


class RegisterFront(ModbusFront):
    def __init__(self, drive: GenericDrive) -> None:
        super().__init__(drive)
        self._drive, self._table = drive, drive.route.device
        self._names = {entry.address: name for name, entry in self._table.objects.items()}
        self.functions = (3, 6, 16, 23) if self._table.read_write else (3, 6, 16)

    def read_registers(self, address: int, count: int) -> bytes:
        return b"".join(
            to_registers(self._table, name, self._drive.read(name)) for name, _ in self._walk(address, count)
        )

    def write_registers(self, address: int, data: bytes) -> None:
        for name, offset in self._walk(address, len(data) // 2):
            self._drive.write(name, from_registers(self._table, name, data[2 * offset :]))

    def _walk(self, address: int, count: int) -> list[tuple[str, int]]:
        """The whole objects that fill exactly these registers."""
        found, offset = [], 0
        while offset < count and (name := self._names.get(address + offset)):
            found.append((name, offset))
            offset += self._table.registers(name)
        if offset != count:
            raise RefusedError(ILLEGAL_ADDRESS)
        return found


def generic_front(drive: GenericDrive) -> ModbusFront:
    table = drive.route.device
    if table.access == "registers":
        return RegisterFront(drive)
    return CanopenFront(
        drive, {(each.index or 0, each.sub): (name, FORMATS[each.type]) for name, each in table.objects.items()}
    )
