"""Torque, brakes and clamp of one axis, in the one order that never lets it go: torque, release, move, lock, off."""

from enum import Enum, auto

from motion.control.alarms import Alarms, Cause
from motion.control.motor import Failure, Motor
from motion.sizing.sized import SizedAxis

ENABLE_DEADLINE = 3.0
DISABLE_DEADLINE = 2.0
TIME_MARGIN = 1.2
"""On a brake's stated time, where no contact confirms it."""
CONTACT_GRACE = 0.1
"""A contact may take twice the stated time, and this."""


class Phase(Enum):
    OFF = auto()
    ENERGISING = auto()
    LOCKED = auto()
    RELEASING = auto()
    FREE = auto()
    LOCKING = auto()
    SWITCHING_OFF = auto()


class Power:
    """The sequencer says what it wants in `wants_torque` and `wants_lock`."""

    def __init__(self, axis: SizedAxis, motors: list[Motor], cycle: float, alarms: Alarms) -> None:
        self.wants_torque = False
        self.wants_lock = False
        self.phase = Phase.OFF
        self.free = False
        self.powered = False
        """The drives hold torque, and follow the axis's setpoint."""
        self.just_powered = False
        self.stuck_open = False
        """A brake does not close on an axis that would fall, so the torque stays on."""
        self._axis = axis
        self._motors = motors
        self._cycle = cycle
        self._alarms = alarms
        self._elapsed = 0.0
        brake, clamp = axis.spec.brake, axis.spec.clamp
        self._contacts = [f"{motor.name}.brake_open" for motor in motors if brake and brake.feedback]
        clamp_time = clamp.time if clamp else 0.0
        self._opening_time = max(TIME_MARGIN * brake.opening_time + cycle if brake else 0.0, clamp_time)
        self._closing_time = max(TIME_MARGIN * brake.close_time + cycle if brake else 0.0, clamp_time)

    @property
    def settled(self) -> bool:
        wanted = Phase.OFF if not self.wants_torque else Phase.LOCKED if self.wants_lock else Phase.FREE
        return self.phase is wanted or self.stuck_open

    def enables(self, motor: Motor) -> bool:
        return motor.failure is not Failure.LIMP and (self.powered or self.phase is Phase.ENERGISING)

    def releases(self, motor: Motor) -> bool:
        if self.phase not in (Phase.RELEASING, Phase.FREE):
            return False
        if motor.failure is None:
            return True
        if self._axis.drivetrain.gravity:
            return False
        # A silent drive is still braking by itself, and a slave's brake would only fight its master.
        shares_load = self._axis.spec.master_slave and any(other.failure is None for other in self._motors)
        return motor.failure is Failure.SILENT or bool(shares_load)

    def advance(
        self, signals: dict[str, float], signals_changed: bool, resting: bool, levels: dict[str, float]
    ) -> None:
        """`resting` says that nothing of the axis moves or is about to. The outputs go into `levels`."""
        self._elapsed += self._cycle
        was_powered, self.just_powered = self.powered, False
        if self.free and self.wants_torque and not self.wants_lock and not signals_changed:
            return
        while (following := self._next_phase(signals, resting)) is not self.phase:
            self.phase, self._elapsed, self.stuck_open = following, 0.0, False
        self.free = self.phase is Phase.FREE
        self.powered = self.phase in (Phase.LOCKED, Phase.RELEASING, Phase.FREE, Phase.LOCKING)
        self.just_powered = self.powered and not was_powered
        if self._axis.spec.brake:
            for motor in self._motors:
                levels[f"{motor.name}.brake_release"] = float(self.releases(motor))
        if self._axis.spec.clamp:
            levels[f"{self._axis.name}.clamp_release"] = float(self.phase in (Phase.RELEASING, Phase.FREE))

    def _next_phase(self, signals: dict[str, float], resting: bool) -> Phase:
        wants_free = self.wants_torque and not self.wants_lock
        match self.phase:
            case Phase.OFF:
                return Phase.ENERGISING if self.wants_torque else Phase.OFF
            case Phase.ENERGISING:
                return self._await_torque()
            case Phase.LOCKED if not self.wants_torque:
                return Phase.SWITCHING_OFF
            case Phase.LOCKED:
                sound = self._confirm(signals, opened=False, overdue=True)
                return Phase.RELEASING if wants_free and sound else Phase.LOCKED
            case Phase.RELEASING if not wants_free:
                return Phase.LOCKING
            case Phase.RELEASING:
                return Phase.FREE if self._await_contacts(signals, self._opening_time, opened=True) else self.phase
            case Phase.FREE:
                if wants_free or not self._alarms.faulted:
                    self._confirm(signals, opened=True, overdue=True)
                return Phase.LOCKING if resting and not wants_free else Phase.FREE
            case Phase.LOCKING:
                return self._await_lock(signals)
            case Phase.SWITCHING_OFF:
                return self._await_off()

    def _await_torque(self) -> Phase:
        if not self.wants_torque:
            return Phase.SWITCHING_OFF
        late = [motor for motor in self._motors if not motor.feedback.enabled]
        if late and self._elapsed > ENABLE_DEADLINE:
            self._alarms.report(Cause.ENABLE_TIMEOUT, late[0].name)
        return Phase.ENERGISING if late or not self._elapsed else Phase.LOCKED

    def _await_lock(self, signals: dict[str, float]) -> Phase:
        if self._await_contacts(signals, self._closing_time, opened=False):
            return Phase.LOCKED
        if self.wants_torque or self._elapsed <= 2 * self._closing_time + CONTACT_GRACE:
            return Phase.LOCKING
        can_hold = any(motor.failure is None for motor in self._motors)
        self.stuck_open = bool(self._axis.drivetrain.gravity) and can_hold and any(map(signals.get, self._contacts))
        return Phase.LOCKING if self.stuck_open else Phase.SWITCHING_OFF

    def _await_off(self) -> Phase:
        late = [motor for motor in self._motors if motor.feedback.enabled and motor.feedback.online]
        if late and self._elapsed <= DISABLE_DEADLINE:
            return Phase.SWITCHING_OFF
        if late:
            self._alarms.report(Cause.DISABLE_TIMEOUT, late[0].name)
        return Phase.OFF

    def _await_contacts(self, signals: dict[str, float], time: float, *, opened: bool) -> bool:
        """The stated time must pass as well, since a contact may be stuck."""
        return self._elapsed >= time and self._confirm(signals, opened, self._elapsed > 2 * time + CONTACT_GRACE)

    def _confirm(self, signals: dict[str, float], opened: bool, overdue: bool) -> bool:
        """Whether every contact agrees. One that does not, and is `overdue`, raises its alarm."""
        wrong_contacts = [contact for contact in self._contacts if bool(signals[contact]) != opened]
        name = self._axis.name
        sensors = {f"{name}.clamp_open": opened, f"{name}.clamp_closed": not opened} if self._axis.spec.clamp else {}
        wrong_sensors = [
            f"{sensor} is {'off' if due else 'on'}" for sensor, due in sensors.items() if bool(signals[sensor]) != due
        ]
        if overdue:
            for contact in wrong_contacts:
                self._alarms.report(Cause.BRAKE_NOT_OPEN if opened else Cause.BRAKE_NOT_CLOSED, contact)
            if wrong_sensors:
                cause = Cause.CLAMP_NOT_OPEN if opened else Cause.CLAMP_NOT_CLOSED
                self._alarms.report(cause, name, " and ".join(wrong_sensors))
        return not (wrong_contacts or wrong_sensors)
