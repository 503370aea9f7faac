"""What the front and the cycle process say to each other."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motion.control.commands import Request
from motion.control.status import Alarm, Event, Memory, Status
from motion.errors import UserError
from motion.records import Inputs
from motion.service.realtime import Privileges
from motion.service.timer import Spread
from motion.sizing.sized import SizedMachine

OWN_REQUEST = 0
"""The id of what the service asks for itself. Clients' commands have ids that begin at 1."""
SHUTDOWN_TIME = 20.0
"""Seconds after which the cycle leaves the machine to the devices' watchdogs, should it not have come to rest."""
FRONT_TIMEOUT = 1.5
"""Seconds of silence after which the front counts as frozen. It speaks ten times a second."""


@dataclass(frozen=True, slots=True)
class Prepare:
    """The first message. The cycle process compiles its kernels, and answers `Prepared`."""

    machine: SizedMachine
    recordings: Path


@dataclass(frozen=True, slots=True)
class Begin:
    """The second. It connects to the drives, and answers `Running` or `Failed`."""

    machine: SizedMachine
    memory: Memory


@dataclass(frozen=True, slots=True)
class Order:
    request: Request
    expires: float
    """On the monotonic clock. A command that a frozen cycle process finds too late must not start anything."""


@dataclass(frozen=True, slots=True)
class Recalibrate:
    """Go on with a new controller that has this memory. It is answered like a request."""

    id: int
    memory: Memory


@dataclass(frozen=True, slots=True)
class Alive:
    pass


@dataclass(frozen=True, slots=True)
class Shutdown:
    """Bring the machine to rest, close its brakes, and exit."""


@dataclass(frozen=True, slots=True)
class Prepared:
    pass


@dataclass(frozen=True, slots=True)
class Running:
    privileges: Privileges


@dataclass(frozen=True, slots=True)
class Failed:
    error: UserError


@dataclass(frozen=True, slots=True)
class Report:
    """The status after a tick, and all events up to that tick."""

    status: Status
    events: list[Event]
    inputs: Inputs
    outputs: dict[str, float]
    count: int
    missed: int
    spread: Spread


@dataclass(frozen=True, slots=True, eq=False)
class Duty:
    """Of consecutive ticks, with a column for each motor."""

    positions: NDArray[np.float64]
    torques: NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class IncidentEnd:
    """Follows the `Segment`s of an incident, which are sent one to a cycle."""

    cause: Alarm
