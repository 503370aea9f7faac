"""Profile position mode: hands goals to a drive that makes its own ramp."""

from motion.drives import cia402
from motion.drives.commissioning import rate_counts
from motion.drives.failures import NOT_ACKNOWLEDGED, TARGET_OUT_OF_RANGE
from motion.drives.scaling import Scale, fitted, is_float, value_range, wrapped_to
from motion.machine.devices import Device
from motion.records import Goal

ACKNOWLEDGE_TIME = 1.0


class GoalHandshake:
    """Targets are absolute, so one that is handed over twice still ends in the same place."""

    def __init__(self, device: Device, scale: Scale) -> None:
        self.error = 0
        self._device = device
        self._scale = scale
        self._handed: Goal | None = None
        self._raised = False
        self._waiting_since: float | None = None

    @property
    def busy(self) -> bool:
        """The drive may not have taken the target yet."""
        return self._raised

    def forget(self) -> None:
        self._handed, self._raised, self._waiting_since = None, False, None

    def step(self, goal: Goal | None, statusword: int, now: float) -> tuple[dict[str, float], int]:
        """The objects to write, and the bits to add to the controlword that is written after them."""
        if goal is None or self.error:
            self.forget()
            return {}, cia402.HALT
        acknowledged = bool(statusword & cia402.ACKNOWLEDGED)
        if self._raised:
            self._raised = not acknowledged
            self._wait(self._raised, now)
            return {}, cia402.CHANGE_AT_ONCE | (cia402.START if self._raised else 0)
        blocked = goal != self._handed and acknowledged and self._device.acknowledge_falls
        self._wait(blocked, now)
        if goal == self._handed or blocked:
            # Dropping the halt before the new target is in would resume the move that it interrupted.
            return {}, cia402.CHANGE_AT_ONCE if self._handed else cia402.HALT
        target = self._target(goal.position)
        if target is None:
            self.error = TARGET_OUT_OF_RANGE
            return {}, cia402.HALT
        self._handed, self._raised = goal, True
        return self._objects(goal, target), cia402.CHANGE_AT_ONCE | cia402.START

    def _wait(self, waiting: bool, now: float) -> None:
        if not waiting:
            self._waiting_since = None
        elif self._waiting_since is None:
            self._waiting_since = now
        elif now - self._waiting_since > ACKNOWLEDGE_TIME:
            self.error = NOT_ACKNOWLEDGED

    def _target(self, position: float) -> float | None:
        entry, counts = self._device.objects["target_position"], position * self._scale.position
        low, high = value_range(entry)
        if self._device.wraps and not is_float(entry):
            return wrapped_to(entry, counts)
        return fitted(entry, counts) if low <= counts <= high else None

    def _objects(self, goal: Goal, target: float) -> dict[str, float]:
        rates = {
            "profile_velocity": goal.velocity,
            "acceleration": goal.acceleration,
            "deceleration": goal.acceleration,
        }
        device = self._device
        counts = {
            name: rate_counts(device, name, rate, self._scale) for name, rate in rates.items() if name in device.objects
        }
        return {"target_position": target} | counts
