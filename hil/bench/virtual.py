"""The bench in virtual time. It can be pickled while no job runs, so that many runs start from one saved state."""

from collections.abc import Callable

from hil.bench.base import Bench
from hil.bench.faults import OVERCURRENT, SIGNALS, Fault, PlantCall
from hil.plant.options import PlantOptions
from hil.rules.scene import Stage
from hil.virtual import VirtualMachine
from motion.control.commands import Command
from motion.jobs.steps import Job
from motion.sizing.sized import SizedMachine


class VirtualBench(Bench):
    def __init__(self, machine: SizedMachine, options: PlantOptions) -> None:
        self.virtual = VirtualMachine(machine, options)
        super().__init__(Stage(machine, options, latency=2 * machine.spec.cycle), self.virtual.controller)
        self._note_truth(self.virtual.plant.truth())

    def advance(self) -> None:
        virtual = self.virtual
        ticks, seen = virtual.controller_ticks, len(virtual.events)
        virtual.tick()
        self.scene.time, self.scene.blind = virtual.time, virtual.blind
        if virtual.controller_ticks > ticks:
            self._note_tick(virtual.inputs, virtual.outputs, virtual.events[seen:])
        self._note_truth(virtual.plant.truth())

    def _submit(self, command: Command) -> int:
        return self.virtual.send(command)

    def _submit_job(self, read: Callable[[], Job]) -> int:
        return self.virtual.start_job(read())

    def _act_on_plant(self, call: PlantCall) -> None:
        method, arguments = call
        getattr(self.virtual.plant, method)(*arguments)

    def _set_device_fault(self, fault: Fault, present: bool) -> None:
        virtual = self.virtual
        match fault.kind:
            case "drive-fault":
                virtual.plant.servos[fault.target].trip(OVERCURRENT)
            case "drive-restart":
                virtual.drives[fault.target].restart()
            case "stall":
                virtual.stall(fault.value)
            case "no-timber":
                virtual.confirms_timber = not present
            case "link-loss" if fault.target in virtual.drives:
                virtual.drives[fault.target].connected = not present
            case "link-loss" if fault.target == SIGNALS:
                virtual.signals_connected = not present
            case "link-loss":
                virtual.connected = not present
