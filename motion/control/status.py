"""What the controller tells: events as they happen, and a snapshot on request. All in machine coordinates."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal

from motion.jobs.steps import Cut


class State(IntEnum):
    DISABLED = 0
    ENABLING = 1
    READY = 2
    HOMING = 3
    MOVING = 4
    HELD = 5
    STOPPING = 6
    FAULT = 7

    @property
    def label(self) -> str:
        return self.name.lower()


RefusalKind = Literal["invalid_state", "out_of_range", "invalid_argument"]
Outcome = Literal["done", "aborted", "error"]


@dataclass(frozen=True, slots=True)
class Alarm:
    code: int
    message: str
    """The cause and the remedy."""
    fault: bool
    """A fault stops the machine and stays until a reset. A warning does neither."""


@dataclass(frozen=True, slots=True)
class Accepted:
    """The request is busy from now until its `Ended`, which may come in the same tick."""

    id: int


@dataclass(frozen=True, slots=True)
class Refused:
    id: int
    kind: RefusalKind
    reason: str


@dataclass(frozen=True, slots=True)
class Ended:
    id: int
    outcome: Outcome


@dataclass(frozen=True, slots=True)
class CutProgress:
    """The blade is about to rise for a cut (`finished` is False), or has reached the top of its stroke."""

    cut: Cut
    finished: bool


Event = Accepted | Refused | Ended | Alarm | CutProgress


@dataclass(frozen=True, slots=True)
class AxisStatus:
    position: float
    set_position: float
    velocity: float
    homed: bool
    skew: float
    """Side 2 less side 1 of a gantry; else 0."""


@dataclass(frozen=True, slots=True)
class MotorStatus:
    position: float
    set_position: float
    torque: float
    enabled: bool
    brake_closed: bool
    following_error: float


@dataclass(frozen=True, slots=True)
class JobStatus:
    id: int
    """Of the request that started it."""
    name: str
    line: int
    feeds_taken: int
    """How many `FeedJob`s it has been given, so that a feeder knows which of its own are still under way."""
    hungry: bool
    """There is room for another `FeedJob`."""
    waiting_for: str
    """The reason of the pause at which it waits, or empty."""
    cut: Cut | None
    timber_request: int
    """Above 0 while `cut` waits for `ConfirmTimber`. It differs for each cut."""


@dataclass(frozen=True, slots=True)
class Status:
    state: State
    homed: bool
    override: float
    """Per cent."""
    settled: bool
    """Nothing moves, and no brake, clamp or drive is between two states."""
    alarms: tuple[Alarm, ...]
    """The active ones. The first is the cause, and faults come before warnings."""
    axes: dict[str, AxisStatus]
    motors: dict[str, MotorStatus]
    tool: float
    """Mean laser power or spindle speed, 0 to 1."""
    job: JobStatus | None


@dataclass(frozen=True, slots=True)
class Memory:
    """What the controller is told at start-up from stored state."""

    positions: dict[str, float] = field(default_factory=dict)
    """Where each motor with an absolute encoder was last seen at rest."""
    encoder_offsets: dict[str, float] = field(default_factory=dict)
    """For each motor with an absolute encoder, what it reads at machine zero. Default 0."""
    squaring_offsets: dict[str, float] = field(default_factory=dict)
    """By axis. These take precedence over the machine file's."""
