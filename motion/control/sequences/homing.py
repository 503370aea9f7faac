"""Homing of the whole machine, group by group, and the two ways of it that need no switch."""

from itertools import groupby

from motion.control.alarms import Cause
from motion.control.axis import Axis
from motion.control.rig import Rig
from motion.control.sequences.base import Sequence
from motion.control.sequences.reference import Parking, search_length, search_velocity
from motion.control.sequences.switch_homing import SwitchHoming


class Homing(Sequence):
    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        ordered = sorted(rig.axes, key=_order)
        self._groups = [list(group) for _, group in groupby(ordered, key=_order)]
        self._runs: list[Sequence] = []

    def advance(self) -> bool:
        if not self._runs and self._groups:
            self._runs = [_RUNS[axis.spec.homing.method](self.rig, axis) for axis in self._groups.pop(0)]
        self._runs = [run for run in self._runs if not run.advance()]
        return not (self._runs or self._groups)

    def abort(self) -> None:
        for run in self._runs:
            run.abort()


class AbsoluteHoming(Sequence):
    """Accepts what the encoder says."""

    def __init__(self, rig: Rig, axis: Axis) -> None:
        super().__init__(rig)
        self._axis = axis

    def advance(self) -> bool:
        axis = self._axis
        if not axis.homed and axis.reads_within_end_stops():
            axis.homed = True
            axis.seat(mapped=True)
        return True


class DriveHoming(Sequence):
    """The drive runs to its own switch, and counts from 0 there."""

    def __init__(self, rig: Rig, axis: Axis) -> None:
        super().__init__(rig)
        self._axis = axis
        self._time_left = 2 * search_length(axis) / search_velocity(axis) + 30.0
        self._found = False
        self._parking: Parking | None = None
        axis.homed = axis.power.wants_lock = False

    def advance(self) -> bool:
        axis = self._axis
        if self._parking:
            return self._parking.advance()
        if self._found:
            if not axis.led_by_drive:
                self._parking = Parking(self.rig, axis, [motor.offset for motor in axis.motors])
        elif axis.homing_in_drive:
            self._await_drive()
        elif axis.power.free and not axis.guard.velocity:
            axis.seat(mapped=False)
            axis.homing_in_drive = True
            axis.hand_to_drive()
        axis.switches.excuse(axis.spec.homing.sign)
        return False

    def _await_drive(self) -> None:
        axis = self._axis
        self._time_left -= self.rig.cycle
        late = [motor for motor in axis.motors if not motor.feedback.homed]
        if not late:
            self._found, axis.homing_in_drive = True, False
        elif self._time_left < 0.0:
            self.rig.alarms.report(Cause.DRIVE_HOMING, late[0].name)


def _order(axis: Axis) -> int:
    return axis.spec.homing.order


_RUNS: dict[str, type[AbsoluteHoming | DriveHoming | SwitchHoming]] = {
    "absolute": AbsoluteHoming,
    "drive": DriveHoming,
    "limit_switch": SwitchHoming,
    "reference_switch": SwitchHoming,
}
