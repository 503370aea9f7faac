"""The position-stream gateway, with a drive behind it for each motor. docs/gateway.md is its specification."""

import math
from collections import deque

from hil.emulators.axis import EmulatedAxis
from hil.emulators.device import EmulatedDevice, RefusedError
from hil.emulators.gantry_side import GantrySide
from hil.plant.plant import Plant
from motion.drives import cia402
from motion.drives.cia402 import Mode, PowerState
from motion.drives.commissioning import DEFAULT_LATCH_VELOCITY
from motion.drives.failures import BUFFER_EMPTY, BUSY, COMMUNICATION_LOST, DEVICE_FAILURE, ILLEGAL_VALUE
from motion.drives.gateway import layout as registers
from motion.drives.gateway.layout import COUNTS_PER_UNIT, Frame, Layout, MotorFrame, MotorStatus, Setup, Status
from motion.drives.routing import GatewayRoute
from motion.drives.scaling import wrapped
from motion.drives.timeline import hermite

CAPACITY = 1024
CREEP = 0.5
"""Below this speed an empty buffer is only a pause."""
SETTLING_TIME = 0.02


class EmulatedGateway(EmulatedDevice):
    _setup: Setup | None
    _ran_empty: bool
    _sides: dict[EmulatedAxis, GantrySide]
    _off_at_once: frozenset[str]

    def __init__(self, plant: Plant, route: GatewayRoute) -> None:
        super().__init__(plant)
        self.layout = Layout(route)
        self.axes = {motor: EmulatedAxis(plant, motor) for motor in route.motors}
        self._axes = list(self.axes.values())
        self._boot = 0
        self._power_up()

    def open_session(self, setup: Setup) -> None:
        in_use = self._heard_at is not None and self._setup is not None
        if in_use or any(axis.servo.has_torque for axis in self._axes):
            raise RefusedError(BUSY)
        partners = (*range(len(self._axes)), registers.NO_PARTNER)
        brakes = (*range(len(self.layout.digital_outputs)), registers.NO_BRAKE)
        sound = all(
            0 < motor.deceleration < math.inf
            and 0 <= motor.least_run_down < math.inf
            and motor.partner in partners
            and motor.brake in brakes
            for motor in setup.motors
        )
        if not (sound and setup.watchdog and math.isclose(setup.cycle, self.plant.machine.spec.cycle, abs_tol=1e-6)):
            raise RefusedError(ILLEGAL_VALUE)
        self._setup, self.watchdog = setup, setup.watchdog
        self._sides = {
            axis: GantrySide(axis, self._axes[motor.partner], motor)
            for axis, motor in zip(self._axes, setup.motors, strict=True)
            if motor.partner != registers.NO_PARTNER
        }
        self._buffer.clear()
        self._played, self._elapsed = 0, 0.0
        self.hear()

    def accept(self, frame: Frame) -> None:
        if self._setup is None:
            raise RefusedError(DEVICE_FAILURE)
        last = self._buffer[-1][0] if self._buffer else self._played
        ahead = wrapped(frame.sequence - last, 16)
        if ahead <= 0 or not all(math.isfinite(motor.velocity) for motor in frame.motors):
            raise RefusedError(ILLEGAL_VALUE)
        if len(self._buffer) >= CAPACITY:
            raise RefusedError(BUSY)
        if self._ran_empty:
            self._played, self._ran_empty = last + ahead - 1, False
        self._buffer.append((last + ahead, frame))
        self.hear()
        if frame.off_at_once != self._off_at_once:
            self._off_at_once = frame.off_at_once
            self.plant.set_outputs(dict.fromkeys(frame.off_at_once, 0.0))

    def status(self) -> Status:
        return Status(self._boot, self._played, self.plant.inputs(), [self._motor_status(axis) for axis in self._axes])

    def starves(self) -> bool:
        return not self._buffer and self._heard_at is not None

    def step(self, seconds: float) -> None:
        super().step(seconds)
        if self.plant.time >= self._brakes_close_at:
            self._drop_outputs(brakes=True)
        if self._buffer:
            self._play(seconds)
        elif not self._ran_empty:
            self._run_empty()
        for side in self._sides.values():
            side.step(seconds)
        if failed := self._brakes_of_failed_motors():
            self.plant.set_outputs(failed)
        for axis in self._axes:
            axis.step(seconds)

    def restart(self) -> None:
        for axis in self._axes:
            axis.restart()
        self._power_up()

    def _power_up(self) -> None:
        self._boot = (self._boot + 1) & 0xFFFF
        self._setup = None
        self._buffer: deque[tuple[int, Frame]] = deque()
        self._played, self._elapsed, self._ran_empty = 0, 0.0, True
        self._starts: list[tuple[float, float]] = []
        self._off_at_once = frozenset()
        self._stopped: list[EmulatedAxis] = []
        """The drives that it has stopped by itself. Until all are reset, frames switch no output."""
        self._sides = {}
        self._heard_at, self.watchdog = None, 0.0
        self._drop_outputs(brakes=True)

    def _needs_controller(self) -> bool:
        return self.starves()

    def _play(self, seconds: float) -> None:
        sequence, frame = self._buffer[0]
        if self._elapsed == 0.0:
            self._apply(frame)
        self._elapsed += seconds
        # A lost frame leaves a longer span, which the same cubic bridges.
        span = (sequence - self._played) * self.plant.machine.spec.cycle
        share = min(self._elapsed / span, 1.0)
        for axis, motor, (start, speed) in zip(self._axes, frame.motors, self._starts, strict=True):
            if self._follows(axis):
                end = start + _counts_to(motor.position, start + axis.offset) / COUNTS_PER_UNIT
                axis.ramp.position, axis.ramp.velocity = hermite(start, speed, end, motor.velocity, span, share)
        if share > 1 - 1e-9:
            self._buffer.popleft()
            self._played, self._elapsed = sequence, 0.0

    def _apply(self, frame: Frame) -> None:
        for (motor, axis), command in zip(self.axes.items(), frame.motors, strict=True):
            self._command(motor, axis, command)
        self._starts = [(axis.ramp.position, axis.ramp.velocity) for axis in self._axes]
        self._stopped = [axis for axis in self._stopped if axis.state in cia402.FAULTED]
        if not self._stopped:
            off = dict.fromkeys(self._off_at_once, 0.0) | self._brakes_of_failed_motors()
            self.plant.set_outputs({**frame.outputs, **off})

    def _brakes_of_failed_motors(self) -> dict[str, float]:
        """A load that hangs cannot wait for a controller that is late or cut off."""
        return {
            self.layout.digital_outputs[motor.brake]: 0.0
            for axis, motor in zip(self._axes, self._setup.motors if self._setup else (), strict=False)
            if axis.servo.dropped and motor.brake != registers.NO_BRAKE
        }

    def _command(self, motor: str, axis: EmulatedAxis, command: MotorFrame) -> None:
        if command.mode == Mode.HOMING and axis.mode != Mode.HOMING:
            sized, given = self.plant.machine.axis_of(motor), axis.parameters
            homing, limits = sized.spec.homing, sized.motor_limits
            given.homing_search_velocity = homing.search_velocity or limits.velocity / 10
            given.homing_latch_velocity = homing.latch_velocity or DEFAULT_LATCH_VELOCITY
            given.homing_acceleration = limits.acceleration
            axis.homing_method = 17 if homing.sign < 0 else 18
        if axis.mode == Mode.HOMING and command.mode != Mode.HOMING and not axis.at_rest:
            axis.control(command.controlword | cia402.HALT)
            return
        axis.select_mode(Mode.HOMING if command.mode == Mode.HOMING else Mode.CYCLIC_POSITION)
        if command.controlword != axis.controlword or axis.state is not PowerState.OPERATION_ENABLED:
            axis.control(command.controlword)

    def _follows(self, axis: EmulatedAxis) -> bool:
        streaming = axis.mode == Mode.CYCLIC_POSITION and axis.state is PowerState.OPERATION_ENABLED
        return streaming and not (axis in self._sides and self._sides[axis].following)

    def _run_empty(self) -> None:
        self._ran_empty = True
        streaming = [axis for axis in self._axes if self._follows(axis)]
        if any(abs(axis.ramp.velocity) > CREEP for axis in streaming):
            self._stop(BUFFER_EMPTY)
            return
        for axis in streaming:
            axis.ramp.velocity = 0.0

    def _on_watchdog(self) -> None:
        self._stop(COMMUNICATION_LOST)

    def _stop(self, code: int) -> None:
        """All brake in the same time, so that the tool stays on its tangent and pairs stay together."""
        if self._setup is None or any(axis.state is PowerState.FAULT_REACTION_ACTIVE for axis in self._stopped):
            return
        speeds = [abs(axis.ramp.velocity) for axis in self._axes]
        braking = max(
            (speed / motor.deceleration for speed, motor in zip(speeds, self._setup.motors, strict=True)), default=0
        )
        self._stopped += [axis for axis in self._axes if axis.state is PowerState.OPERATION_ENABLED]
        for axis, speed in zip(self._axes, speeds, strict=True):
            axis.stop_with_fault(
                code, speed / braking if speed else 1.0, braking + self._setup.brake_time + SETTLING_TIME
            )
        self._drop_outputs(brakes=False)
        self._brakes_close_at = self.plant.time + braking

    def _drop_outputs(self, *, brakes: bool) -> None:
        kept = self._setup.brakes if self._setup and not brakes else frozenset()
        self._brakes_close_at = math.inf
        self.plant.set_outputs({signal.name: 0.0 for signal in self.layout.route.outputs if signal.name not in kept})

    def _motor_status(self, axis: EmulatedAxis) -> MotorStatus:
        servo, seen = axis.servo, not math.isnan(axis.servo.index_position)
        valid = axis.mode != Mode.HOMING
        return MotorStatus(
            axis.statusword | registers.INDEX_SEEN * seen | registers.DEMAND_VALID * valid,
            axis.error_code & 0xFFFF,
            axis.restarts & 0xFFFF,
            wrapped(axis.position * COUNTS_PER_UNIT),
            servo.velocity,
            servo.torque,
            wrapped(((axis.ramp.position if servo.has_torque else servo.position) + axis.offset) * COUNTS_PER_UNIT),
            wrapped((servo.index_position + axis.offset) * COUNTS_PER_UNIT) if seen else 0,
        )


def _counts_to(target: int, position: float) -> float:
    """The short way round the 32-bit counter."""
    return (target - position * COUNTS_PER_UNIT + 2**31) % 2**32 - 2**31
