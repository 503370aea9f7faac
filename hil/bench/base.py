"""What the three benches share: the account of commands, and handing each cycle to the rules."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Literal

from hil.bench.faults import Fault, PlantCall, spike_next_setpoint
from hil.plant.truth import Truth
from hil.rules.referee import Referee
from hil.rules.scene import Scene, Stage
from motion.control.commands import Command, Enable, StartJob, Supervise
from motion.control.controller import Controller
from motion.control.status import Accepted, CutProgress, Ended, Event, Outcome, Refused
from motion.jobs.reading import read_job
from motion.jobs.steps import Job, Setup
from motion.records import Inputs, Outputs

Result = Outcome | Literal["running", "refused"]


class Bench(ABC):
    has_plant = True
    lag = 0.0
    """After this, what the controller has put out has reached the machine, and been heard of."""

    def __init__(self, stage: Stage, controller: Controller) -> None:
        self.machine = stage.machine
        self.stage = stage
        self.controller = controller
        self.referee = Referee(stage)
        self.scene = Scene()
        self.truth: Truth | None = None
        self.results: dict[int, Result] = {}
        self.reasons: dict[int, str] = {}
        """Of the refusals."""
        self.started = 0
        """The request whose outcome a scenario asks about."""
        self.cuts = 0
        self.watchers: list[Callable[[], None]] = []
        """Called after each tick of the controller."""
        self.faults_injected = 0

    @abstractmethod
    def advance(self) -> None:
        """One cycle, or on the wire one wake-up of the cycle."""

    def close(self) -> None:  # noqa: B027
        """Let go of processes and links."""

    def send(self, command: Command) -> int:
        request = self._submit(command)
        self.scene.unfinished[request] = command
        return request

    def start_job(self, name: str, data: bytes) -> int:
        """Its work origin is where the axes stand. A job that cannot be read raises a `UserError`."""
        here = tuple(axis.position for axis in self.controller.rig.axes)
        request = self._submit_job(lambda: read_job(name, data, self.machine, Setup(here, {"G54": here})))
        self.scene.unfinished[request] = StartJob(name, here)
        return request

    def inject(self, fault: Fault) -> None:
        self.faults_injected += 1
        self.scene.injected.add((fault.kind, fault.target))
        self._set_fault(fault, present=True)

    def mend(self, fault: Fault) -> None:
        self._set_fault(fault, present=False)

    def _set_fault(self, fault: Fault, present: bool) -> None:
        if calls := fault.plant_calls(self.machine, present):
            for call in calls:
                self._act_on_plant(call)
        elif fault.kind in ("heartbeat-loss", "front-loss"):
            self.send(Supervise(front_lost=fault.kind == "front-loss", heartbeat_lost=fault.kind == "heartbeat-loss"))
        elif fault.kind == "setpoint-spike":
            spike_next_setpoint(self.controller.rig.axis_named[fault.target].frame, fault.value)
        else:
            self._set_device_fault(fault, present)

    def _note_tick(self, inputs: Inputs, outputs: Outputs, events: list[Event]) -> None:
        scene, rig, job = self.scene, self.controller.rig, self.controller.sequencer.job
        scene.inputs, scene.outputs, scene.events, scene.state = inputs, outputs, events, self.controller.state
        scene.offsets = [motor.offset if axis.homed else None for axis in rig.axes for motor in axis.motors]
        pauses = job is not None and (job.dwelling or bool(job.cutting and job.cutting.timber_request))
        scene.waiting = rig.holding or not rig.override or pauses
        for event in events:
            self._note_event(event)
        self.referee.judge_wires(scene)
        for watcher in self.watchers:
            watcher()

    def _note_event(self, event: Event) -> None:
        if isinstance(event, CutProgress):
            self.cuts += event.finished
        elif isinstance(event, Accepted):
            self.results[event.id] = "running"
            self.scene.enables += isinstance(self.scene.unfinished.get(event.id), Enable)
        elif isinstance(event, Ended):
            self.results[event.id] = event.outcome
            self.scene.unfinished.pop(event.id, None)
        elif isinstance(event, Refused):
            self.results[event.id], self.reasons[event.id] = "refused", event.reason
            self.scene.unfinished.pop(event.id, None)

    def _note_truth(self, truth: Truth) -> None:
        self.truth = truth
        self.referee.judge_plant(truth, self.scene)

    @abstractmethod
    def _submit(self, command: Command) -> int: ...

    @abstractmethod
    def _submit_job(self, read: Callable[[], Job]) -> int: ...

    @abstractmethod
    def _act_on_plant(self, call: PlantCall) -> None: ...

    @abstractmethod
    def _set_device_fault(self, fault: Fault, present: bool) -> None: ...
