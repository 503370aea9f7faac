"""Streams setpoints to the gateway from the cycle itself, without ever waiting for a reply."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from motion.drives import cia402
from motion.drives.cia402 import Mode, PowerSequence, PowerState, power_state
from motion.drives.failures import BUSY, HOMING_FAILED, GarbledError, LinkError, RefusalError, SilenceError
from motion.drives.gateway import layout as registers
from motion.drives.gateway.layout import COUNTS_PER_UNIT, Frame, Layout, MotorFrame, MotorStatus, Status
from motion.drives.gateway.pacing import Pacer
from motion.drives.gateway.session import open_session
from motion.drives.modbus.client import ModbusClient, accepted, data_of, write_and_read_request
from motion.drives.modbus.tcp import TcpChannel
from motion.drives.routing import GatewayRoute, is_brake
from motion.drives.scaling import Counter, wrapped
from motion.errors import printable
from motion.machine.wiring import Link
from motion.records import MotorCommand, MotorFeedback, Outputs
from motion.sizing.sized import SizedMachine

BUSY_PATIENCE = 2.0
"""A gateway whose last controller has just died is busy until its watchdog has acted and the machine has stopped."""
RETRY_INTERVAL = 0.25

log = logging.getLogger(__name__)


class GatewayMotor:
    def __init__(self) -> None:
        self.feedback = MotorFeedback()
        self.power = PowerSequence()
        self._counter = Counter()
        self._state = PowerState.NOT_READY
        self._life: tuple[int, int] | None = None
        self._homing_since: int | None = None
        """The frame with which homing was started."""

    def frame(self, command: MotorCommand, sequence: int) -> MotorFrame:
        word = self.power.controlword(self._state, command.enable, command.reset)
        homing = command.home and word == cia402.ENABLE_OPERATION
        self._homing_since = (self._homing_since or sequence) if homing else None
        position = wrapped(command.position * COUNTS_PER_UNIT)
        if homing:
            return MotorFrame(word | cia402.START, Mode.HOMING, position, 0.0)
        return MotorFrame(word, Mode.CYCLIC_POSITION, position, command.velocity)

    def absorb(self, status: MotorStatus, boot: int, played: int) -> None:
        word, counter = status.statusword, self._counter
        self._state = power_state(word)
        restarted = self._life not in (None, (boot, status.restarts))
        self._life = (boot, status.restarts)
        homing = self._homing_since is not None and played >= self._homing_since
        homed = homing and word & cia402.HOMING_BITS == cia402.HOMING_DONE
        failed = homing and bool(word & cia402.MODE_ERROR)
        if restarted or homed:
            counter.forget()
        self.feedback = MotorFeedback(
            counter.update(status.position) / COUNTS_PER_UNIT,
            status.velocity,
            status.torque,
            counter.nearest(status.demand) / COUNTS_PER_UNIT if word & registers.DEMAND_VALID else math.nan,
            enabled=self._state is PowerState.OPERATION_ENABLED,
            faulted=self._state in cia402.FAULTED or failed,
            error_code=status.error_code or (HOMING_FAILED if failed else 0),
            restarts=self.feedback.restarts + restarted,
            index_position=counter.nearest(status.index_position) / COUNTS_PER_UNIT
            if word & registers.INDEX_SEEN
            else math.nan,
            homed=homed,
        )


class GatewayStream:
    def __init__(
        self,
        machine: SizedMachine,
        name: str,
        route: GatewayRoute,
        channel: TcpChannel,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.place = f"links.{name}"
        self.link: Link = machine.spec.links[name]
        self.online = False
        self.levels: dict[str, float] = {}
        self.carries_signals = bool(route.inputs or route.outputs)
        self._machine = machine
        self._layout = Layout(route)
        self._motors = {machine.motors.index(motor): GatewayMotor() for motor in route.motors}
        self._urgent = _urgent_outputs(machine, route)
        self._channel = channel
        self._clock = clock
        self._pacer = Pacer(machine.spec.cycle, self.link.buffer)
        self._unanswered: deque[tuple[int, int, float]] = deque()
        """Transaction id, sequence number and time of each frame."""
        self._silent_wakes = 0
        self._closing = threading.Event()
        self._reconnecting: threading.Thread | None = None
        self._reconnected: Status | None = None

    def connect(self) -> None:
        deadline = self._clock() + self.link.watchdog + BUSY_PATIENCE
        while not self.online:
            try:
                self._begin(self._open())
            except RefusalError as refusal:
                if refusal.code != BUSY or self._clock() >= deadline:
                    raise
                time.sleep(0.05)

    def close(self) -> None:
        self._closing.set()
        if self._reconnecting:
            self._reconnecting.join()
        self._channel.close()
        self.online = False

    def ticks_due(self) -> int:
        self._silent_wakes += 1
        self.collect()
        if not self.online:
            return 1
        if self.link.patient and len(self._unanswered) > self._pacer.depth + 1:
            return 0
        return self._pacer.ticks_due(self._clock())

    def collect(self) -> None:
        """Takes in the replies that have arrived."""
        if self._reconnected:
            self._begin(self._reconnected)
            log.info("%s answers again", self.place)
        if not self.online or not self._unanswered:
            return
        try:
            replies = self._channel.receive()
            for transaction, reply in replies:
                self._take(transaction, reply, newest=transaction == replies[-1][0])
            if not replies and self._is_overdue():
                raise SilenceError("it does not answer")
        except LinkError as error:
            self._lose(error)

    def feedback(self) -> dict[int, MotorFeedback]:
        age = self._silent_wakes * self._machine.spec.cycle - self._machine.spec.cycle - self.link.reply_timeout
        if self.online and (age <= 0 or self.link.patient):
            return {index: motor.feedback for index, motor in self._motors.items()}
        return {
            index: replace(motor.feedback, online=self.online, age=max(age, 0.0))
            for index, motor in self._motors.items()
        }

    def send(self, outputs: Outputs) -> None:
        if not self.online:
            return
        self._pacer.sent += 1
        sequence = self._pacer.sent
        motors = [motor.frame(outputs.motors[index], sequence) for index, motor in self._motors.items()]
        data = self._layout.pack_frame(Frame(sequence, self._off_at_once(outputs), outputs.signals, motors))
        request = write_and_read_request(registers.FRAME, data, registers.STATUS, self._layout.status_registers)
        try:
            self._unanswered.append((self._channel.send(registers.UNIT, request), sequence, self._clock()))
        except LinkError as error:
            self._lose(error)

    def _is_overdue(self) -> bool:
        """An emulator that waits is given wake-ups and not seconds, since it stalls whenever the whole PC does."""
        if self.link.patient:
            return self._silent_wakes * self._machine.spec.cycle > 2 * self.link.reply_timeout
        return self._clock() - self._unanswered[0][2] > 2 * self.link.reply_timeout

    def _off_at_once(self, outputs: Outputs) -> frozenset[str]:
        """An output that is being switched off overtakes the buffer once a motor that it goes with has no torque."""
        return frozenset(
            name
            for name, motors in self._urgent.items()
            if outputs.signals.get(name, 0.0) < 0.5
            and not all(self._motors[index].feedback.enabled for index in motors)
        )

    def _take(self, transaction: int, reply: bytes, newest: bool) -> None:
        if all(transaction != waiting[0] for waiting in self._unanswered):
            return
        try:
            data = data_of(accepted(b"\x17", reply, "a frame of setpoints"), 2 * self._layout.status_registers)
        except GarbledError:
            if newest and self._is_overdue():
                raise
            return
        while (frame := self._unanswered.popleft())[0] != transaction:
            continue
        self._silent_wakes = 0
        if newest:
            status = self._layout.unpack_status(data)
            played = frame[1] + wrapped(status.played - frame[1], 16)
            self._pacer.report(played, frame[2])
            self._absorb(status, played)

    def _absorb(self, status: Status, played: int) -> None:
        self.levels = status.inputs
        for motor, reported in zip(self._motors.values(), status.motors, strict=True):
            motor.absorb(reported, status.boot, played)

    def _open(self) -> Status:
        try:
            return open_session(ModbusClient(self._channel, registers.UNIT), self._layout, self._machine, self.link)
        except LinkError:
            self._channel.close()
            raise

    def _begin(self, status: Status) -> None:
        self._pacer = Pacer(self._machine.spec.cycle, self.link.buffer)
        self._unanswered.clear()
        self._absorb(status, 0)
        self.online, self._silent_wakes, self._reconnected = True, 0, None

    def _lose(self, error: LinkError) -> None:
        log.warning("%s is lost: %s", self.place, printable(error.cause))
        self.online = False
        self._channel.close()
        for motor in self._motors.values():
            motor.power.bar()
        self._reconnecting = threading.Thread(target=self._reconnect, name=f"link of {self.place}", daemon=True)
        self._reconnecting.start()

    def _reconnect(self) -> None:
        """Runs on a thread, and has the channel to itself until it hands over a status."""
        while not self._closing.wait(RETRY_INTERVAL):
            with suppress(LinkError):
                self._reconnected = self._open()
                return


def _urgent_outputs(machine: SizedMachine, route: GatewayRoute) -> dict[str, list[int]]:
    """Each output that must not stay on needlessly, with its motors: a brake's own axis, or else all."""
    urgent = {}
    for signal in route.outputs:
        if signal.needs_watchdog:
            motors = machine.axis_of(signal.name.partition(".")[0]).motors if is_brake(signal.name) else route.motors
            urgent[signal.name] = [machine.motors.index(motor) for motor in motors if motor in route.motors]
    return urgent
