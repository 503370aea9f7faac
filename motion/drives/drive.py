"""Polls one CiA 402 drive, on whichever link and of whichever kind."""

import math
import random
import time
from collections.abc import Callable

from motion.drives import cia402
from motion.drives.access import Access
from motion.drives.cia402 import Mode, PowerSequence, PowerState, power_state
from motion.drives.commissioning import read_scale, settings
from motion.drives.failures import BUSY, HOMING_FAILED, REQUEST_REFUSED, GarbledError, RefusalError
from motion.drives.levels import pack_pins, read_pins
from motion.drives.profile_mode import GoalHandshake
from motion.drives.routing import DriveRoute
from motion.drives.scaling import Counter, fitted, is_float, scale_of
from motion.drives.station import Station
from motion.drives.timeline import LEAD_CYCLES, Timeline
from motion.drives.velocity_mode import Sighted, VelocityLoop
from motion.records import MotorCommand, MotorFeedback
from motion.sizing.sized import SizedMachine

_IDLE = MotorCommand()


class DriveStation(Station):
    def __init__(
        self,
        machine: SizedMachine,
        route: DriveRoute,
        access: Access,
        timeline: Timeline,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        super().__init__(f"drives.{route.motor}", access, timeline)
        self.feedback = MotorFeedback()
        self.partner: DriveStation | None = None
        """The other side of its gantry."""
        self.dropped_at = -math.inf
        """`Timeline.ticks` when it was last found to have left the stream."""
        self.carries_signals = bool(route.inputs or route.outputs)
        self._machine, self._route, self._clock = machine, route, clock
        self._objects = route.device.objects
        self._motor = machine.motors.index(route.motor)
        self.sighted = Sighted(self._motor, -math.inf, 0.0, 0.0)
        self._axis = machine.axis_of(route.motor)
        self._streams = route.drive.mode == "velocity"
        self._own_mode = Mode.PROFILE_VELOCITY if self._streams else Mode.PROFILE_POSITION
        position = self._objects["position"]
        self._counter = Counter(None if is_float(position) else 8 * position.size)
        self._scale = scale_of(machine, route.motor, route.device)
        self._handshake = GoalHandshake(route.device, self._scale)
        self._loop: VelocityLoop | None = None
        """There is one while the drive follows the stream."""
        self._power = PowerSequence()
        self._values: dict[str, float] = {}
        self._targets: set[float] | None = None
        """What `target_position` may hold unless the drive has restarted. None before the first connection."""
        self._polls = self._steered_at = self._restarts = self._own_error = self._homing_polls = 0
        self._homed = self._moving = False
        self._read_at = self._hold_until = 0.0

    def start(self) -> None:
        self._access.prepare()
        if self._targets is not None and self._has_restarted():
            self._restarts += 1
            self._counter.forget()
        self._written.clear()
        self._scale = read_scale(self._machine, self._route, self._access)
        self._handshake = GoalHandshake(self._route.device, self._scale)
        self._loop, self._homing_polls, self._homed = None, 0, False
        if self._timeline.latest:
            self._power.bar()
        self._steered_at = self._timeline.ticks - 1
        self._write({name: entry.value for name, entry in self._objects.items() if entry.value is not None})
        self._write(self._pins({}))
        self._read({}, self._route.polled)
        self._take_over()
        self._write(settings(self._machine, self._route, self._scale))
        self._mark()
        self._arm(self._route.link.watchdog)
        self.in_doubt = False

    def poll(self) -> None:
        if self.in_doubt and "target_position" in self._objects and self._has_restarted():
            self.start()
            return
        self.in_doubt = False
        self._polls += 1
        writes: dict[str, float] = {"heartbeat": self._next_beat()} if "heartbeat" in self._objects else {}
        if self._loop:
            writes["target_velocity"] = self._velocity_for(self._loop)
        try:
            self._read(writes, self._due())
            self._obey()
        except RefusalError as refusal:
            if refusal.code == BUSY or self._own_error:
                raise
            self._own_error = REQUEST_REFUSED + refusal.code
            self._loop = None

    def finish(self) -> None:
        self._write(self._pins({}))
        if self._state is PowerState.OPERATION_ENABLED:
            self._write({"controlword": cia402.ENABLE_OPERATION | cia402.HALT})
        else:
            self._arm(0.0)

    @property
    def _state(self) -> PowerState:
        return power_state(int(self._values["statusword"]))

    def _velocity_for(self, loop: VelocityLoop) -> float:
        """The controller's answer to a partner's failure takes cycles to fall due, and the bridge cannot wait."""
        if self.partner and self._timeline.ticks - self.partner.dropped_at <= LEAD_CYCLES:
            return loop.accompany(self.partner.sighted)
        return loop.command()

    def _take_over(self) -> None:
        """A drive that is found with torque is halted, and keeps its torque until it rests and its brake holds."""
        if self._state is PowerState.OPERATION_ENABLED:
            self._write({"controlword": cia402.ENABLE_OPERATION | cia402.HALT})
            limits, brake = self._axis.motor_limits, self._axis.spec.brake
            self._hold_until = (
                self._clock() + limits.velocity / limits.acceleration + (brake.close_time if brake else 0)
            )

    def _mark(self) -> None:
        """Leaves a target in the drive that is never started. A restart wipes it, and nothing else shows one."""
        self._targets = self._targets or set()
        if "target_position" in self._objects:
            self._write_target({"target_position": random.randint(1, 100)})

    def _write_target(self, values: dict[str, float]) -> None:
        target = values["target_position"]
        self._targets = (self._targets or set()) | {target}
        self._write_changes(values)
        self._targets = {target}

    def _has_restarted(self) -> bool:
        if "target_position" not in self._objects:
            return True
        found = self._access.exchange({}, ["target_position"])["target_position"]
        return found == 0 or not any(math.isclose(found, known, rel_tol=1e-6) for known in self._targets or ())

    def _arm(self, watchdog: float) -> None:
        if "watchdog" in self._objects:
            self._write({"watchdog": round(1000 * watchdog)})

    def _pins(self, levels: dict[str, float]) -> dict[str, float]:
        counts = pack_pins(self._route.outputs, levels)
        return {name: fitted(self._objects[name], value) for name, value in counts.items()}

    def _due(self) -> list[str]:
        """The objects for this poll. `bus_time` counts on this choice."""
        inputs = self._route.input_objects
        others = [name for name in self._route.polled[2:] if name not in inputs]
        turn = [others[self._polls // 2 % len(others)]] if others else []
        if self._loop:
            return ["position", "statusword", *(inputs if inputs and self._polls % 2 else turn)]
        # The status goes first: after "homed", the position must be the new one.
        urgent = self._moving and "velocity" in others and (self._polls % 4 or len(others) == 1)
        slow = [others[self._polls // 4 % len(others)]] if others and self._polls % 4 == 0 else []
        return ["statusword", "position", *inputs, *(["velocity"] if urgent else slow)]

    def _read(self, writes: dict[str, float], names: list[str] | tuple[str, ...]) -> None:
        began = self._clock()
        values = self._write(writes, names[:1])
        answered = self._timeline.now()
        values = self._access.exchange({}, [name for name in names if name not in values]) | values
        if not all(map(math.isfinite, values.values())):
            raise GarbledError("the drive reports a value that is not a number")
        self._values |= values
        if self._state not in cia402.FAULTED:
            self._values["error_code"] = 0
        elif "error_code" in self._objects and not self._values.get("error_code"):
            self._values |= self._access.exchange({}, ["error_code"])
        self._watch_homing()
        self._publish(began, answered, "velocity" in values)

    def _watch_homing(self) -> None:
        # The first status after the start may still be that of the run before.
        if self._homing_polls < 2 or self._homed:
            return
        bits = int(self._values["statusword"]) & cia402.HOMING_BITS
        if bits & cia402.MODE_ERROR:
            self._own_error = HOMING_FAILED
        elif bits == cia402.HOMING_DONE:
            self._homed = True
            self._counter.forget()

    def _publish(self, began: float, answered: float, velocity_is_fresh: bool) -> None:
        values, scale, state = self._values, self._scale, self._state
        if self._loop and state is not PowerState.OPERATION_ENABLED:
            self.dropped_at = self._timeline.ticks
        position = self._counter.update(values["position"]) / scale.position
        travelled = position - self.feedback.position
        if (since := answered - self.sighted.time) > self._timeline.cycle / 2:
            self.sighted = Sighted(self._motor, answered, position, (position - self.sighted.position) / since)
        if "velocity" in self._objects and (velocity_is_fresh or self._loop or self.feedback.velocity):
            velocity = values["velocity"] / scale.velocity
        elif self._read_at and began > self._read_at and not self._homing_polls:
            velocity = travelled / (began - self._read_at)
        else:
            velocity = 0.0
        self._moving, self._read_at = bool(travelled or velocity), began
        index = values.get("index_position")
        error = self._own_error or self._handshake.error
        self.levels = read_pins(self._route.inputs, values)
        self.feedback = MotorFeedback(
            position,
            velocity,
            values.get("torque", 0.0) / scale.torque,
            demand=self._loop.observe(position, answered) if self._loop else position if self._streams else math.nan,
            enabled=state is PowerState.OPERATION_ENABLED
            and (self._loop is not None or not self._streams or self.feedback.enabled),
            faulted=state in cia402.FAULTED or bool(error),
            error_code=int(values["error_code"] if values.get("error_code") else error),
            restarts=self._restarts,
            index_position=math.nan if index is None else self._counter.nearest(index) / scale.position,
            homed=self._homed,
        )

    def _obey(self) -> None:
        """Acts on the newest outputs. A slow link misses most ticks, but must not miss that enable was withdrawn."""
        self._steered_at, unseen = self._timeline.since(self._steered_at)
        if not all(outputs.motors[self._motor].enable for outputs in unseen):
            self._power.withdraw()
        latest = unseen[-1] if unseen else self._timeline.latest
        self._write_changes(self._pins(latest.signals if latest else {}))
        self._steer(latest.motors[self._motor] if latest else _IDLE)

    def _steer(self, command: MotorCommand) -> None:
        if self._clock() < self._hold_until and self._state is PowerState.OPERATION_ENABLED:
            return
        if command.reset:
            self._own_error = self._handshake.error = 0
        word = self._power.controlword(self._state, command.enable, command.reset)
        running = self._state is PowerState.OPERATION_ENABLED and word == cia402.ENABLE_OPERATION
        if not (running and command.home):
            self._homed = False
        if running:
            word |= self._operate(command)
        else:
            self._stand_down(word)
            word |= cia402.HALT if word == cia402.ENABLE_OPERATION else 0
        self._write_changes({"controlword": word})
        if self._written.get("target_position") == 0 and not self._handshake.busy:
            self._mark()

    def _stand_down(self, word: int) -> None:
        self._loop, self._homing_polls = None, 0
        self._handshake.forget()
        if word != cia402.DISABLE_VOLTAGE:
            self._select(self._own_mode)

    def _operate(self, command: MotorCommand) -> int:
        """The mode's own bits of the controlword."""
        if self._homing_polls and not command.home:
            # Halt in homing mode first: the mode is changed only once the run has stopped.
            if int(self._values["statusword"]) & cia402.TARGET_REACHED:
                self._homing_polls = 0
            return cia402.HALT
        if command.home:
            self._loop = None
            self._handshake.forget()
            if not self._select(Mode.HOMING):
                return cia402.HALT
            self._homing_polls += 1
            return cia402.START
        if not self._select(self._own_mode):
            return cia402.HALT
        if self._streams:
            return self._follow()
        values, bits = self._handshake.step(command.goal, int(self._values["statusword"]), self._clock())
        if values:
            self._write_target(values)
        return bits

    def _follow(self) -> int:
        if self._own_error and self._loop is None:
            return cia402.HALT
        if self._loop is None:
            self._loop = VelocityLoop(
                self._timeline, self._motor, self._axis.motor_limits, self._route.device, self._scale
            )
            self._loop.begin(self.feedback.position)
        return 0

    def _select(self, mode: Mode) -> bool:
        """Whether the drive is in that mode. A velocity left from earlier is cleared before it could act."""
        if self._streams and self._loop is None:
            self._write_changes({"target_velocity": 0})
        if "mode" not in self._objects:
            return True
        if self._written.get("mode") != mode:
            self._values.pop("mode_display", None)
            self._write({"mode": int(mode)})
        if "mode_display" in self._objects and self._values.get("mode_display") != mode:
            self._values |= self._access.exchange({}, ["mode_display"])
        return self._values.get("mode_display", mode) == mode
