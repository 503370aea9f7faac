"""What the controller can be told. Each tick takes any number of `Request`s, and answers each with an event."""

from dataclasses import dataclass

from motion.jobs.steps import Action
from motion.trajectory.blocks import PathBlock


@dataclass(frozen=True, slots=True)
class Enable:
    pass


@dataclass(frozen=True, slots=True)
class Disable:
    pass


@dataclass(frozen=True, slots=True)
class Home:
    """Home every axis, in the configured order. An absolute encoder's position is accepted as it is."""


@dataclass(frozen=True, slots=True)
class Hold:
    pass


@dataclass(frozen=True, slots=True)
class Resume:
    """Go on after a hold, a program stop or a tool change."""


@dataclass(frozen=True, slots=True)
class Stop:
    pass


@dataclass(frozen=True, slots=True)
class Reset:
    pass


@dataclass(frozen=True, slots=True)
class SetOverride:
    percent: float


@dataclass(frozen=True, slots=True)
class MoveAxis:
    axis: str
    position: float
    velocity: float = 0.0
    """0 means the axis's limit."""
    relative: bool = False


@dataclass(frozen=True, slots=True)
class Jog:
    """Run at a signed velocity for `JOG_LEASE` seconds at most, or until the next jog of this axis. 0 stops it."""

    axis: str
    velocity: float


JOG_LEASE = 0.4


@dataclass(frozen=True, slots=True)
class SquareGantry:
    """Take the skew out of a gantry, slowly."""

    axis: str


@dataclass(frozen=True, slots=True)
class CheckBrake:
    """The brake test: push against the axis's closed brakes, and see that they hold."""

    axis: str


@dataclass(frozen=True, slots=True)
class StopSpindle:
    """During a hold. Resuming starts it again and waits for it."""


@dataclass(frozen=True, slots=True)
class ConfirmTimber:
    """The PLC has positioned and clamped the timber for the cut that `JobStatus.timber_request` numbers."""

    request: int


@dataclass(frozen=True, slots=True)
class StartJob:
    """Its steps follow in `FeedJob`s. It is refused unless the axes' setpoints still stand at `start`."""

    name: str
    start: tuple[float, ...]


@dataclass(frozen=True, slots=True, eq=False)
class FeedJob:
    """The next planned steps of the job that request `job` started. Ignored, with no event, once that has ended."""

    job: int
    steps: tuple[PathBlock | Action, ...]
    last: bool


@dataclass(frozen=True, slots=True)
class Supervise:
    """The service reports a failure of its own: the front has died, or the PLC's heartbeat has ceased."""

    front_lost: bool = False
    heartbeat_lost: bool = False


Command = (
    Enable
    | Disable
    | Home
    | Hold
    | Resume
    | Stop
    | Reset
    | SetOverride
    | MoveAxis
    | Jog
    | SquareGantry
    | CheckBrake
    | StopSpindle
    | ConfirmTimber
    | StartJob
    | FeedJob
    | Supervise
)


@dataclass(frozen=True, slots=True)
class Request:
    id: int
    command: Command
