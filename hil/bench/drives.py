"""The bench on whatever the machine file's links lead to. There is no plant to look at or to break."""

import signal
import threading
from contextlib import ExitStack
from pathlib import Path

from hil.bench.faults import Fault, PlantCall
from hil.bench.wire import WireBench, compile_kernels
from hil.plant.options import PlantOptions
from motion.control.commands import Disable
from motion.control.status import Memory
from motion.service.directory import StateDirectory
from motion.service.stored import StateStore
from motion.sizing.sized import SizedMachine

LONGEST_SWITCH_OFF = 60.0


class DriveBench(WireBench):
    """It holds the service's state directory, so that the two never command the drives at once.

    It takes the encoders' zeros and the gantries' squaring from there, and writes nothing back.
    """

    has_plant = False

    def __init__(self, machine: SizedMachine, state_dir: Path | None) -> None:
        self._interrupted = False
        with ExitStack() as cleanup:
            directory = StateDirectory.at(state_dir)
            cleanup.enter_context(directory.held())
            stored = StateStore(directory.state_of(machine.spec.name, simulated=False)).state
            compile_kernels(machine)
            super().__init__(machine, PlantOptions(), Memory({}, stored.encoder_offsets, stored.squaring_offsets))
            self._defer_signals(cleanup)
            cleanup.callback(super().close)
            self._cleanup = cleanup.pop_all()

    def advance(self) -> None:
        self._raise_interrupt()
        super().advance()

    def close(self) -> None:
        """Also after a failure or a Ctrl-C, the machine is stopped and switched off, whatever the rules say."""
        with self._cleanup:
            request, deadline = self.send(Disable()), self.scene.time + LONGEST_SWITCH_OFF
            while request in self.scene.unfinished and self.scene.time < deadline:
                super().advance()
        self._raise_interrupt()

    def _defer_signals(self, cleanup: ExitStack) -> None:
        """A tick that a signal cut short would leave the controller unfit to stop the machine."""
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                if signal.getsignal(number) is not signal.SIG_IGN:
                    cleanup.callback(signal.signal, number, signal.signal(number, self._note_signal))

    def _note_signal(self, *_: object) -> None:
        self._interrupted = True

    def _raise_interrupt(self) -> None:
        if self._interrupted:
            self._interrupted = False
            raise KeyboardInterrupt

    def _act_on_plant(self, call: PlantCall) -> None:
        raise TypeError("Real drives have no plant to act on")

    def _set_device_fault(self, fault: Fault, present: bool) -> None:
        raise TypeError("Real drives cannot be made to fail")
