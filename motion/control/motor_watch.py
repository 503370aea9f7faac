"""Supervision of one motor: its drive, its link, its encoder, its following error and its load."""

from motion.control.alarms import Alarms, Cause
from motion.control.axis import Axis
from motion.control.escort import RESTING_SHARE
from motion.control.motor import Failure, Motor

STALE_WITHOUT_WATCHDOG = 0.5
PROFILE_SLACK = 0.3
"""Seconds by which a drive on its own ramp may lead or trail the setpoints that picture it."""
SATURATED = 0.9
"""Of the peak torque."""


class MotorWatch:
    def __init__(self, axis: Axis, motor: Motor, cycle: float, alarms: Alarms) -> None:
        train = axis.sized.drivetrain
        self._axis = axis
        self._motor = motor
        self._alarms = alarms
        self._windows = axis.spec.supervision
        self._stale_after = motor.watchdog or STALE_WITHOUT_WATCHDOG
        self._ramp_slack = PROFILE_SLACK * axis.sized.motor_limits.velocity if axis.takes_goals else 0.0
        # In a velocity stream, a stall at the start of a move leaves the motor standing while its setpoint goes on.
        self._frozen_after = self._windows.following_error if axis.streams_velocity else self._windows.standstill
        self._saturated = SATURATED * train.peak_torque
        self._rated_heat = float("inf") if train.torque_curve else train.continuous_torque**2
        self._heating = cycle / self._windows.overload_time
        self._heat = 0.0
        self._last_reading = self._demand_at_last_count = 0.0
        self._braked_at: float | None = None

    def inspect(self) -> None:
        feedback = self._motor.feedback
        powered = self._axis.power.powered
        self._heat += self._heating * (feedback.torque * feedback.torque * feedback.enabled - self._heat)
        if not self._drive_is_sound(powered):
            self._braked_at = None
        elif powered:
            self._inspect_motion()
        elif self._axis.spec.brake:
            self._inspect_on_brake()

    def _drive_is_sound(self, powered: bool) -> bool:
        axis, motor, feedback = self._axis, self._motor, self._motor.feedback
        if not feedback.online or feedback.age > self._stale_after:
            cause = Cause.STALE_DATA if feedback.online else Cause.LINK_LOST
            self._alarms.report(cause, motor.name, f"{feedback.age * 1000:.0f} ms")
            axis.fail(motor, Failure.SILENT)
            axis.lose_reference("link_loss")
            return False
        if motor.restarted:
            self._alarms.report(Cause.DRIVE_RESTARTED, motor.name)
            axis.homed &= axis.spec.encoder == "absolute"
        elif feedback.faulted:
            self._alarms.report(Cause.DRIVE_FAULT, motor.name, f"0x{feedback.error_code:04X}")
        elif powered and not feedback.enabled and motor.failure is None:
            self._alarms.report(Cause.TORQUE_LOST, motor.name)
        elif feedback.enabled or not powered:
            return motor.failure is None
        axis.fail(motor, Failure.LIMP)
        return False

    def _inspect_motion(self) -> None:
        axis, motor, feedback = self._axis, self._motor, self._motor.feedback
        self._braked_at = None
        if self._heat > self._rated_heat:
            self._alarms.report(Cause.OVERLOAD, motor.name)
        if axis.led_by_drive or axis.escort or motor.silent_ticks:
            return
        if feedback.position != self._last_reading or axis.takes_goals or axis.power.just_powered:
            self._last_reading, self._demand_at_last_count = feedback.position, motor.demand
        elif abs(motor.demand - self._demand_at_last_count) > self._frozen_after and not self._strains():
            self._alarms.report(Cause.ENCODER_FROZEN, motor.name)
            axis.homed = False
            return
        off = abs(motor.deviation)
        if off <= self._windows.standstill:
            return
        if axis.still_for > self._windows.settle_time + 4 * PROFILE_SLACK * axis.takes_goals and not motor.push:
            self._alarms.report(Cause.STANDSTILL, motor.name, axis.distance(off))
        elif not off <= self._windows.following_error + self._ramp_slack:
            axis.report_overrun()
            self._alarms.report(Cause.FOLLOWING_ERROR, motor.name, axis.distance(off))
        if axis.gantry and self._alarms.faulted and self._strains() and not axis.sized.drivetrain.gravity:
            # This side is blocked. The other has to stay with it, and must not go on to the planned stop.
            axis.fail(motor, Failure.LIMP)

    def _strains(self) -> bool:
        """A blocked motor strains; one whose encoder has only stopped reporting does not."""
        return abs(self._motor.feedback.torque) >= self._saturated

    def _inspect_on_brake(self) -> None:
        axis, motor = self._axis, self._motor
        if self._braked_at is None:
            if abs(motor.feedback.velocity) <= RESTING_SHARE * axis.sized.motor_limits.velocity:
                self._braked_at = motor.position
        elif abs(motor.position - self._braked_at) > self._windows.standstill:
            self._alarms.report(Cause.BRAKE_SLIPS, motor.name, axis.distance(motor.position - self._braked_at))
            self._braked_at = None
