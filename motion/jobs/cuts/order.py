"""What a file asks of the saw, before it is checked against the machine, and how its faults are reported."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from motion.errors import RejectedError, UnreadableError, UserError

MAX_LISTED = 100


@dataclass(frozen=True, slots=True)
class WantedCut:
    line: int
    id: str
    position: float | None
    swivel: float
    tilt: float
    """Negative for the other bevel."""
    width: float
    height: float


@dataclass(frozen=True, slots=True)
class Piece:
    """Cuts that are made one after the other, `quantity` times over."""

    cuts: tuple[WantedCut, ...]
    quantity: int


@dataclass(slots=True)
class Order:
    pieces: list[Piece] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[UserError] = field(default_factory=list)
    """They are gathered, so that a list is mended in one go."""


class _Several(UserError):
    """Has the place and cause of the first fault, and prints a line for each."""

    lines: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n".join(self.lines)


class _SeveralUnreadableError(_Several, UnreadableError):
    pass


class _SeveralRejectedError(_Several, RejectedError):
    pass


def as_one_error(name: str, faults: Sequence[UserError]) -> UserError:
    first = faults[0]
    if len(faults) == 1:
        return first
    unreadable = any(isinstance(fault, UnreadableError) for fault in faults)
    error = (_SeveralUnreadableError if unreadable else _SeveralRejectedError)(first.place, first.cause, first.remedy)
    listed = list(faults[:MAX_LISTED])
    if len(faults) > MAX_LISTED:
        listed.append(UserError(name, f"{len(faults) - MAX_LISTED} more faults are not shown"))
    error.lines = tuple(map(str, listed))
    return error
