"""One axis in the tick: from its setpoint through frame, guard and pair to the commands of its motors."""

import math

from motion.control.alarms import Alarms, Cause
from motion.control.escort import RESTING_SHARE, Escort
from motion.control.frame import Frame
from motion.control.guard import OutputGuard
from motion.control.motor import Failure, Motor
from motion.control.mover import Mover
from motion.control.pairs import GantryCoupling, PreloadCoupling
from motion.control.power import Phase, Power
from motion.control.shadow import Winding
from motion.control.status import Memory
from motion.control.switches import AxisSwitches
from motion.machine.axis_control import ReferenceLoss
from motion.records import Goal, Inputs, MotorCommand
from motion.sizing.sized import SizedAxis, SizedMachine

DRIVE_RESTING_TIME = 0.1
"""A drive that stops on its own ramp is at rest once it has stood for so long."""
LONGEST_DRIVE_STOP = 5.0
LONGEST_LINK_DELAY = 0.5


class Axis:
    """`position` and `velocity` are the axis's setpoint. `guard.position` is its motors', before their trim."""

    def __init__(self, sized: SizedAxis, machine: SizedMachine, memory: Memory, alarms: Alarms) -> None:
        spec, cycle = sized.spec, machine.spec.cycle
        self.name = sized.name
        self.sized = sized
        self.spec = spec
        self.motors = [Motor(name, machine, -memory.encoder_offsets.get(name, 0.0)) for name in sized.motors]
        self.homed = False
        self.position = 0.0
        self.velocity = 0.0
        self.still_for = 0.0
        """Seconds since its motors' setpoint last changed."""
        self.mover = Mover(sized, cycle)
        self.frame = Frame(sized, cycle)
        self.guard = OutputGuard(sized.motor_limits, cycle, spec.supervision.standstill)
        self.gantry = GantryCoupling(sized, spec.gantry, self.motors, cycle) if spec.gantry else None
        self.preload = PreloadCoupling(sized, spec.master_slave, self.motors, cycle) if spec.master_slave else None
        self.power = Power(sized, self.motors, cycle, alarms)
        self.switches = AxisSwitches(sized, self.motors, cycle)
        self.escort: Escort | None = None
        self.takes_goals = machine.spec.command_mode(sized.motors[0]) == "profile"
        self.streams_velocity = machine.spec.command_mode(sized.motors[0]) == "velocity"
        self.leaning = False
        """A brake test has its motors push."""
        self.homing_in_drive = False
        self.led_by_drive = False
        """The drive moves on a ramp of its own that no setpoint describes: its homing run, or a halt."""
        self._goal: Goal | None = None
        self._winding = Winding(braked=spec.brake is not None)
        self._drive_stood_for = self._drive_stopping_for = 0.0
        self._cycle = cycle
        self._alarms = alarms

    @property
    def measured(self) -> float:
        """The mean of its motors' positions."""
        return 0.5 * (self.motors[0].position + self.motors[-1].position)

    @property
    def skew(self) -> float:
        if self.gantry is None:
            return 0.0
        if self.power.powered and self.escort is None:
            return self.gantry.twist.position + self.gantry.error
        return self.motors[1].position - self.motors[0].position

    @property
    def out_of_square(self) -> bool:
        return self.homed and self.gantry is not None and abs(self.gantry.twist.position) > self.gantry.spec.skew_fault

    @property
    def outside_travel(self) -> bool:
        """By more than it may come to stand there when it is enabled at the very end."""
        (low, high), leeway = self.frame.motor_travel, self.spec.supervision.standstill
        return not low - leeway <= self.guard.position <= high + leeway

    @property
    def stopped(self) -> bool:
        """Its motors' setpoint may still creep with the temperature, which never quite ends."""
        return not (
            self.mover.busy
            or self.velocity
            or self.led_by_drive
            or (self.guard.breach and self.guard.velocity)
            or (self.escort and not self.escort.resting)
            or (self.gantry and not self.gantry.twist.resting)
            or (self.leaning and not all(motor.lean.resting for motor in self.motors))
            or (self.frame.corrections and not self.frame.corrections.settled)
        )

    @property
    def delivered(self) -> bool:
        """Its drives have been through the setpoints that a buffer or a bus held back."""
        behind = sum(motor.commanded - motor.demand for motor in self.motors) / len(self.motors)
        waited = self.still_for > LONGEST_LINK_DELAY or not self.power.powered
        return waited or abs(behind) <= 0.1 * self.spec.supervision.in_position

    @property
    def in_position(self) -> bool:
        window = self.spec.supervision.in_position
        pair_settled = not self.preload or not self.power.free or self.preload.settled
        return self.stopped and pair_settled and abs(self.measured - self.guard.position) <= window

    def distance(self, motor_travel: float) -> str:
        """For a message."""
        return f"{abs(motor_travel):.3f} {self.spec.motor_unit}"

    def read(self, inputs: Inputs, signals_changed: bool) -> None:
        for motor in self.motors:
            motor.read(inputs.motors[motor.row])
        self.switches.read(inputs.signals, signals_changed, not self.mover.busy)

    def seat(self, *, mapped: bool) -> None:
        """Take the setpoint from where the motors were last told to be, so that nothing jumps."""
        first, second = (motor.commanded + motor.offset for motor in (self.motors[0], self.motors[-1]))
        self.frame.mapped = mapped
        self.position, self.velocity = self.frame.seat(0.5 * (first + second)), 0.0
        self.mover.place(self.position)
        self.guard.seat(0.5 * (first + second), self.frame.motor_travel)
        self._goal = None
        if coupling := self.gantry or self.preload:
            coupling.seat(second - first)

    def seat_on_encoders(self) -> None:
        for motor in self.motors:
            motor.commanded = motor.feedback.position
        self.seat(mapped=self.homed)

    def move_to(self, target: float, velocity: float, horizon: float = math.inf) -> None:
        """A drive that makes its own ramp is sent no further than `horizon`, where it stops if nothing more comes."""
        self.power.wants_lock = False
        from_rest = not self.mover.busy
        if from_rest:
            self.mover.place(self.position)
        if not self.takes_goals:
            # A slow move that takes a whole period of the resonance to get up to speed leaves no ringing.
            acceleration = velocity * self.sized.natural_frequency if from_rest else math.inf
            self.mover.move_to(target, velocity, bends=self.frame.bends, acceleration=acceleration)
            return
        lever, motor = self.frame.lever, self.motors[0]
        speed = min(velocity * lever, self.sized.planned_motor_limits.velocity)
        acceleration = self.mover.limits.acceleration * lever
        end = min(max(target, self.position - horizon), self.position + horizon)
        self._goal = Goal(self.frame.to_motor(end) - motor.offset, speed, acceleration)
        # The setpoints only picture the drive's ramp, which is even in the motor's travel.
        if self.frame.bends and abs(target - self.position) > 1e-6:
            lever = (self.frame.to_motor(target) - self.frame.to_motor(self.position)) / (target - self.position)
        self.mover.move_to(target, speed / lever, bends=self.frame.bends, acceleration=acceleration / lever)

    def stop(self) -> None:
        halts_drive = self.homing_in_drive or (self.takes_goals and self.mover.busy and self.power.free)
        self.mover.stop()
        self.homing_in_drive = False
        self._goal = None
        if halts_drive and not self.led_by_drive:
            self.hand_to_drive()
        if self.gantry:
            self.gantry.twist.stop()

    def hand_to_drive(self) -> None:
        self.led_by_drive = True
        self._drive_stood_for = self._drive_stopping_for = 0.0

    def lose_reference(self, event: ReferenceLoss) -> None:
        self.homed &= event not in self.spec.homing.lost_on

    def reads_within_end_stops(self) -> bool:
        """An absolute encoder that does not raises an alarm."""
        low, high = self.frame.end_stops
        beyond = [motor for motor in self.motors if not low - 1.0 <= motor.position <= high + 1.0]
        for motor in beyond:
            self._alarms.report(Cause.BEYOND_END_STOP, motor.name, f"{motor.position:.3f} {self.spec.motor_unit}")
        return not beyond

    def report_overrun(self) -> None:
        """The axis has run into something. If it was looking for a switch, the cause is that switch."""
        if self.switches.searching:
            self._alarms.report(Cause.SWITCH_NOT_FOUND, self.switches.searching[0].signal)

    def fail(self, motor: Motor, failure: Failure) -> None:
        if not self.power.powered or motor.failure is Failure.LIMP:
            return
        motor.failure = failure
        # Nothing tells how far a motor without an encoder goes from here.
        self.homed &= self.spec.encoder != "none"
        partner = self.motors[0] if motor is self.motors[-1] else self.motors[-1]
        # A master and its slave are tied by the rack, so one of them can stop both on the planned ramp.
        needs_company = self.gantry or (self.preload and self.sized.drivetrain.gravity)
        if self.escort is None and not self.takes_goals and (failure is Failure.SILENT or needs_company):
            unwind = self._winding.total * (1.0 if partner is self.motors[0] else -1.0)
            self.escort = Escort(self.sized, motor, partner, self._cycle, unwind)

    def sample(self) -> None:
        if self.mover.busy and (self.power.free or not self.power.wants_torque):
            self.mover.step()
            self.position, self.velocity = self.mover.position, self.mover.velocity

    def derive_motor_setpoints(self) -> None:
        power, guard = self.power, self.guard
        if not power.powered:
            return
        adapting = power.free and power.wants_torque and not power.wants_lock
        before = guard.position
        guard.admit(*self.frame.step(self.position, self.velocity, adapting))
        if guard.breach:
            self._alarms.report(Cause.OUTPUT_GUARD, self.name, guard.breach)
        self.still_for = self.still_for + self._cycle if guard.position == before else 0.0
        if self.gantry:
            if self.gantry.twist.position and self.velocity and self.homed and adapting:
                self.gantry.twist.head_for(0.0)
            self.gantry.step(adapting)
            if self.escort is None:
                self._winding.note(self.motors[1].commanded - self.motors[0].commanded)
        elif self.preload:
            self.preload.step(adapting, guard.velocity)
        if self.leaning:
            self._lean()
        if self.escort:
            self.escort.step()
        if self.led_by_drive and not self.homing_in_drive:
            self._await_drive_at_rest()

    def switch_power(self, signals: dict[str, float], changed: bool, on_path: bool, levels: dict[str, float]) -> None:
        power = self.power
        wants_out = power.wants_lock or not power.wants_torque
        resting = wants_out and not on_path and self.stopped and not self.guard.velocity
        power.advance(signals, changed or self._alarms.faulted, resting, levels)
        if power.just_powered:
            self.seat(mapped=self.homed)
            if self.preload:
                self.preload.begin()
            self._winding.forget()
            if self.out_of_square:
                self._alarms.report(Cause.OUT_OF_SQUARE, self.name, self.distance(self.skew))
        elif power.phase is Phase.OFF:
            self.escort, self.led_by_drive = None, False
            for motor in self.motors:
                motor.lean.place(0.0)
                motor.push = 0.0
                motor.failure, motor.escorting = None, False

    def commands(self, resetting: bool) -> list[MotorCommand]:
        power, commands = self.power, []
        for motor in self.motors:
            feedback = motor.feedback
            if power.powered and self.escort is None and motor.failure is None and not self.led_by_drive:
                motor.commanded = self.guard.position + motor.trim + motor.push - motor.offset
                motor.commanded_velocity = self.guard.velocity + motor.trim_velocity
            else:
                self._command_off_plan(motor)
            commands.append(
                MotorCommand(
                    motor.commanded,
                    motor.commanded_velocity,
                    power.enables(motor),
                    resetting and feedback.faulted,
                    self.homing_in_drive,
                    self._goal if power.free and not self.led_by_drive else None,
                )
            )
        return commands

    def _lean(self) -> None:
        for motor in self.motors:
            motor.lean.step()
            motor.push = motor.lean.position
        self.leaning = any(motor.push or not motor.lean.resting for motor in self.motors)

    def _command_off_plan(self, motor: Motor) -> None:
        escort, feedback = self.escort, motor.feedback
        if escort and self.power.powered and motor.failure is not Failure.LIMP:
            motor.escorting = motor is not escort.failed
            motor.commanded = escort.position + motor.trim - escort.failed.trim - motor.offset
            motor.commanded_velocity = escort.velocity
            return
        motor.commanded_velocity = 0.0
        if self.led_by_drive or not feedback.enabled or self.power.phase is Phase.OFF:
            motor.commanded = feedback.position

    def _await_drive_at_rest(self) -> None:
        feedback = self.motors[0].feedback
        moved = abs(feedback.position - self.motors[0].commanded) > 0.5 * self.spec.supervision.in_position
        standing = not moved and abs(feedback.velocity) <= RESTING_SHARE * self.sized.motor_limits.velocity
        self._drive_stood_for = self._drive_stood_for + self._cycle if standing else 0.0
        self._drive_stopping_for += self._cycle
        ended = self._drive_stood_for >= DRIVE_RESTING_TIME or self._drive_stopping_for > LONGEST_DRIVE_STOP
        if ended and not self.velocity:
            self.led_by_drive = False
            self.seat(mapped=self.frame.mapped)
