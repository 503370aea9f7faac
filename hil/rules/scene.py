"""What a rule is told besides the plant's truth, and what every rule has in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

from hil.plant.options import PlantOptions
from hil.plant.truth import Truth
from motion.control.commands import Command
from motion.control.status import Event, State
from motion.records import Inputs, Outputs
from motion.sizing.sized import SizedAxis, SizedMachine

TEST_AFTERMATH = 0.25
"""In which the push of a brake test is taken back, also after one that was cut short."""


@dataclass(frozen=True)
class Stage:
    machine: SizedMachine
    options: PlantOptions
    latency: float
    """From a change in the plant until the controller's answer acts on it."""

    def rows(self, axis: SizedAxis) -> list[int]:
        return [self.machine.motors.index(motor) for motor in axis.motors]

    def closing_time(self, axis: SizedAxis) -> float:
        """Of its brakes as they truly are."""
        return (self.options.of(axis.name).brake_time or axis.spec.brake.close_time) if axis.spec.brake else 0.0

    @property
    def longest_stop(self) -> float:
        limits = [each for axis in self.machine.axes for each in (axis.limits, axis.motor_limits)]
        return max(each.velocity / each.acceleration + 2 * each.acceleration / each.jerk for each in limits)

    @property
    def longest_blindness(self) -> float:
        """After this, the devices must have noticed by themselves that the controller is gone."""
        return max((link.watchdog for link in self.machine.spec.links.values()), default=0.0) + self.latency


@dataclass(slots=True)
class Scene:
    """The controller's side after its latest tick: its wires, its orders, and what it claims."""

    time: float = 0.0
    inputs: Inputs = field(default_factory=lambda: Inputs([], {}))
    outputs: Outputs = field(default_factory=lambda: Outputs([], {}))
    events: list[Event] = field(default_factory=list)
    state: State = State.DISABLED
    unfinished: dict[int, Command] = field(default_factory=dict)
    """The commands that were sent, and have neither been refused nor ended."""
    enables: int = 0
    """How many Enable commands were accepted."""
    offsets: list[float | None] = field(default_factory=list)
    """For each motor of an axis that claims to be homed: machine coordinates less the drive's."""
    waiting: bool = False
    """It rightly stands still: in a hold or a dwell, at an override of 0, or for the timber."""
    blind: bool = False
    """It is late, or cut off from every device."""
    injected: set[tuple[str, str]] = field(default_factory=set)
    """The kind and the target of each fault so far."""

    def busy_with(self, kind: type) -> bool:
        return any(type(command) is kind for command in self.unfinished.values())

    def suffered(self, axis: SizedAxis, *kinds: str) -> bool:
        """Whether such a fault has been aimed at the axis, or at one of its motors or signals."""
        return any(
            kind in kinds and target.partition(".")[0] in (axis.name, *axis.motors) for kind, target in self.injected
        )


class PlantRule(ABC):
    name: ClassVar[str]

    @abstractmethod
    def check(self, truth: Truth, scene: Scene) -> str | None:
        """How it is broken, if it is."""


class WireRule(ABC):
    """It needs no plant, so it watches real drives too."""

    name: ClassVar[str]

    @abstractmethod
    def check(self, scene: Scene) -> str | None:
        """How it is broken, if it is."""


class Patience:
    """Times a state of affairs that may last only while a reaction is on its way."""

    def __init__(self, stage: Stage, allowed: float) -> None:
        self.lasted = 0.0
        self._allowed = allowed + 1e-9
        self._longest_blindness = stage.longest_blindness
        self._since: float | None = None
        self._blind_for = 0.0

    def exhausted(self, so: object, time: float, blind: bool) -> bool:
        if not so:
            self._since = None
            return False
        if self._since is None:
            self._since, self.lasted, self._blind_for = time, 0.0, 0.0
        if blind:
            self._blind_for += time - self._since - self.lasted
        self.lasted = time - self._since
        return self.lasted > self._allowed + min(self._blind_for, self._longest_blindness)
