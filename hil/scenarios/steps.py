"""A scenario as it is run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from hil.bench.faults import Fault
from hil.plant.options import PlantOptions
from hil.scenarios.conditions import Condition
from motion.control.commands import Command, Jog
from motion.sizing.sized import SizedMachine


@dataclass(frozen=True)
class JobFile:
    name: str
    data: bytes


@dataclass(frozen=True)
class HeldJog:
    """Renewed for so long, as by a finger on a button."""

    jog: Jog
    seconds: float


@dataclass(frozen=True)
class Order:
    what: Command | JobFile | HeldJog
    manner: Literal["finish", "start", "try", "refused"]
    because: str = ""
    """Words that the reason of its refusal must have."""


@dataclass(frozen=True)
class Break:
    fault: Fault
    seconds: float | None


@dataclass(frozen=True)
class Mend:
    fault: Fault


@dataclass(frozen=True)
class Wait:
    seconds: float
    """With `until`, the longest that it may take."""
    until: Condition | None = None


@dataclass(frozen=True)
class Expect:
    condition: Condition


@dataclass(frozen=True)
class Always:
    condition: Condition


@dataclass(frozen=True)
class Trigger:
    """It waits beside the steps that follow, and acts once."""

    action: Order | Break | Mend
    when: Condition | None = None
    seconds: float = 0.0
    from_start: bool = False


Action = Order | Break | Mend | Wait | Expect | Always | Trigger


@dataclass(frozen=True)
class Step:
    place: str
    text: str
    action: Action

    @property
    def breaks_something(self) -> bool:
        """Or waits for the plant. Either way, what follows makes no sense without one."""
        action = self.action
        if isinstance(action, Trigger):
            return not isinstance(action.action, Order) or bool(action.when and action.when.needs_plant)
        if isinstance(action, Wait):
            return bool(action.until and action.until.needs_plant)
        return isinstance(action, Break | Mend)

    @property
    def looks_at_plant(self) -> bool:
        return isinstance(self.action, Expect | Always) and self.action.condition.needs_plant


@dataclass(frozen=True)
class Scenario:
    name: str
    machine: SizedMachine
    options: PlantOptions
    allowed: frozenset[str]
    """The rules that it may break."""
    steps: tuple[Step, ...]
    files: tuple[Path, ...] = ()
    """The jobs that it has read."""
