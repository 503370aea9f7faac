"""A drive and its link in virtual time: no bytes and no bus time, but a watchdog, a time-out and its own homing."""

import math

from hil.plant.plant import Plant
from hil.plant.servo import Servo
from motion.control.ramp import RunOut
from motion.control.shadow import Shadow
from motion.records import MotorCommand, MotorFeedback
from motion.trajectory.profile import Profile, profile_to

LINK_TIMEOUT_SHARE = 0.6
"""Of the watchdog: the controller's side gives the link up before the drive does."""
LONGEST_TIMEOUT = 0.25
REJOINING_SHARE = 0.3


class VirtualDrive:
    def __init__(self, plant: Plant, motor: str) -> None:
        self.connected = True
        self.servo = plant.servos[motor]
        self._plant = plant
        self._motor = motor
        self._axis = plant.machine.axis_of(motor)
        self._cycle = plant.machine.spec.cycle
        self._watchdog = plant.machine.spec.watchdog(motor)
        self._timeout = LINK_TIMEOUT_SHARE * self._watchdog if self._watchdog else LONGEST_TIMEOUT
        self._feedback = MotorFeedback()
        self._demand = (self.servo.position, 0.0)
        self._zero = 0.0
        self._silent_for = 0.0
        self._run_out: RunOut | None = None
        self._restarts = 0
        self._barred = False
        """Once it has had torque, only a new enable brings that back, and not one that was left standing."""
        self._homed = False
        self._halt: tuple[int, float] | None = None
        """The error that it reports, and when it switches off."""
        self._shadow: Shadow | None = None
        self._lead = 0.0
        self._detour: Profile | None = None
        self._detoured_for = 0.0

    @property
    def velocity(self) -> float:
        return self._demand[1]

    @property
    def halting(self) -> bool:
        return self._halt is not None

    @property
    def accompanying(self) -> bool:
        return self._shadow is not None

    def halt(self, code: int, braking: float, holding: float) -> None:
        """Ramp to rest within `braking` seconds, and go into the fault state after `holding`."""
        self._run_out = RunOut(*self._demand, abs(self.velocity) / braking if self.velocity else 1.0)
        self._halt = (code, self._plant.time + holding)

    def accompany(self, partner: Servo, unwind: float) -> None:
        """In this cycle, go where the partner goes."""
        if not self.servo.has_torque:
            return
        if self._shadow is None:
            limit = self._axis.motor_limits.acceleration
            self._shadow = Shadow(partner.velocity, self._axis.least_run_down, limit, unwind)
            self._lead = self.servo.position - partner.position
        self._shadow.step(partner.position + partner.velocity * self._cycle, partner.velocity, self._cycle)
        self._demand = (self._shadow.position + self._lead, self._shadow.velocity)
        self.servo.follow(*self._demand)

    def restart(self) -> None:
        self.servo.restart()
        self._restarts += 1
        self._zero = 0.0

    def read(self, reachable: bool = True) -> MotorFeedback:
        servo, last = self.servo, self._feedback
        if not (self.connected and reachable):
            age = last.age + self._cycle
            values = (
                last.position,
                last.velocity,
                last.torque,
                last.demand,
                last.enabled,
                last.faulted,
                last.error_code,
            )
            self._feedback = MotorFeedback(*values, age <= self._timeout, age, last.restarts, last.index_position)
            return self._feedback
        self._feedback = MotorFeedback(
            servo.position - self._zero,
            servo.velocity,
            servo.torque,
            self._demand[0] - self._zero,
            servo.has_torque and not self._halt,
            bool(servo.fault_code or self._halt),
            self._halt[0] if self._halt else servo.fault_code,
            True,
            0.0,
            self._restarts,
            servo.index_position - self._zero,
            self._homed,
        )
        return self._feedback

    def write(self, command: MotorCommand | None) -> None:
        """None is a cycle in which nothing arrives."""
        servo = self.servo
        self._barred |= servo.has_torque
        if self._halt:
            self._go_on_halting(*self._halt)
        elif command is None or not self.connected:
            self._go_on_alone()
        else:
            if self._run_out and self._watchdog and self._silent_for > self._watchdog and servo.has_torque:
                self._await_switch_off(command)
            else:
                if self._run_out and servo.has_torque and self._axis.spec.encoder == "none":
                    self._rejoin(self._run_out, command)
                self._run_out, self._silent_for = None, 0.0
                self._obey(command)
        if servo.has_torque:
            servo.follow(*self._demand)
        else:
            self._demand, self._run_out, self._shadow = (servo.position, 0.0), None, None

    def _obey(self, command: MotorCommand) -> None:
        if command.reset:
            self.servo.clear_fault()
        self._barred &= command.enable
        self.servo.switch(command.enable and (self.servo.has_torque or not self._barred))
        if command.home:
            self._home()
        else:
            self._homed = False
            self._demand = (command.position + self._zero, command.velocity)
            if self._detour:
                self._take_detour(self._detour)

    def _rejoin(self, alone: RunOut, command: MotorCommand) -> None:
        """A servo leaps back to its setpoints. That would cost a stepper its steps, so its drive ramps there."""
        alone.step(self._cycle)
        apart = (alone.position - self._zero - command.position, alone.velocity - command.velocity)
        self._detour = profile_to(*apart, 0.0, 0.0, self._axis.motor_limits.scaled(REJOINING_SHARE))
        self._detoured_for = 0.0

    def _take_detour(self, detour: Profile) -> None:
        position, velocity, _ = detour.at(self._detoured_for)
        self._demand = (self._demand[0] + position, self._demand[1] + velocity)
        self._detoured_for += self._cycle
        if self._detoured_for > detour.duration or not self.servo.has_torque:
            self._detour = None

    def _go_on_alone(self) -> None:
        """It keeps its velocity until its watchdog runs out, brakes, and then holds its place."""
        self._silent_for += self._cycle
        if self._run_out is None:
            self._run_out = RunOut(*self._demand, self._axis.motor_limits.acceleration, self._watchdog or 0.0)
        self._run_out.step(self._cycle)
        self._demand = (self._run_out.position, self._run_out.velocity)

    def _go_on_halting(self, code: int, until: float) -> None:
        self._go_on_alone()
        if self._plant.time >= until or not self.servo.has_torque:
            self.servo.switch(False)
            self.servo.trip(self.servo.fault_code or code)
            self._halt = None

    def _await_switch_off(self, command: MotorCommand) -> None:
        """After its watchdog has run out, a drive takes no setpoint until it has been switched off."""
        self._go_on_alone()
        self.servo.switch(command.enable)

    def _home(self) -> None:
        spec, kinematics = self._axis.spec, self._axis.kinematics
        if self._homed or not self.servo.has_torque:
            return
        reference = spec.homing.reference(spec.travel, spec.switches.limits)
        to_go = kinematics.to_motor(reference) - self._plant.position(self._motor)
        fastest = (spec.homing.search_velocity or self._axis.limits.velocity / 10) * kinematics.derivatives(reference)[
            0
        ]
        position, velocity = self._demand
        change = self._axis.motor_limits.acceleration * self._cycle
        wanted = math.copysign(min(fastest, 5.0 * abs(to_go)), to_go)
        following = min(max(wanted, velocity - change), velocity + change)
        self._demand = (position + 0.5 * (velocity + following) * self._cycle, following)
        if abs(to_go) < 0.002:
            self._demand = (self._demand[0], 0.0)
            self._zero, self._homed = self._demand[0], True
