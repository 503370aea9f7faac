"""The cycle: wake, tick, report. It never waits for the front, and survives it for long enough to stop the machine."""

import gc
import math
import pickle
import time
from collections import deque

from motion.control.commands import Command, Disable, Request, Stop, Supervise
from motion.control.controller import Controller
from motion.control.status import Accepted, Ended, Event, Memory, Refused, State
from motion.drives.bus import Bus
from motion.records import Inputs, Outputs
from motion.service.channel import Channel
from motion.service.messages import (
    FRONT_TIMEOUT,
    OWN_REQUEST,
    SHUTDOWN_TIME,
    Duty,
    IncidentEnd,
    Order,
    Recalibrate,
    Report,
    Shutdown,
)
from motion.service.recorder import Incident, Recorder, Segment
from motion.service.timer import Punctuality, Spread, Timer
from motion.sizing.sized import SizedMachine

REPORT_PERIOD = 0.025
BUSY_BACKLOG, FULL_BACKLOG = 65_536, 16_000_000
POWERLESS = (State.DISABLED, State.FAULT)


class Cycle:
    def __init__(self, machine: SizedMachine, memory: Memory, bus: Bus, channel: Channel) -> None:
        self._machine, self._bus, self._channel = machine, bus, channel
        self._controller = Controller(machine, memory)
        self.recorder = Recorder(machine, self._controller)
        self._punctuality, self._spread = Punctuality(), Spread()
        self._orders: list[tuple[Request, bytes]] = []
        self._events: list[Event] = []
        self._last: tuple[Inputs, Outputs] | None = None
        self._reported = (self._controller.state, 0.0)
        self._unsent: deque[Segment | IncidentEnd] = deque()
        # Counted in wake-ups, so that a stall of the whole PC is not held against the front.
        self._silence, self._longest_silence = 0, math.ceil(FRONT_TIMEOUT / machine.spec.cycle)
        self._front_lost = False
        self._ending_until: float | None = None
        self._asked_to_end = False
        self._disabling = False
        self._next_review = 0
        column = self.recorder.layout.columns.index
        self._position_columns = [column(f"in.{motor}.position") for motor in machine.motors]
        self._torque_columns = [column(f"in.{motor}.torque") for motor in machine.motors]

    def ask_to_end(self) -> None:
        """Safe to call from a signal handler."""
        self._asked_to_end = True

    def run(self) -> None:
        timer = Timer(self._machine.spec.cycle)
        while not self._has_ended():
            lateness, missed = timer.wait()
            woken = time.perf_counter()
            self._listen()
            for _ in range(self._bus.ticks_due()):
                self._tick()
            self._report(woken)
            self._keep_house()
            self._channel.flush()
            self._punctuality.add(lateness, missed, time.perf_counter() - woken)
        timer.close()
        self._report(math.inf)

    def finish(self) -> Incident | None:
        """Hand over what is still held back. Returns the incident that the front has not been given, if any."""
        while self._unsent:
            self._channel.send(self._unsent.popleft())
        segment, incident = self.recorder.finish()
        self._send_duty(segment)
        return incident

    def _tick(self) -> None:
        orders, self._orders = self._orders, []
        inputs = self._bus.read()
        outputs = self._controller.tick(inputs, [request for request, _ in orders])
        self._bus.write(outputs)
        events = self._controller.take_events()
        self.recorder.record(inputs, [sent for _, sent in orders], outputs, events)
        self._events += events
        self._last = (inputs, outputs)

    def _listen(self) -> None:
        messages = self._channel.receive()
        self._silence = 0 if messages else self._silence + 1
        for sent in messages:
            self._take(pickle.loads(sent), sent)
        gone = self._channel.closed or self._silence > self._longest_silence
        if gone and not self._front_lost and self._controller.state not in POWERLESS:
            self._front_lost = True
            self._ask(Supervise(front_lost=True))
        self._front_lost &= gone
        if self._channel.closed or self._asked_to_end:
            self._wind_down()

    def _take(self, message: object, sent: bytes) -> None:
        if isinstance(message, Order):
            if self._asked_to_end:
                self._events.append(Refused(message.request.id, "invalid_state", "The service is shutting down."))
            elif time.monotonic() > message.expires:
                self._events.append(Refused(message.request.id, "invalid_state", "It reached the cycle too late."))
            else:
                self._orders.append((message.request, sent))
        elif isinstance(message, Recalibrate):
            self._recalibrate(message)
        elif isinstance(message, Shutdown):
            self._asked_to_end = True

    def _ask(self, command: Command) -> None:
        request = Request(OWN_REQUEST, command)
        self._orders.append((request, pickle.dumps(Order(request, math.inf))))

    def _recalibrate(self, message: Recalibrate) -> None:
        if self._orders or self._controller.state is not State.DISABLED or not self._controller.status().settled:
            reason = "The calibration can change only while the machine is disabled and at rest. Disable it first."
            self._events.append(Refused(message.id, "invalid_state", reason))
            return
        self._controller = Controller(self._machine, message.memory)
        self.recorder = Recorder(self._machine, self._controller)
        self._last = None
        self._events += [Accepted(message.id), Ended(message.id, "done")]

    def _wind_down(self) -> None:
        """Stop on the path first, then close the brakes and remove torque."""
        if self._ending_until is None:
            self._ending_until = time.monotonic() + SHUTDOWN_TIME
            self._ask(Stop())
        elif not self._orders and not self._disabling and self._controller.state in (State.READY, State.ENABLING):
            self._disabling = True
            self._ask(Disable())

    def _has_ended(self) -> bool:
        if self._ending_until is None:
            return False
        if time.monotonic() > self._ending_until:
            return True
        return not self._orders and self._controller.state in POWERLESS and self._controller.status().settled

    def _report(self, now: float) -> None:
        state, due = self._reported
        urgent = self._events or self._controller.state is not state
        if self._last is None or not (urgent or (now >= due and self._channel.backlog < BUSY_BACKLOG)):
            return
        (inputs, outputs), events, self._events = self._last, self._events, []
        count, missed = self._punctuality.count, self._punctuality.missed
        status = self._controller.status()
        self._channel.send(Report(status, events, inputs, outputs.signals, count, missed, self._spread))
        self._reported = (status.state, now + REPORT_PERIOD)

    def _keep_house(self) -> None:
        """One chore to a wake-up, after the outputs have left."""
        if segment := self.recorder.turn_over():
            self._send_duty(segment)
        elif incident := self.recorder.take_incident():
            if self._channel.backlog < FULL_BACKLOG:
                self._unsent += [*incident.segments, IncidentEnd(incident.cause)]
        elif self._unsent and self._channel.backlog < BUSY_BACKLOG:
            self._channel.send(self._unsent.popleft())
        elif self._punctuality.count >= self._next_review:
            self._review()

    def _review(self) -> None:
        self._next_review = self._punctuality.count + math.ceil(0.5 / self._machine.spec.cycle)
        self._spread = self._punctuality.spread()
        # All that start-up made is frozen, so this visits only the few objects that ticks have left.
        gc.collect()

    def _send_duty(self, segment: Segment) -> None:
        if segment.ticks and self._channel.backlog < FULL_BACKLOG:
            table = segment.table()
            self._channel.send(Duty(table[:, self._position_columns], table[:, self._torque_columns]))
