"""The bench in real time: the controller on its bus, against the emulators or against real drives.

The cycle runs only within `advance`, so a pause between two calls is a stall of the controller.
"""

import gc
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import count

from hil.bench.base import Bench
from hil.plant.options import PlantOptions
from hil.rules.scene import Stage
from motion.control.commands import Command, ConfirmTimber, FeedJob, Request, StartJob
from motion.control.controller import Controller, warm_up
from motion.control.status import Memory
from motion.drives.bus import Bus
from motion.drives.bus_time import longest_round
from motion.jobs import reading
from motion.jobs.feeding import PlannedStep, batches, planned_steps
from motion.jobs.steps import Job
from motion.sizing.sized import SizedMachine

Batch = tuple[tuple[PlannedStep, ...], bool]


class WireBench(Bench):
    def __init__(self, machine: SizedMachine, options: PlantOptions, memory: Memory) -> None:
        super().__init__(Stage(machine, options, _latency(machine)), Controller(machine, memory))
        self.lag = self.stage.latency
        self._bus = Bus(machine)
        self._ids = count(1)
        self._requests: list[Request] = []
        self._batches: dict[int, deque[Batch]] = {}
        self._confirms_timber = True
        self._wake_at = 0.0
        self._bus.connect()
        # A full collection takes longer than a gateway's buffer lasts.
        gc.freeze()

    def close(self) -> None:
        self._bus.close()
        gc.unfreeze()

    def advance(self) -> None:
        self._sleep()
        for _ in range(self._bus.ticks_due()):
            self._serve_job()
            requests, self._requests = self._requests, []
            inputs = self._bus.read()
            outputs = self.controller.tick(inputs, requests)
            self._bus.write(outputs)
            self.scene.time += self.machine.spec.cycle
            self._note_tick(inputs, outputs, self.controller.take_events())

    def _sleep(self) -> None:
        now, cycle = time.monotonic(), self.machine.spec.cycle
        self._wake_at = self._wake_at + cycle if now < self._wake_at + 2 * cycle else now
        time.sleep(max(self._wake_at - now, 0.0))

    def _submit(self, command: Command) -> int:
        self._requests.append(Request(next(self._ids), command))
        return self._requests[-1].id

    def _submit_job(self, read: Callable[[], Job]) -> int:
        """The job is planned whole, on a thread, while the cycle goes on."""

        def plan() -> tuple[Job, deque[Batch]]:
            job = read()
            return job, deque(batches(planned_steps(job, self.machine)))

        with ThreadPoolExecutor(1) as pool:
            planning = pool.submit(plan)
            while not planning.done():
                self.advance()
        job, planned = planning.result()
        request = self._submit(StartJob(job.name, job.setup.start))
        self._batches = {old: rest for old, rest in self._batches.items() if old in self.scene.unfinished}
        self._batches[request] = planned
        return request

    def _serve_job(self) -> None:
        job = self.controller.sequencer.job
        if job and job.hungry and self._batches[job.id]:
            self._submit(FeedJob(job.id, *self._batches[job.id].popleft()))
        if job and job.cutting and job.cutting.timber_request and self._confirms_timber:
            self._submit(ConfirmTimber(job.cutting.timber_request))


def compile_kernels(machine: SizedMachine) -> None:
    """Before any link is open, since the cycle could not run meanwhile."""
    warm_up(machine)
    reading.warm_up(machine)


def _latency(machine: SizedMachine) -> float:
    """A gateway's buffer, or a round of polls, each way, and the cycles in between."""
    spec = machine.spec
    delays = [
        link.buffer if name in spec.gateways else longest_round(machine, name) + 0.02
        for name, link in spec.links.items()
    ]
    return 2 * max(delays, default=0.0) + 4 * spec.cycle
