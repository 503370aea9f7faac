"""Where the front hands commands to the cycle, and hears what became of them."""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from dataclasses import replace

from motion.control.commands import JOG_LEASE, Command, Disable, Hold, Jog, Request, Stop, Supervise
from motion.control.status import Accepted, Alarm, Ended, Event, Memory, Refused, State, Status
from motion.service.audit import AuditLog
from motion.service.authority import Authority, Caller
from motion.service.heartbeat import Heartbeat
from motion.service.ledger import Ledger
from motion.service.limits import MAX_QUEUED
from motion.service.link import CycleLink
from motion.service.messages import OWN_REQUEST, Order, Recalibrate, Report
from motion.service.own_alarms import CYCLE_LOST, STATE_NOT_SAVED
from motion.service.refusal import RefusalError
from motion.service.stored import StateStore
from motion.sizing.sized import SizedMachine

ORDER_LIFE, ANSWER_TIME = 1.0, 3.0
STOPS = (Hold, Stop, Disable)
log = logging.getLogger(__name__)


class Desk:
    def __init__(
        self, machine: SizedMachine, link: CycleLink, store: StateStore, audit: AuditLog, report: Report
    ) -> None:
        self.machine, self.store, self.audit, self.report = machine, store, audit, report
        self.ledger, self.authority = Ledger(), Authority()
        self.heartbeat = Heartbeat(machine.spec.service.heartbeat)
        self.cycle_lost = False
        self.stops = 0
        """How many have been asked for, so that a job that is still being read can tell that it was called off."""
        self.listeners: list[Callable[[Event], None]] = []
        self._link = link
        self._heartbeat_missed = False
        self._answers: dict[int, asyncio.Future[Accepted | Refused]] = {}
        self._reported = asyncio.Event()

    @property
    def status(self) -> Status:
        """The controller's, with the service's own alarms."""
        status = self.report.status
        if self.store.failure:
            status = replace(status, alarms=(*status.alarms, STATE_NOT_SAVED))
        if self.cycle_lost:
            status = replace(status, state=State.FAULT, alarms=(CYCLE_LOST, *status.alarms))
        return status

    async def submit(self, command: Command, owner: Caller | None = None, command_id: int | None = None) -> int:
        """Returns the id once a tick has accepted the command. `owner` is in control for as long as it is busy."""
        command_id = command_id or self.ledger.next_id()
        life = JOG_LEASE if isinstance(command, Jog) else ORDER_LIFE
        if isinstance(command, STOPS):
            self.stops += 1
            life = math.inf
        else:
            self._require_room()
        if owner:
            self.authority.claim(command_id, owner)
        return await self._ask(command_id, Order(Request(command_id, command), time.monotonic() + life))

    async def recalibrate(self, memory: Memory) -> int:
        self._require_room()
        command_id = self.ledger.next_id()
        return await self._ask(command_id, Recalibrate(command_id, memory))

    def post(self, command: Command) -> None:
        """For what the service asks itself, and needs no answer to."""
        self._link.send(Order(Request(OWN_REQUEST, command), math.inf))

    def done_at_once(self) -> int:
        """The id of a command that the front has carried out alone."""
        command_id = self.ledger.next_id()
        self.ledger.begin(command_id)
        self.ledger.end(command_id, "done")
        return command_id

    async def next_report(self) -> None:
        await self._reported.wait()

    def take(self, report: Report) -> None:
        self.report, self.cycle_lost = report, False
        for event in report.events:
            self._hear(event)
        self._reported.set()
        self._reported = asyncio.Event()

    def watch_heartbeat(self) -> None:
        ceased = self.heartbeat.ceased
        if ceased and self.status.state in (State.MOVING, State.HOMING):
            self._heartbeat_missed = True
            self.post(Supervise(heartbeat_lost=True))
        elif self._heartbeat_missed and not ceased:
            self._heartbeat_missed = False
            self.post(Supervise())

    def lose_cycle(self) -> None:
        if not self.cycle_lost:
            self.cycle_lost = True
            self._hear(CYCLE_LOST)
            # Should it only be frozen, it must not go on with commands that clients have seen fail.
            self.post(Disable())
            for command_id in self.ledger.busy:
                self._hear(Ended(command_id, "error"))

    def _require_room(self) -> None:
        if self.cycle_lost:
            raise RefusalError("invalid_state", CYCLE_LOST.message)
        if len(self._answers) >= MAX_QUEUED:
            raise RefusalError("invalid_state", f"{MAX_QUEUED} commands are waiting already. Send fewer at once.")

    async def _ask(self, command_id: int, message: object) -> int:
        answered = self._answers[command_id] = asyncio.get_running_loop().create_future()
        self._link.send(message)
        try:
            answer = await asyncio.wait_for(answered, ANSWER_TIME)
        except TimeoutError:
            answer = Refused(command_id, "invalid_state", CYCLE_LOST.message)
        finally:
            del self._answers[command_id]
        if isinstance(answer, Refused):
            self.authority.finish(command_id)
            raise RefusalError(answer.kind, answer.reason)
        return command_id

    def _hear(self, event: Event) -> None:
        if isinstance(event, Accepted | Refused | Ended) and event.id == OWN_REQUEST:
            return
        if isinstance(event, Accepted):
            self.ledger.begin(event.id)
        if isinstance(event, Accepted | Refused) and (answer := self._answers.get(event.id)) and not answer.done():
            answer.set_result(event)
        if isinstance(event, Ended):
            self.authority.finish(event.id)
            if not self.ledger.end(event.id, event.outcome):
                return
        if isinstance(event, Alarm):
            log.log(logging.ERROR if event.fault else logging.WARNING, "Alarm %d: %s", event.code, event.message)
            self.audit.note("alarm", code=event.code, message=event.message)
        for listener in self.listeners:
            listener(event)
