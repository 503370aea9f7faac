"""The igus dryve D1."""

from hil.emulators.canopen import CIA_402, CanopenFront, NoSuchObjectError
from hil.emulators.device import RefusedError
from hil.emulators.drive import EmulatedDrive
from hil.plant.plant import Plant
from motion.drives import cia402
from motion.drives.cia402 import Mode, PowerState
from motion.drives.commissioning import motor_span
from motion.drives.failures import ILLEGAL_ADDRESS, ILLEGAL_VALUE
from motion.drives.routing import DriveRoute
from motion.drives.scaling import Scale

COUNTS_PER_UNIT = 100.0
HUNDREDTH_MM, HUNDREDTH_DEGREE = 0xFB010000, 0xFE410000
ENABLE_INPUT = 1 << 3 | 1 << 22
"""DI7, in both places where 60FDh shows it."""
STALE_STATUS_TIME = 0.003
NO_SUCH_OBJECT = bytes.fromhex("AB FF 00 06 0D CE 00 00 02 06")

_DICTIONARY = {
    **CIA_402,
    (0x2014, 0): ("homed", "H"),
    (0x607B, 1): ("stroke_start", "i"),
    (0x607B, 2): ("stroke", "i"),
    (0x60A8, 0): ("position_unit", "I"),
}


class DryveD1(EmulatedDrive):
    _stale_until: float

    def __init__(self, plant: Plant, route: DriveRoute) -> None:
        super().__init__(plant, route, Scale(COUNTS_PER_UNIT, COUNTS_PER_UNIT, 1.0))

    def statusword(self) -> int:
        """Bit 4 is never set, bit 10 is set at rest in every state, and bit 12 stays set after a move."""
        axis, state = self.axis, self.axis.state
        word = axis.statusword | cia402.REMOTE * axis.servo.torque_permitted
        if state is not PowerState.OPERATION_ENABLED or self.plant.time < self._stale_until:
            word |= cia402.TARGET_REACHED
        if axis.mode == Mode.HOMING and not axis.homed:
            # Programs for it take bit 12 for the end of the run.
            word &= ~cia402.ACKNOWLEDGED
        if state not in (PowerState.OPERATION_ENABLED, PowerState.FAULT):
            self._moved = False
        return word | cia402.ACKNOWLEDGED * (self._moved and axis.mode == Mode.PROFILE_POSITION)

    def read(self, name: str) -> float:
        match name:
            case "homed":
                return self.axis.homed
            case "position_unit":
                turns = self.plant.machine.axis_of(self.route.motor).drivetrain.unit > 0.01
                return HUNDREDTH_DEGREE if turns else HUNDREDTH_MM
            case "inputs":
                return int(super().read(name)) | ENABLE_INPUT * self.axis.servo.torque_permitted
        return super().read(name)

    def write(self, name: str, value: float) -> None:
        if name in ("homed", "homing_method", "position_unit"):
            raise RefusedError(ILLEGAL_ADDRESS)
        if name == "stroke_start" and value != 0:
            raise RefusedError(ILLEGAL_VALUE)
        super().write(name, value)

    def _power_up(self) -> None:
        super()._power_up()
        # What its web page would have been used to set.
        axis = self.plant.machine.axis_of(self.route.motor)
        self._stored |= {"stroke": motor_span(axis) * COUNTS_PER_UNIT, "feed": 1600, "shaft_revolutions": 1}
        self.axis.homing_method = self.route.drive.homing_method or 17
        self._moved, self._stale_until = False, 0.0

    def _control(self, word: int) -> None:
        starting = word & ~self.axis.controlword & cia402.START and self.axis.mode == Mode.PROFILE_POSITION
        if starting and self.axis.state is PowerState.OPERATION_ENABLED:
            target = self.read("target_position") + (self.read("position") if word & cia402.RELATIVE else 0)
            if not self.read("stroke") or not 0 <= target <= self.read("stroke"):
                raise RefusedError(ILLEGAL_VALUE)
            self._moved = True
            self._stale_until = self.plant.time + STALE_STATUS_TIME * self.axis.at_rest
        super()._control(word)


class DryveD1Front(CanopenFront):
    any_unit_on_tcp = True
    takes_short_writes = True

    def __init__(self, drive: DryveD1) -> None:
        super().__init__(drive, _DICTIONARY)

    def encapsulated(self, request: bytes) -> bytes:
        try:
            return super().encapsulated(request)
        except NoSuchObjectError:
            return NO_SUCH_OBJECT
