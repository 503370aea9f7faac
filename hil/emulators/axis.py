"""A drive's firmware: the device's side of CiA 402, and its modes. All in mm or degrees."""

import math
from dataclasses import dataclass

from hil.emulators.homing import HomingRun
from hil.emulators.ramp import Ramp
from hil.plant.plant import Plant
from motion.drives import cia402
from motion.drives.cia402 import Mode
from motion.drives.cia402 import PowerState as State

_OFF, _READY, _ON = State.SWITCH_ON_DISABLED, State.READY_TO_SWITCH_ON, State.SWITCHED_ON
_ENABLED, _STOPPING = State.OPERATION_ENABLED, State.QUICK_STOP_ACTIVE

# Mask and value of each command, and the transitions that it makes.
_COMMANDS = (
    (0x82, 0x00, {_READY: _OFF, _ON: _OFF, _ENABLED: _OFF, _STOPPING: _OFF}),
    (0x86, 0x02, {_READY: _OFF, _ON: _OFF, _ENABLED: _STOPPING}),
    (0x87, 0x06, {_OFF: _READY, _ON: _READY, _ENABLED: _READY}),
    (0x8F, 0x07, {_READY: _ON, _ENABLED: _ON}),
    (0x8F, 0x0F, {_READY: _ENABLED, _ON: _ENABLED, _STOPPING: _ENABLED}),
)
_POWERED = (_ENABLED, _STOPPING, State.FAULT_REACTION_ACTIVE)


@dataclass(slots=True)
class Parameters:
    target_position: float = 0.0
    target_velocity: float = 0.0
    profile_velocity: float = 10.0
    acceleration: float = 100.0
    deceleration: float = 100.0
    quick_stop_deceleration: float = 1000.0
    homing_search_velocity: float = 20.0
    homing_latch_velocity: float = 2.0
    homing_acceleration: float = 1000.0


@dataclass(frozen=True, slots=True)
class _Move:
    target: float
    speed: float
    acceleration: float
    deceleration: float


class EmulatedAxis:
    def __init__(self, plant: Plant, motor: str) -> None:
        self.servo = plant.servos[motor]
        self.offset = 0.0
        """What it reports, less what its encoder counts."""
        self.restarts = 0
        self._plant, self._motor = plant, motor
        self._power_up()

    def _power_up(self) -> None:
        self.parameters = Parameters()
        self.mode: int = Mode.PROFILE_POSITION
        self.homing_method = 17
        self.controlword = 0
        self.homed = self.acknowledged = False
        self.ramp = Ramp(self.servo.position)
        """The demand, in the encoder's frame."""
        self._state = _OFF
        self._moves: list[_Move] = []
        self._homing: HomingRun | None = None
        self._reaction = (0, 0.0, 0.0)
        """Of a fault reaction: the code, the deceleration, and when the torque goes."""

    @property
    def state(self) -> State:
        """Operation counts as enabled only once there is torque."""
        self._heed_hardware()
        return _ON if self._state is _ENABLED and not self.servo.has_torque else self._state

    @property
    def position(self) -> float:
        return self.servo.position + self.offset

    @property
    def error_code(self) -> int:
        return self.servo.fault_code or (self._reaction[0] if self._state is State.FAULT_REACTION_ACTIVE else 0)

    @property
    def at_rest(self) -> bool:
        return self.ramp.velocity == 0.0

    @property
    def statusword(self) -> int:
        """The standard's bits but for 4 and 9, on which makers differ."""
        state = self.state
        return state.value[1] | (self._mode_bits() if state is _ENABLED else 0)

    def restart(self) -> None:
        self.servo.restart()
        self.restarts += 1
        if self._plant.machine.axis_of(self._motor).spec.encoder != "absolute":
            self.offset = 0.0
        self._power_up()

    def select_mode(self, mode: int) -> None:
        if mode != self.mode:
            self.mode, self._moves, self._homing, self.acknowledged = mode, [], None, False

    def control(self, word: int) -> None:
        rising, self.controlword = word & ~self.controlword, word
        self._heed_hardware()
        if self._state is State.FAULT and rising & cia402.FAULT_RESET:
            self.servo.clear_fault()
            self._enter(_OFF)
        elif self.servo.torque_permitted:
            transitions = next((leads for mask, value, leads in _COMMANDS if word & mask == value), {})
            self._enter(transitions.get(self._state, self._state))
        if not word & cia402.START:
            self.acknowledged = len(self._moves) > 1
        elif rising & cia402.START and self.state is _ENABLED:
            self._start(word)
        if word & cia402.HALT:
            self._homing = self._homing if self._homing and self._homing.phase in ("done", "failed") else None

    def stop_with_fault(self, code: int, deceleration: float, torque_time: float) -> None:
        """Brakes, and keeps the torque for `torque_time` from now. It does nothing to a drive without torque."""
        if self.state in (_ENABLED, _STOPPING):
            self._reaction = (code, deceleration, self._plant.time + torque_time)
            self._enter(State.FAULT_REACTION_ACTIVE)

    def step(self, seconds: float) -> None:
        """Works out the demand for the plant's next advance. In cyclic position mode its owner has set `ramp`."""
        state = self.state
        if not self.servo.has_torque:
            self.ramp.position, self.ramp.velocity = self.servo.position, 0.0
            return
        if state is State.FAULT_REACTION_ACTIVE:
            self.ramp.brake(self._reaction[1], seconds)
            if self._plant.time >= self._reaction[2]:
                self.servo.trip(self._reaction[0])
        elif state is _STOPPING:
            self.ramp.brake(self.parameters.quick_stop_deceleration, seconds)
        elif self.mode != Mode.CYCLIC_POSITION:
            self._run_mode(seconds)
        self.servo.follow(self.ramp.position, self.ramp.velocity)

    def _heed_hardware(self) -> None:
        if self.servo.fault_code:
            self._enter(State.FAULT)
        elif not self.servo.torque_permitted and self._state is State.FAULT_REACTION_ACTIVE:
            self.servo.trip(self._reaction[0])
            self._enter(State.FAULT)
        elif not self.servo.torque_permitted:
            self._enter(_OFF)

    def _enter(self, state: State) -> None:
        if state is self._state:
            return
        self._state = state
        self.servo.switch(state in _POWERED)
        self._moves, self._homing, self.acknowledged = [], None, False
        if not self.servo.has_torque:
            self.ramp = Ramp(self.servo.position)

    def _start(self, word: int) -> None:
        if self.mode == Mode.HOMING:
            self.homed = False
            self._homing = HomingRun(self._plant, self._motor, self.homing_method, self.ramp.position)
        elif self.mode == Mode.PROFILE_POSITION and (word & cia402.CHANGE_AT_ONCE or len(self._moves) < 2):
            given = self.parameters
            base = (
                (self._moves[-1].target if self._moves else self.ramp.position)
                if word & cia402.RELATIVE
                else -self.offset
            )
            move = _Move(base + given.target_position, given.profile_velocity, given.acceleration, given.deceleration)
            self._moves = [move] if word & cia402.CHANGE_AT_ONCE else [*self._moves, move]
            self.acknowledged = True

    def _run_mode(self, seconds: float) -> None:
        given, halted = self.parameters, self.controlword & cia402.HALT
        if self._homing:
            self._home(self._homing, seconds)
        elif self.mode == Mode.PROFILE_VELOCITY and not halted:
            self.ramp.run_at(given.target_velocity, given.acceleration, given.deceleration, seconds)
        elif self._moves and not halted:
            move = self._moves[0]
            if self.ramp.run_to(move.target, move.speed, move.acceleration, move.deceleration, seconds):
                self._moves.pop(0)
                self.acknowledged = bool(self.controlword & cia402.START)
        else:
            self.ramp.brake(given.homing_acceleration if self.mode == Mode.HOMING else given.deceleration, seconds)

    def _home(self, run: HomingRun, seconds: float) -> None:
        given = self.parameters
        run.step(
            self.ramp, given.homing_search_velocity, given.homing_latch_velocity, given.homing_acceleration, seconds
        )
        if run.phase == "done" and not self.homed:
            self.offset, self.homed = -run.edge, True

    def _mode_bits(self) -> int:
        halted = self.controlword & cia402.HALT
        if self.mode == Mode.HOMING:
            phase = self._homing.phase if self._homing else "idle"
            found = {"return": cia402.ACKNOWLEDGED, "done": cia402.ACKNOWLEDGED, "failed": cia402.MODE_ERROR}.get(
                phase, 0
            )
            return found | cia402.TARGET_REACHED * (self.at_rest and phase in ("idle", "done", "failed"))
        if self.mode == Mode.PROFILE_VELOCITY:
            at_speed = math.isclose(self.ramp.velocity, 0.0 if halted else self.parameters.target_velocity)
            return cia402.TARGET_REACHED * at_speed | cia402.ACKNOWLEDGED * self.at_rest
        arrived = self.at_rest and bool(halted or not self._moves)
        return cia402.TARGET_REACHED * arrived | cia402.ACKNOWLEDGED * self.acknowledged
