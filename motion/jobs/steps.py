"""A job is a list of steps. The axes are at rest between any two of them."""

from dataclasses import dataclass, field
from typing import Literal

from motion.trajectory.moves import Path

Point = tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Dwell:
    line: int
    seconds: float
    power: float = 0.0
    """The laser's power meanwhile, 0 to 1: M3 pierces in a dwell, M4 does not."""


@dataclass(frozen=True, slots=True)
class SetSpindle:
    """Start, change or stop the spindle. The job goes on once it is at speed."""

    line: int
    speed: float
    """In rpm: negative for M4, 0 for M5."""


@dataclass(frozen=True, slots=True)
class SetCoolant:
    line: int
    mist: bool
    flood: bool


@dataclass(frozen=True, slots=True)
class Pause:
    """Wait until the operator resumes."""

    line: int
    kind: Literal["program_stop", "tool_change"]
    reason: str


@dataclass(frozen=True, slots=True)
class Cut:
    """One stroke of a saw, with the angles at which the machine stands for it."""

    line: int
    id: str
    position: float | None
    swivel: float
    tilt: float


Action = Dwell | SetSpindle | SetCoolant | Pause | Cut
Step = Path | Action


@dataclass(frozen=True, slots=True)
class Setup:
    """What a job is read against, and may change: positions in machine coordinates, one value for each axis."""

    start: Point
    origins: dict[str, Point] = field(default_factory=dict)
    """By their word, `G54` to `G59`, and the positions of `G28` and `G30`. A missing one is machine zero."""
    tools: dict[int, tuple[float, float]] = field(default_factory=dict)
    """Length and diameter by tool number. These rows take precedence over the machine file's."""


@dataclass(frozen=True, slots=True, eq=False)
class Job:
    name: str
    steps: list[Step]
    setup: Setup
    """As the job was read."""
    final_setup: Setup
    """As it leaves the machine: at its last point, with the origins that G10 has set."""
    cut_length: float
    """The programmed length of all feed moves."""
    extents: dict[str, tuple[float, float]]
    """Of the feed moves, in work coordinates, by axis."""
    warnings: list[str]
