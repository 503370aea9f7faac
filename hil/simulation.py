"""A job on the whole controller and the plant: power on, home, go to the origin, run."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from hil.plant.options import PlantOptions
from hil.timed_events import TimedEvent
from hil.trace import Trace
from hil.tracer import Tracer
from hil.virtual import VirtualMachine
from motion.control import commands
from motion.control.status import Alarm, State
from motion.errors import RejectedError
from motion.jobs.steps import Job
from motion.sizing.sized import SizedMachine

LONGEST_SETTLING = 30.0
STANDING_TIME = 0.1


@dataclass(frozen=True)
class Simulated:
    result: Literal["done", "stopped", "fault"]
    duration: float
    """Of the job, as far as it ran."""
    alarms: list[Alarm]
    unused_events: list[TimedEvent]
    trace: Trace | None


class Simulation:
    """With `whole`, the trace and the events' times count from power-on, and else from the start of the job."""

    def __init__(
        self,
        machine: SizedMachine,
        job: Job,
        options: PlantOptions | None = None,
        events: Iterable[TimedEvent] = (),
        *,
        whole: bool = False,
        traced: bool = True,
    ) -> None:
        self.machine = VirtualMachine(machine, options)
        self._job = job
        self._events = deque(sorted(events, key=lambda event: event.time))
        self._whole = whole
        self._traced = traced
        self._tracer: Tracer | None = None
        self._zero: float | None = None
        self._told_to_hold = self._disturbed = False
        self._stood_for = 0.0

    def run(self) -> Simulated:
        machine = self.machine
        machine.tick()
        if self._whole:
            self._start_clock()
        done = self._prepare()
        started = machine.time
        if not self._whole:
            self._start_clock()
        done = done and self._await(machine.start_job(self._job))
        duration = machine.time - started
        self._settle()
        result: Literal["done", "stopped", "fault"] = "done" if done else "stopped"
        result = "fault" if machine.state is State.FAULT else result
        trace = self._tracer.trace() if self._tracer else None
        return Simulated(result, duration, machine.alarms, list(self._events), trace)

    def _start_clock(self) -> None:
        self._zero = self.machine.time
        self._tracer = Tracer(self.machine) if self._traced else None

    def _prepare(self) -> bool:
        """Vertical axes come down to the origin last."""
        sized = self.machine.machine
        origin = [
            (axis, commands.MoveAxis(axis.name, at)) for axis, at in zip(sized.axes, self._job.setup.start, strict=True)
        ]
        stages: list[list[commands.Command]] = [[commands.Enable()], [commands.Home()]]
        stages += [[move for axis, move in origin if axis.spec.vertical == vertical] for vertical in (False, True)]
        return all(self._await(*map(self.machine.send, stage)) for stage in stages)

    def _await(self, *requests: int) -> bool:
        """Whether they were all done. They are given up once they stand still with no event left to move them on."""
        machine = self.machine
        for request in requests:
            while request not in machine.outcomes:
                if request in machine.refusals:
                    if machine.state is State.FAULT or self._disturbed:
                        return False
                    raise RejectedError(machine.machine.source, machine.refusals[request].reason)
                self._tick()
                if self._is_stalled():
                    return False
        return all(machine.outcomes[request] == "done" for request in requests)

    def _tick(self) -> None:
        machine = self.machine
        while self._events and self._zero is not None and self._events[0].time <= machine.time - self._zero + 1e-9:
            event = self._events.popleft()
            event.apply(machine)
            self._disturbed = True
            self._told_to_hold = {"hold": True, "resume": False}.get(event.kind, self._told_to_hold)
        if machine.controller.rig.holding and not self._told_to_hold and machine.state is State.HELD:
            machine.send(commands.Resume())
        machine.tick()

    def _is_stalled(self) -> bool:
        controller = self.machine.controller
        waits = self._told_to_hold and controller.rig.holding
        if self._events or not (waits or controller.rig.override == 0.0):
            return False
        standing = controller.settled and self.machine.plant.at_rest
        self._stood_for = self._stood_for + self.machine.cycle if standing else 0.0
        return self._stood_for > STANDING_TIME

    def _settle(self) -> None:
        machine = self.machine
        deadline = machine.time + LONGEST_SETTLING
        self._tick()
        while not self._has_settled() and machine.time < deadline:
            self._tick()

    def _has_settled(self) -> bool:
        machine = self.machine
        # A lost link takes its time-out to show.
        unnoticed = machine.state is not State.FAULT and not all(drive.connected for drive in machine.drives.values())
        return machine.controller.settled and machine.plant.at_rest and not unnoticed
