"""Supervision of one axis: its switches, its pair, its absolute position at start-up and its temperature."""

from motion.control.alarms import Cause
from motion.control.axis import Axis
from motion.control.motor import Failure
from motion.control.motor_watch import MotorWatch
from motion.control.pairs import GantryCoupling
from motion.control.rig import Rig

FIGHT_TIME = 0.5


class AxisWatch:
    def __init__(self, axis: Axis, rig: Rig) -> None:
        self._axis = axis
        self._rig = rig
        self._alarms = rig.alarms
        self._motors = [MotorWatch(axis, motor, rig.cycle, rig.alarms) for motor in axis.motors]
        self._awaits_absolute = axis.spec.homing.method == "absolute"
        self._fought_for = 0.0

    def inspect(self) -> None:
        axis = self._axis
        if axis.frame.corrections and axis.spec.compensation.thermal and self._rig.signals_changed:
            self._read_temperature()
        if self._awaits_absolute and all(motor.feedback.online for motor in axis.motors):
            self._awaits_absolute = False
            self._check_absolute_position()
        if axis.switches.any_tripped and self._rig.signals_online:
            self._inspect_switches()
        for motor in self._motors:
            motor.inspect()
        if len(axis.motors) == 2 and axis.power.powered and axis.escort is None:
            self._inspect_pair()

    def _read_temperature(self) -> None:
        signal = f"{self._axis.name}.temperature"
        temperature = self._rig.signals[signal]
        if self._axis.frame.corrections and self._axis.frame.corrections.measure(temperature):
            self._alarms.withdraw(Cause.TEMPERATURE, signal)
        else:
            self._alarms.report(Cause.TEMPERATURE, signal, f"{temperature:.0f} °C")

    def _check_absolute_position(self) -> None:
        axis = self._axis
        axis.homed = axis.reads_within_end_stops()
        if axis.gantry and abs(axis.skew) > axis.gantry.spec.skew_fault:
            self._alarms.report(Cause.SIDES_DISAGREE, axis.name, axis.distance(axis.skew))
        for motor in axis.motors:
            moved = motor.position - self._rig.memory.positions.get(motor.name, motor.position)
            if abs(moved) > axis.spec.homing.tolerance:
                self._alarms.report(Cause.STORED_POSITION, motor.name, axis.distance(moved))
                axis.homed = False
        axis.seat_on_encoders()

    def _inspect_switches(self) -> None:
        axis, switches = self._axis, self._axis.switches
        for motor, negative, positive in zip(axis.motors, switches.negative, switches.positive, strict=False):
            if negative.tripped and positive.tripped:
                self._alarms.report(Cause.BOTH_LIMITS, motor.name)
        for direction in (-1.0, 1.0):
            for switch in switches.limits(direction):
                offends = switch.just_tripped or (switch.tripped and axis.velocity * direction > 0.0)
                if offends and axis.power.powered and switches.excused != direction:
                    axis.report_overrun()
                    self._alarms.report(Cause.LIMIT_SWITCH, switch.signal)
        for switch in switches.safety:
            if switch.tripped:
                axis.report_overrun()
                self._alarms.report(Cause.SAFETY_SWITCH, switch.signal)
                for motor in axis.motors:
                    axis.fail(motor, Failure.LIMP)

    def _inspect_pair(self) -> None:
        axis = self._axis
        if axis.motors[0].silent_ticks or axis.motors[1].silent_ticks:
            self._inspect_silence()
        elif axis.gantry:
            self._inspect_gantry(axis.gantry)
        elif axis.preload and axis.preload.saturated:
            self._alarms.report(Cause.NO_PRELOAD, axis.name)

    def _inspect_silence(self) -> None:
        """One drive's silence does no harm for as long as the plan keeps to the velocity that it was last given."""
        axis, cycle = self._axis, self._rig.cycle
        bearable = (axis.gantry.spec.skew_fault if axis.gantry else axis.spec.supervision.following_error) / 4
        for motor, partner in (axis.motors, axis.motors[::-1]):
            if motor.silent_ticks > partner.silent_ticks:
                position, velocity = motor.delivered
                apart = abs(motor.commanded - position - velocity * (motor.silent_ticks - 1) * cycle)
                if apart + 2 * cycle * abs(motor.commanded_velocity - velocity) > bearable:
                    self._alarms.report(Cause.STALE_DATA, motor.name, f"{motor.feedback.age * 1000:.0f} ms")
                if self._alarms.faulted:
                    axis.fail(motor, Failure.SILENT)

    def _inspect_gantry(self, gantry: GantryCoupling) -> None:
        axis, spec = self._axis, gantry.spec
        if abs(gantry.error) > spec.skew_fault:
            self._alarms.report(Cause.SKEW, axis.name, axis.distance(gantry.error))
        elif abs(gantry.error) > spec.skew_warning:
            self._alarms.report(Cause.SKEW_WARNING, axis.name, axis.distance(gantry.error))
        first, second = axis.motors[0].feedback.torque, axis.motors[1].feedback.torque
        opposed = min(abs(first), abs(second)) if first * second < 0.0 and axis.power.free else 0.0
        fights = opposed > spec.fight * axis.sized.drivetrain.continuous_torque
        self._fought_for = self._fought_for + self._rig.cycle if fights else 0.0
        if self._fought_for > FIGHT_TIME:
            self._alarms.report(Cause.SIDES_FIGHT, axis.name)
