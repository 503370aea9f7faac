"""The front of the service: it starts the parts in order, keeps them in touch, and ends them in order."""

import asyncio
import ctypes
import gc
import logging
import sys
import time
from collections.abc import AsyncIterator, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from typing import Any

from motion.control.status import Alarm
from motion.errors import RejectedError
from motion.jobs import reading
from motion.service.desk import Desk
from motion.service.incidents import save_incident
from motion.service.link import CycleLink
from motion.service.messages import SHUTDOWN_TIME, Alive, Begin, Duty, IncidentEnd, Prepared, Report, Running, Shutdown
from motion.service.notify import notify, watchdog_period
from motion.service.opcua.gate import Gate
from motion.service.opcua.server import OpcUaServer
from motion.service.premises import Premises
from motion.service.recorder import Incident, Segment
from motion.service.station import Station
from motion.sizing.sized import SizedMachine
from motion.trajectory import follower

PULSE = 0.1
CYCLE_SILENCE = 10
"""Pulses without a report, after which the cycle counts as frozen. Counting them spares it a stall of the front."""
COLLECTION_PERIOD = 5.0
LAST_WORD = 1.0
"""Seconds for which clients can still read why the service is about to exit."""
log = logging.getLogger(__name__)


class Front:
    def __init__(self, premises: Premises, server: OpcUaServer, station: Station) -> None:
        self.endpoint, self.station, self.cycle_pid = premises.endpoint, station, premises.link.process.pid
        self._premises, self._server, self._desk = premises, server, station.desk
        self._tasks: set[asyncio.Task[None]] = set()
        self._savings: set[asyncio.Task[None]] = set()
        self._over = asyncio.Event()
        self._failure: BaseException | None = None
        self._silence = 0
        self._ending = False

    async def ended(self) -> None:
        """Waits for as long as the service can go on, and then raises the reason."""
        await self._over.wait()
        await asyncio.sleep(LAST_WORD)
        raise self._failure or RejectedError("", "The cycle process has ended", "See the log, and start motiond again")

    def start(self) -> None:
        chores = (self._review_logins(), _collect_garbage(), self._desk.store.keep_saved())
        for work in (self._hear_cycle(), self._pulse(), *chores):
            self._spawn(work, self._tasks)

    def _spawn(self, work: Coroutine[Any, Any, None], group: set[asyncio.Task[None]]) -> None:
        def done(task: asyncio.Task[None]) -> None:
            group.discard(task)
            if not task.cancelled() and task.exception():
                self._failure = task.exception()
                self._over.set()

        task = asyncio.create_task(work)
        group.add(task)
        task.add_done_callback(done)

    async def _hear_cycle(self) -> None:
        segments: list[Segment] = []
        while (message := await self._premises.link.receive()) is not None:
            self._silence = 0
            if isinstance(message, Report):
                self.station.take(message)
                await self._server.publish(
                    self.station, [event for event in message.events if isinstance(event, Alarm)]
                )
            elif isinstance(message, Duty):
                self.station.wear.add(message)
            elif isinstance(message, Segment):
                segments.append(message)
            elif isinstance(message, IncidentEnd):
                self._spawn(self._save(Incident(message.cause, tuple(segments))), self._savings)
                segments = []
        if not self._ending:
            await self._lose_cycle()
        self._over.set()

    async def _lose_cycle(self) -> None:
        self._desk.lose_cycle()
        await self._server.publish(self.station, [])

    async def _save(self, incident: Incident) -> None:
        folder = self._premises.directory.recordings
        try:
            path = await asyncio.to_thread(save_incident, incident, self._desk.machine, folder)
        except Exception as error:
            log.error("The recording of alarm %d cannot be saved: %s", incident.cause.code, error)
        else:
            self.station.last_recording = str(path)
            log.info("Recorded in %s", path)

    async def _pulse(self) -> None:
        """Show the cycle that the front lives, and show systemd that the cycle does."""
        fed_count, fed_at, period = 0, 0.0, watchdog_period()
        while True:
            self._premises.link.send(Alive())
            self._desk.watch_heartbeat()
            self._silence += 1
            if self._silence > CYCLE_SILENCE:
                await self._lose_cycle()
            if self._desk.report.count != fed_count and time.monotonic() - fed_at >= period:
                fed_count, fed_at = self._desk.report.count, time.monotonic()
                notify(f"WATCHDOG=1\nSTATUS={self._desk.status.state.label}")
            await asyncio.sleep(PULSE)

    async def _review_logins(self) -> None:
        while True:
            await asyncio.sleep(1.0)
            await self._server.sessions.expel_revoked()

    async def stop(self) -> None:
        self._ending = True
        notify("STOPPING=1")
        self._premises.link.send(Shutdown())
        deadline = time.monotonic() + SHUTDOWN_TIME + 1
        while not (self._over.is_set() or self._desk.cycle_lost) and time.monotonic() < deadline:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._over.wait(), PULSE)
        if self._desk.cycle_lost:
            self._premises.link.process.kill()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, *self._savings, return_exceptions=True)
        await self._desk.store.save()
        self._desk.audit.note("stopped")


async def _collect_garbage() -> None:
    """Python puts off a full collection in proportion to all that start-up made, and closed connections and finished
    jobs would pile up meanwhile. Those objects are frozen, so one takes only milliseconds."""
    # glibc keeps the gaps that sockets' large buffers leave in its heap, unless it is asked to give them back.
    trim_heap = getattr(ctypes.CDLL(None), "malloc_trim", None)
    while True:
        await asyncio.sleep(COLLECTION_PERIOD)
        gc.collect()
        if trim_heap:
            trim_heap(0)


@asynccontextmanager
async def running_front(machine: SizedMachine, premises: Premises) -> AsyncIterator[Front]:
    """Leaving it brings the machine to rest, closes the brakes and stores the state."""
    async with AsyncExitStack() as stack:
        await premises.link.open()
        stack.callback(premises.link.hang_up)
        server = OpcUaServer(machine)
        await _prepare(machine, premises.link, server)
        station = await _begin(machine, premises)
        front = Front(premises, server, station)
        stack.push_async_callback(server.close)
        stack.push_async_callback(front.stop)
        front.start()
        gate = Gate(premises.users, premises.trust, premises.audit, allow_anonymous=premises.allow_anonymous)
        await server.listen(premises.endpoint, premises.bound, premises.identity, gate, station)
        premises.audit.note("started", machine=machine.source, endpoint=str(premises.endpoint))
        yield front


async def _prepare(machine: SizedMachine, link: CycleLink, server: OpcUaServer) -> None:
    """Everything slow, before any drive is spoken to."""
    # A quarter of the time for building the nodes would go to collections that find nothing.
    gc.disable()
    try:
        await server.build()
    finally:
        gc.freeze()
        gc.enable()
    await asyncio.to_thread(reading.warm_up, machine)
    await link.expect(Prepared)
    # By now the cycle process has left the planner's kernels in the cache.
    await asyncio.to_thread(follower.warm_up, machine)
    # A full collection would stall the loop for 0.2 s on the nodes alone. And while a thread reads a job, each turn of
    # the loop waits for the interpreter's lock several times.
    gc.collect()
    gc.freeze()
    sys.setswitchinterval(0.001)


async def _begin(machine: SizedMachine, premises: Premises) -> Station:
    link, store = premises.link, premises.store
    if premises.simulated:
        # The simulated machine starts afresh each time, wherever the last one was left.
        store.state.positions.clear()
    link.send(Begin(machine, store.state.memory()))
    privileges = (await link.expect(Running)).privileges
    first = await link.expect(Report)
    station = Station(Desk(machine, link, store, premises.audit, first), privileges)
    station.take(first)
    return station
