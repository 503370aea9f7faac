"""The end of every homing run: take the reference, square the gantry, and park. Also the speeds of homing."""

from motion.control.alarms import Cause
from motion.control.axis import Axis
from motion.control.rig import Rig
from motion.control.sequences.base import Sequence, Settling


def reference_of(axis: Axis) -> float:
    return axis.spec.homing.reference(axis.spec.travel, axis.spec.switches.limits)


def search_velocity(axis: Axis) -> float:
    return min(axis.spec.homing.search_velocity or axis.sized.limits.velocity / 10, axis.mover.limits.velocity)


def search_length(axis: Axis) -> float:
    """From anywhere in the travel, this reaches any switch."""
    low, high = axis.frame.end_stops
    return (high - low) / axis.frame.lever - axis.spec.overtravel


def squaring_offset(rig: Rig, axis: Axis) -> float:
    return rig.memory.squaring_offsets.get(axis.name, axis.gantry.spec.squaring_offset) if axis.gantry else 0.0


class Parking(Sequence):
    """`latched` is where each motor read, in the coordinates so far, when it met the reference."""

    def __init__(self, rig: Rig, axis: Axis, latched: list[float]) -> None:
        super().__init__(rig)
        self._axis = axis
        self._settling = Settling(rig, axis)
        homing = axis.spec.homing
        if axis.frame.corrections:
            axis.frame.corrections.direction = -homing.sign if homing.index else homing.sign
        reference = axis.frame.true_motor_position(reference_of(axis))
        axis.motors[0].rebase(reference - latched[0])
        for motor in axis.motors[1:]:
            motor.rebase(reference + squaring_offset(rig, axis) - latched[-1])
        axis.seat(mapped=True)
        if axis.gantry and abs(axis.gantry.twist.position) > axis.gantry.spec.max_twist:
            rig.alarms.report(Cause.TOO_MUCH_TWIST, axis.name, axis.distance(axis.gantry.twist.position))
            return
        if axis.gantry:
            axis.gantry.twist.head_for(0.0)
        low, high = axis.spec.travel
        park = reference_of(axis) if homing.park is None else homing.park
        axis.move_to(min(max(park, low), high), search_velocity(axis))

    def advance(self) -> bool:
        axis = self._axis
        if axis.spec.homing.method != "reference_switch":
            axis.switches.excuse(axis.spec.homing.sign)
        axis.homed = not self.rig.alarms.faulted and self._settling.done()
        if axis.homed:
            self.rig.alarms.withdraw(Cause.OUT_OF_SQUARE, axis.name)
        return axis.homed
