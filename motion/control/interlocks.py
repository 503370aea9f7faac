"""The interlocks that the machine file declares, and which of them are open."""

from dataclasses import dataclass

from motion.machine.model import Machine
from motion.machine.signals import interlock_inputs
from motion.machine.tools import Interlock


@dataclass(frozen=True, slots=True)
class Opened:
    name: str
    spec: Interlock
    inputs: str
    """Those that are off."""
    by_clamp: bool
    """Only a clamp is open, as it is in every move. That forbids a stroke, and leaves the blade running."""


class Interlocks:
    def __init__(self, machine: Machine) -> None:
        self.opened: list[Opened] = []
        self._declared = [(name, spec, interlock_inputs(machine, name)) for name, spec in machine.interlocks.items()]
        self._clamp_sensors = {f"{name}.clamp_closed" for name, axis in machine.axes.items() if axis.clamp}

    def read(self, signals: dict[str, float]) -> None:
        self.opened = [
            Opened(name, spec, " and ".join(off), self._clamp_sensors.issuperset(off))
            for name, spec, inputs in self._declared
            if (off := [signal for signal in inputs if not signals[signal]])
        ]

    def forbidding(self, *actions: str) -> Opened | None:
        """An action is `enable`, `job`, `tool`, or the name of an axis."""
        for opened in self.opened:
            if any(action in opened.spec.permits for action in actions):
                return opened
        return None
