"""Everything that the supervisor watches and the sequences command: axes, path, tools and signals."""

from motion.control.alarms import Alarms
from motion.control.axis import Axis
from motion.control.interlocks import Interlocks
from motion.control.path_drive import PathDrive
from motion.control.saw_head import SawHead
from motion.control.status import Event, Memory
from motion.control.tools import Beam, SpindleDrive
from motion.machine.signals import output_signals
from motion.records import Inputs, Outputs
from motion.sizing.sized import SizedMachine


class Rig:
    def __init__(self, machine: SizedMachine, memory: Memory) -> None:
        spec = machine.spec
        self.machine = machine
        self.memory = memory
        self.cycle = spec.cycle
        self.events: list[Event] = []
        self.alarms = Alarms(self.events)
        self.axes = [Axis(axis, machine, memory, self.alarms) for axis in machine.axes]
        self.axis_named = {axis.name: axis for axis in self.axes}
        self.path = PathDrive(machine, self.axes)
        self.interlocks = Interlocks(spec)
        self.beam = Beam(spec.laser) if spec.laser else None
        self.spindle = SpindleDrive(spec.spindle, spec.cycle, self.alarms) if spec.spindle else None
        self.saw = SawHead(spec.saw, spec.cycle, self.alarms) if spec.saw else None
        self.signals: dict[str, float] = {}
        self.signals_online = False
        self.signals_changed = True
        self.levels = {signal.name: 0.0 for signal in output_signals(spec)}
        self.override = 1.0
        self.holding = False
        self.timber_requests = 0
        self._published = dict(self.levels)
        self._seated = False

    @property
    def stopped(self) -> bool:
        return not self.path.moving and all(axis.stopped for axis in self.axes) and not (self.saw and self.saw.moving)

    @property
    def at_rest(self) -> bool:
        return self.stopped and all(axis.delivered for axis in self.axes)

    @property
    def tool(self) -> float:
        """Mean laser power or spindle speed, 0 to 1."""
        if self.beam:
            return self.beam.power
        return abs(self.spindle.share) if self.spindle else float(bool(self.saw and self.saw.spinning))

    def read(self, inputs: Inputs) -> None:
        self.signals_changed = inputs.signals is not self.signals and inputs.signals != self.signals
        self.signals, self.signals_online = inputs.signals, inputs.signals_online
        if self.signals_changed:
            self.interlocks.read(self.signals)
        for axis in self.axes:
            axis.read(inputs, self.signals_changed)
        if self.saw:
            self.saw.read(self.signals if self.signals_online else None)
        if not self._seated:
            self._seated = True
            for axis in self.axes:
                axis.seat_on_encoders()

    def sample(self) -> None:
        self.path.step(self.override)
        for axis in self.axes:
            axis.sample()

    def switch_tools_off(self) -> None:
        if self.spindle:
            self.spindle.run(0.0)
        if self.saw:
            self.saw.raising = self.saw.spinning = False
        if self.machine.spec.path.coolant:
            self.levels["mist"] = self.levels["flood"] = 0.0

    def switch_tools(self, beam_power: float) -> None:
        """Whatever a sequence asks for, a tool does not act in a fault or against its interlocks."""
        forbidden = self.alarms.faulted or (self.interlocks.opened and self.interlocks.forbidding("tool"))
        if self.alarms.faulted:
            self.switch_tools_off()
        if self.beam:
            self.beam.switch(0.0 if forbidden else beam_power, self.levels)
        if self.spindle:
            self.spindle.advance(self.signals, self.levels)
        if self.saw:
            self.saw.raising &= not forbidden
            self.saw.switch(self.levels)

    def outputs(self, resetting: bool) -> Outputs:
        if self.levels != self._published:
            self._published = dict(self.levels)
        return Outputs([command for axis in self.axes for command in axis.commands(resetting)], self._published)
