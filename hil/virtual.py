"""The whole controller on the plant in virtual time. It can be copied, so a run may start from a saved state."""

from collections.abc import Callable, Iterator

from hil.plant.options import PlantOptions
from hil.plant.plant import Plant
from hil.virtual_drive import VirtualDrive
from hil.virtual_gateway import VirtualGateway
from motion.control import commands
from motion.control.controller import Controller
from motion.control.status import Alarm, Ended, Event, Memory, Outcome, Refused, State
from motion.jobs.feeding import batches, planned_steps
from motion.jobs.reading import read_job
from motion.jobs.steps import Action, Job, Setup
from motion.records import Inputs, Outputs
from motion.sizing.sized import SizedMachine
from motion.trajectory.blocks import PathBlock

LONGEST_COMMAND = 3600.0


class CommandFailedError(Exception):
    """A command that had to succeed was refused, or ended otherwise than done."""


class VirtualMachine:
    """`watchers` are called after each cycle, when the plant stands at the end of it."""

    def __init__(
        self, machine: SizedMachine, options: PlantOptions | None = None, memory: Memory | None = None
    ) -> None:
        self.machine = machine
        self.cycle = machine.spec.cycle
        self.plant = Plant(machine, options)
        self.controller = Controller(machine, memory)
        self.drives = {motor: VirtualDrive(self.plant, motor) for motor in machine.motors}
        self.gateway = (
            VirtualGateway(self.plant, self.drives) if machine.spec.gateways and not machine.spec.drives else None
        )
        self.connected = True
        """False cuts every link at once."""
        self.signals_connected = True
        self.confirms_timber = True
        """It stands in for the PLC, and confirms each timber at once."""
        self.watchers: list[Callable[[], None]] = []
        self.ticks = 0
        self.controller_ticks = 0
        """Fewer than `ticks` after a stall that no buffer bridged."""
        self.inputs = Inputs([drive.read() for drive in self.drives.values()], self.plant.inputs())
        self.outputs = Outputs([], self.plant.outputs)
        self.events: list[Event] = []
        self.alarms: list[Alarm] = []
        """Every one that was raised, in order."""
        self.outcomes: dict[int, Outcome] = {}
        self.refusals: dict[int, Refused] = {}
        self._requests: list[commands.Request] = []
        self._last_id = 0
        self._signals = self.plant.inputs()
        self._signals_silent_for = 0.0
        self._stalled_until = self._blind_ticks = 0
        self._session_lost = False
        """The link to the gateway has timed out. It opens a new session only once no drive has torque."""
        self._feed: tuple[int, Iterator[tuple[tuple[PathBlock | Action, ...], bool]]] | None = None

    @property
    def time(self) -> float:
        return self.ticks * self.cycle

    @property
    def state(self) -> State:
        return self.controller.state

    @property
    def blind(self) -> bool:
        """In the last cycle the controller was late, or cut off from everything."""
        return self._blind_ticks > 0

    @property
    def will_be_blind(self) -> bool:
        return self.ticks < self._stalled_until or not self._linked

    @property
    def _linked(self) -> bool:
        return self.connected and not self._session_lost

    def stall(self, seconds: float) -> None:
        """The controller does not run for so long. What a gateway's buffer bridges, it computes from old inputs."""
        self._stalled_until = max(self._stalled_until, self.ticks + round(seconds / self.cycle))

    def send(self, command: commands.Command) -> int:
        """It is taken in the next cycle. Gives its id."""
        self._last_id += 1
        self._requests.append(commands.Request(self._last_id, command))
        return self._last_id

    def start_job(self, job: Job) -> int:
        request = self.send(commands.StartJob(job.name, job.setup.start))
        if self.controller.sequencer.job is None:
            self._feed = (request, batches(planned_steps(job, self.machine)))
            self.send(commands.FeedJob(request, *next(self._feed[1], ((), True))))
        return request

    def read_job(self, text: str, name: str = "job.nc", origin: tuple[float, ...] | None = None) -> Job:
        """Read against where the axes stand now. The work origin is there too, unless it is given."""
        here = tuple(axis.position for axis in self.controller.rig.axes)
        return read_job(name, text.encode(), self.machine, Setup(here, {"G54": origin or here}))

    def tick(self) -> None:
        stalled, gateway = self.ticks < self._stalled_until, self.gateway
        if self._session_lost:
            self._session_lost = any(drive.servo.has_torque for drive in self.drives.values())
        self._blind_ticks = self._blind_ticks + 1 if self.will_be_blind else 0
        arrives = self._blind_ticks <= (gateway.depth if gateway else 0)
        if not stalled:
            self._read_inputs()
            self._run_controller(self._take_requests())
        elif arrives:
            self._run_controller([])
        if arrives:
            for drive, command in zip(self.drives.values(), self.outputs.motors, strict=False):
                drive.write(command)
        else:
            self._starve()
        self._write_signals(arrives and self.signals_connected)
        if gateway:
            alone = self.blind or gateway.has_stopped
            gateway.follow_failed_sides(alone)
            if alone:
                gateway.work_brakes()
        self.plant.advance(self.cycle)
        self.ticks += 1
        if self.controller.rig.events:
            self._take_events()
        for watcher in self.watchers:
            watcher()

    def run_for(self, seconds: float) -> None:
        for _ in range(round(seconds / self.cycle)):
            self.tick()

    def run_until(self, condition: Callable[[], object], timeout: float = LONGEST_COMMAND) -> None:
        deadline = self.time + timeout
        while not condition():
            if self.time > deadline:
                raise TimeoutError(f"Still waiting after {timeout:g} s, in the state {self.state.label}")
            self.tick()

    def settle(self) -> None:
        """Until nothing moves, in the controller or the plant."""
        self.tick()
        self.run_until(lambda: self.controller.settled and self.plant.at_rest, 60.0)

    def finish(self, request: int) -> Outcome | Refused:
        self.run_until(lambda: request in self.outcomes or request in self.refusals)
        return self.refusals.get(request) or self.outcomes[request]

    def do(self, *orders: commands.Command) -> None:
        """Run each to its end, which has to be `done`."""
        for command in orders:
            result = self.finish(self.send(command))
            if isinstance(result, Refused):
                raise CommandFailedError(result.reason)
            if result != "done":
                raise CommandFailedError(" ".join(alarm.message for alarm in self.controller.rig.alarms.active()))

    def _read_inputs(self) -> None:
        linked = self._linked
        motors = [drive.read(linked) for drive in self.drives.values()]
        if self.signals_connected and linked:
            self._signals = self.plant.inputs()
        timed_out = not (linked or any(motor.online for motor in motors))
        self._session_lost |= timed_out and self.gateway is not None
        self.inputs = Inputs(motors, self._signals, self.signals_connected and not timed_out)

    def _take_requests(self) -> list[commands.Request]:
        if self.controller.sequencer.job:
            self._serve_job()
        requests, self._requests = self._requests, []
        return requests

    def _run_controller(self, requests: list[commands.Request]) -> None:
        self.outputs = self.controller.tick(self.inputs, requests)
        self.controller_ticks += 1

    def _starve(self) -> None:
        if self.gateway:
            self.gateway.starve(self._blind_ticks * self.cycle)
        for drive in self.drives.values():
            drive.write(None)

    def _serve_job(self) -> None:
        job = self.controller.sequencer.job
        if job and self._feed and job.hungry and job.id == self._feed[0]:
            self.send(commands.FeedJob(job.id, *next(self._feed[1], ((), True))))
        if job and job.cutting and job.cutting.timber_request and self.confirms_timber:
            self.send(commands.ConfirmTimber(job.cutting.timber_request))

    def _write_signals(self, arrive: bool) -> None:
        self._signals_silent_for = 0.0 if arrive else self._signals_silent_for + self.cycle
        if self.gateway and (self.gateway.has_stopped or (self.signals_connected and not arrive)):
            return
        if arrive:
            self.plant.set_outputs(self.outputs.signals)
        elif self._signals_silent_for > min((link.watchdog for link in self.machine.spec.links.values()), default=0.0):
            self.plant.set_outputs(dict.fromkeys(self.plant.outputs, 0.0))

    def _take_events(self) -> None:
        for event in self.controller.take_events():
            self.events.append(event)
            if isinstance(event, Ended):
                self.outcomes[event.id] = event.outcome
            elif isinstance(event, Refused):
                self.refusals[event.id] = event
            elif isinstance(event, Alarm):
                self.alarms.append(event)
        if self._feed and self.controller.sequencer.job is None:
            self._feed = None
