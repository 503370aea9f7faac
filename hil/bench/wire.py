"""The bench in real time: the controller on its bus, against the emulators or against real drives.

The cycle runs only within `advance`, so a pause between two calls is a stall of the controller.
"""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import count

from hil.bench.base import Bench
from hil.bench.faults import ALL_LINKS, OVERCURRENT, SIGNALS, Fault, PlantCall
from hil.emulators.process import EmulatedMachine
from hil.plant.options import PlantOptions
from hil.rules.scene import Stage
from motion.control.commands import Command, ConfirmTimber, FeedJob, Request, StartJob
from motion.control.controller import Controller, warm_up
from motion.drives.bus import Bus
from motion.drives.bus_time import longest_round
from motion.jobs.feeding import PlannedStep, batches, planned_steps
from motion.jobs.reading import place_job
from motion.jobs.steps import Job
from motion.sizing.sized import SizedMachine

Batch = tuple[tuple[PlannedStep, ...], bool]


class DriveBench(Bench):
    """Whatever the machine file's links lead to. There is no plant to look at or to break."""

    has_plant = False

    def __init__(self, machine: SizedMachine, options: PlantOptions) -> None:
        _compile_kernels(machine)
        super().__init__(Stage(machine, options, _latency(machine)), Controller(machine))
        self._bus = Bus(machine)
        self._ids = count(1)
        self._requests: list[Request] = []
        self._batches: dict[int, deque[Batch]] = {}
        self._confirms_timber = True
        self._wake_at = 0.0
        self._bus.connect()

    def close(self) -> None:
        self._bus.close()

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

    def _act_on_plant(self, call: PlantCall) -> None:
        raise TypeError("Real drives have no plant to act on")

    def _set_device_fault(self, fault: Fault, present: bool) -> None:
        raise TypeError("Real drives cannot be made to fail")


class EmulatorBench(DriveBench):
    """The plant's clock waits for a late controller, so that a busy PC causes no faults of its own."""

    has_plant = True

    def __init__(self, machine: SizedMachine, options: PlantOptions) -> None:
        _compile_kernels(machine)
        with ExitStack() as cleanup:
            self.emulated = cleanup.enter_context(EmulatedMachine(machine, options, patient=True))
            self._stall_ends_at = 0.0
            self._cut_off = False
            super().__init__(self.emulated.machine, options)
            cleanup.callback(super().close)
            self._judge_plant()
            self._cleanup = cleanup.pop_all()

    def close(self) -> None:
        self._cleanup.close()

    def advance(self) -> None:
        stalled = self._plant_time < self._stall_ends_at
        self.scene.blind = stalled or self._cut_off
        if stalled:
            self._sleep()
        else:
            super().advance()
        self._judge_plant()

    @property
    def _plant_time(self) -> float:
        return self.truth.time if self.truth else 0.0

    def _judge_plant(self) -> None:
        for truth in self.emulated.act_on_plant("take_log"):
            self._note_truth(truth)

    def _act_on_plant(self, call: PlantCall) -> None:
        method, arguments = call
        self.emulated.act_on_plant(method, *arguments)

    def _set_device_fault(self, fault: Fault, present: bool) -> None:
        match fault.kind:
            case "drive-fault":
                self.emulated.trip(fault.target, OVERCURRENT)
            case "drive-restart":
                self.emulated.restart(fault.target)
            case "stall":
                self._stall_ends_at = self._plant_time + fault.value
            case "no-timber":
                self._confirms_timber = not present
            case "link-loss":
                self._cut(fault.target, present)

    def _cut(self, target: str, present: bool) -> None:
        spec = self.machine.spec
        devices = {ALL_LINKS: list(spec.links), SIGNALS: list(spec.io)}.get(target, [target])
        # A motor behind the gateway has no link of its own.
        self._cut_off = present and target != SIGNALS and target not in spec.drives
        for device in devices:
            if present:
                self.emulated.drop(device)
            else:
                self.emulated.heal(device)


def _compile_kernels(machine: SizedMachine) -> None:
    """Before any link is open, since the cycle could not run meanwhile."""
    warm_up(machine)
    if not machine.spec.saw:
        place_job("warm-up.nc", b"G90\nG4 P0\nM2\n", machine, {})


def _latency(machine: SizedMachine) -> float:
    """A gateway's buffer, or a round of polls, each way, and the cycles in between."""
    spec = machine.spec
    delays = [
        link.buffer if name in spec.gateways else longest_round(machine, name) + 0.02
        for name, link in spec.links.items()
    ]
    return 2 * max(delays, default=0.0) + 4 * spec.cycle
