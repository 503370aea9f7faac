"""Moves of one axis: to a position, or for as long as a jog is renewed."""

from motion.control.axis import Axis
from motion.control.commands import JOG_LEASE
from motion.control.rig import Rig
from motion.control.sequences.base import Sequence, Settling

JOG_AT_REST = 0.46
"""A jog that is not renewed brakes early enough to stand by then, which leaves a link's delay to half a second."""
SHORTEST_JOG_LEASE = 0.25


class Positioning(Sequence):
    """A `detour` is made while a job is held, and so pays no heed to that hold or to the override."""

    def __init__(self, rig: Rig, axis: Axis, target: float, velocity: float, *, detour: bool = False) -> None:
        super().__init__(rig)
        self._axis = axis
        self._target = target
        self._velocity = velocity
        self._detour = detour
        self._running_at = -1.0
        self._settling = Settling(rig, axis)

    def advance(self) -> bool:
        axis = self._axis
        velocity = self._velocity * (1.0 if self._detour else 0.0 if self.rig.holding else self.rig.override)
        if velocity != self._running_at:
            if velocity and axis.led_by_drive:
                return False
            self._running_at = velocity
            if velocity:
                axis.move_to(self._target, velocity)
            else:
                axis.stop()
        return bool(velocity) and self._settling.done()


class Jogging(Sequence):
    """It heads for the end of the travel, so the soft limit brakes it in time like any other target."""

    def __init__(self, rig: Rig, axis: Axis, velocity: float) -> None:
        super().__init__(rig)
        self._axis = axis
        self._velocity = velocity
        limits = axis.mover.limits
        braking = abs(velocity) / limits.acceleration + limits.acceleration / limits.jerk
        self._remaining = min(max(JOG_AT_REST - braking, SHORTEST_JOG_LEASE), JOG_LEASE) if velocity else 0.0
        self._started = False

    def advance(self) -> bool:
        axis = self._axis
        if self._remaining <= 0.0:
            axis.stop()
        elif not self._started and not axis.led_by_drive:
            self._started = True
            speed = abs(self._velocity)
            axis.move_to(self._far_end(), speed, speed * self._remaining + speed**2 / axis.mover.limits.acceleration)
        self._remaining -= self.rig.cycle
        return (self._started or self._remaining <= 0.0) and axis.stopped

    def _far_end(self) -> float:
        axis = self._axis
        low, high = axis.spec.travel
        if not axis.frame.mapped:
            reach = (axis.frame.end_stops[1] - axis.frame.end_stops[0]) / axis.frame.lever
            low, high = axis.position - reach, axis.position + reach
        return max(high, axis.position) if self._velocity > 0 else min(low, axis.position)
