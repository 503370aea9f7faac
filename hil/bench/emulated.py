"""The bench over the wire, against the emulators in a process of their own."""

from contextlib import ExitStack

from hil.bench.faults import ALL_LINKS, OVERCURRENT, SIGNALS, Fault, PlantCall
from hil.bench.wire import WireBench, compile_kernels
from hil.emulators.process import EmulatedMachine
from hil.plant.options import PlantOptions
from motion.control.status import Memory
from motion.sizing.sized import SizedMachine


class EmulatorBench(WireBench):
    """The plant's clock waits for a late controller, so that a busy PC causes no faults of its own."""

    def __init__(self, machine: SizedMachine, options: PlantOptions) -> None:
        compile_kernels(machine)
        with ExitStack() as cleanup:
            self.emulated = cleanup.enter_context(EmulatedMachine(machine, options, patient=True))
            self._stall_ends_at = 0.0
            self._cut_off = False
            super().__init__(self.emulated.machine, options, Memory())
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
