"""The controller on its bus in the caller's own thread, without the service: the shortest way over the wire."""

import time
from collections.abc import Callable, Iterator
from itertools import count
from typing import Self

from motion.control.commands import Command, ConfirmTimber, FeedJob, Request, StartJob
from motion.control.controller import Controller, warm_up
from motion.control.status import Ended, Event, Outcome, Refused, Status
from motion.drives.bus import Bus
from motion.errors import RejectedError
from motion.jobs.feeding import batches, planned_steps
from motion.jobs.reading import read_job
from motion.jobs.steps import Job, Setup
from motion.sizing.sized import SizedMachine

DEADLINE = 60.0


class Rig:
    """A context manager. The cycle runs only within its calls, so a pause between them is a stall of the controller."""

    def __init__(self, machine: SizedMachine) -> None:
        warm_up(machine)
        self.machine = machine
        self.bus = Bus(machine)
        self.controller = Controller(machine)
        self.events: list[Event] = []
        self.ticks = 0
        self._requests: list[Request] = []
        self._ids = count(1)
        self._wake_at = 0.0

    def __enter__(self) -> Self:
        self.bus.connect()
        return self

    def __exit__(self, *exception: object) -> None:
        self.bus.close()

    @property
    def status(self) -> Status:
        return self.controller.status()

    def send(self, command: Command) -> int:
        self._requests.append(Request(next(self._ids), command))
        return self._requests[-1].id

    def do(self, command: Command) -> Outcome:
        return self.finish(self.send(command))

    def finish(self, request: int, each_cycle: Callable[[], None] = lambda: None) -> Outcome:
        """Runs until that request has ended. A refusal is raised."""
        for _ in self._cycles(DEADLINE):
            for event in self.events:
                if isinstance(event, Refused) and event.id == request:
                    raise RejectedError(self.machine.source, event.reason)
                if isinstance(event, Ended) and event.id == request:
                    return event.outcome
            each_cycle()
        raise self._timed_out()

    def run_until(self, condition: Callable[[], object], deadline: float = DEADLINE) -> None:
        if not any(condition() for _ in self._cycles(deadline)):
            raise self._timed_out()

    def run_for(self, seconds: float) -> None:
        """Of the controller's time."""
        end = self.ticks + seconds / self.machine.spec.cycle
        self.run_until(lambda: self.ticks >= end)

    def read_job(self, name: str, text: str) -> Job:
        """Read against where the axes stand now, with the work origin at machine zero."""
        start = tuple(axis.set_position for axis in self.status.axes.values())
        return read_job(name, text.encode(), self.machine, Setup(start))

    def run_job(self, job: Job) -> Outcome:
        """The job is planned beforehand, so it must be short. Each request for timber is confirmed at once."""
        waiting = list(batches(planned_steps(job, self.machine)))
        request, fed, confirmed = self.send(StartJob(job.name, job.setup.start)), 0, 0

        def feed() -> None:
            nonlocal fed, confirmed
            running = self.status.job
            if running and running.hungry and running.feeds_taken == fed < len(waiting):
                self.send(FeedJob(request, *waiting[fed]))
                fed += 1
            if running and running.timber_request not in (0, confirmed):
                confirmed = running.timber_request
                self.send(ConfirmTimber(confirmed))

        return self.finish(request, feed)

    def _cycles(self, deadline: float) -> Iterator[None]:
        end, cycle = time.monotonic() + deadline, self.machine.spec.cycle
        while (now := time.monotonic()) < end:
            self._wake_at = self._wake_at + cycle if now < self._wake_at + 2 * cycle else now
            time.sleep(max(self._wake_at - now, 0.0))
            for _ in range(self.bus.ticks_due()):
                requests, self._requests = self._requests, []
                self.bus.write(self.controller.tick(self.bus.read(), requests))
                self.events += self.controller.take_events()
                self.ticks += 1
            yield

    def _timed_out(self) -> TimeoutError:
        return TimeoutError(f"still {self.status.state.label}, with the alarms {self.status.alarms}")
