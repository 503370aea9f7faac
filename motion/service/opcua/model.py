"""The terms in which the address space is declared."""

import math
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, Literal

from motion.service.refusal import RefusalError

if TYPE_CHECKING:
    from motion.service.station import Station

NAMESPACE = "urn:motiond"
NAMESPACE_INDEX = 2
MAX_UINT32 = 2**32 - 1

Kind = Literal["Boolean", "Double", "String", "UInt32", "UInt64"]
Value = bool | float | int | str
Range = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Variable:
    parent: str
    name: str
    kind: Kind
    description: str
    read: Callable[["Station"], Value]
    unit: str = ""
    range: Range | None = None
    writable: bool = False

    @property
    def id(self) -> str:
        return f"{self.parent}.{self.name}"


@dataclass(frozen=True, slots=True)
class Argument:
    name: str
    kind: Kind
    description: str
    range: Range | None = None
    """Of a number, or of a string's length."""

    def checked(self, value: object) -> Value:
        """Any numeric type will do for a number, since PLCs often have only REAL and DINT."""
        if self.kind == "String":
            if not isinstance(value, str):
                raise self._wrong("must be a String")
            self._check_range(len(value), "has a length of")
            return value
        if type(value) not in (int, float) or not isinstance(value, int | float):
            raise self._wrong(f"must be a {self.kind}")
        if not math.isfinite(value):
            raise self._wrong(f"is {value}, and must be a finite number")
        if self.kind != "Double" and value != int(value):
            raise self._wrong(f"is {value:g}, and must be a whole number")
        self._check_range(value, "is")
        return float(value) if self.kind == "Double" else int(value)

    def _wrong(self, cause: str) -> RefusalError:
        return RefusalError("invalid_argument", f"The argument {self.name} {cause}.")

    def _check_range(self, amount: float, verb: str) -> None:
        low, high = self.range or ((0, MAX_UINT32) if self.kind == "UInt32" else (-math.inf, math.inf))
        if not low <= amount <= high:
            reason = f"The argument {self.name} {verb} {amount:.10g}. Give {low:.10g} to {high:.10g}."
            raise RefusalError("out_of_range", reason)


class Access(Enum):
    ANYONE = auto()
    ANY_OPERATOR = auto()
    IN_CONTROL = auto()
    MOTION = auto()
    """In control, and with a live heartbeat where one is configured."""


@dataclass(frozen=True, slots=True)
class Method:
    parent: str
    name: str
    description: str
    run: Callable[..., Awaitable[Any]]
    """Given the station, the caller and the checked arguments."""
    arguments: tuple[Argument, ...] = ()
    access: Access = Access.IN_CONTROL
    result: Argument = Argument("id", "UInt32", "For Machine.GetOutcome.")

    @property
    def id(self) -> str:
        return f"{self.parent}.{self.name}"

    def checked(self, values: list[object]) -> list[Value]:
        if len(values) != len(self.arguments):
            names = ", ".join(argument.name for argument in self.arguments)
            reason = f"It takes {len(self.arguments)} arguments, not {len(values)}. Call it as {self.name}({names})."
            raise RefusalError("invalid_argument", reason)
        return [argument.checked(value) for argument, value in zip(self.arguments, values, strict=True)]
