"""What a scenario waits for or expects: `y > 300 mm`, `state fault and alarm 201`, `not homed`."""

import operator
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from hil.bench.base import Bench
from hil.rules.referee import RULE_NAMES
from hil.scenarios import words
from hil.scenarios.quantities import Quantity
from motion.control.alarms import Cause
from motion.control.status import State

RESTING_SPEED = 0.25
_OPERATORS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_COMPARISON = re.compile(r"(?P<name>[^\s<>=]+) ?(?P<operator><=|>=|<|>|==?)? ?(?P<value>.*)")
_TOLERANCE = re.compile(r"±|\+/?-")
_OUTCOMES = ("done", "aborted", "error", "running")


class Condition(ABC):
    @property
    def needs_plant(self) -> bool:
        return False

    @property
    def asks_controller(self) -> bool:
        """It can be true before the machine shows it."""
        return True

    @abstractmethod
    def holds(self, bench: Bench) -> bool: ...

    @abstractmethod
    def found(self, bench: Bench) -> str:
        """What is so instead, for a message."""


@dataclass(frozen=True)
class Comparison(Condition):
    name: str
    quantity: Quantity
    operator: str
    value: float
    tolerance: float

    @property
    def needs_plant(self) -> bool:
        return self.quantity.needs_plant

    @property
    def asks_controller(self) -> bool:
        return False

    def holds(self, bench: Bench) -> bool:
        measured = self.quantity.measure(bench)
        if self.operator in _OPERATORS:
            return bool(_OPERATORS[self.operator](measured, self.value))
        return abs(measured - self.value) <= self.tolerance

    def found(self, bench: Bench) -> str:
        measured = self.quantity.measure(bench)
        if self.quantity.read is None:
            return f"{self.name} is {'on' if measured else 'off'}"
        return f"{self.name} is {round(measured, 4) + 0.0:.10g} {self.quantity.unit}".strip()


@dataclass(frozen=True)
class Fact(Condition):
    """It holds if `wanted` is among what `look` finds."""

    label: str
    look: Callable[[Bench], list[str]]
    wanted: str | None
    """None for anything at all."""

    def holds(self, bench: Bench) -> bool:
        present = self.look(bench)
        return bool(present) if self.wanted is None else self.wanted in present

    def found(self, bench: Bench) -> str:
        return f"{self.label} {', '.join(self.look(bench)) or 'none'}"


@dataclass(frozen=True)
class Not(Condition):
    inner: Condition

    @property
    def needs_plant(self) -> bool:
        return self.inner.needs_plant

    @property
    def asks_controller(self) -> bool:
        return self.inner.asks_controller

    def holds(self, bench: Bench) -> bool:
        return not self.inner.holds(bench)

    def found(self, bench: Bench) -> str:
        return self.inner.found(bench)


@dataclass(frozen=True)
class Joined(Condition):
    parts: tuple[Condition, ...]
    join: Callable[[Iterable[bool]], bool]
    """`all` or `any`."""

    @property
    def needs_plant(self) -> bool:
        return any(part.needs_plant for part in self.parts)

    @property
    def asks_controller(self) -> bool:
        return any(part.asks_controller for part in self.parts)

    def holds(self, bench: Bench) -> bool:
        return self.join(part.holds(bench) for part in self.parts)

    def found(self, bench: Bench) -> str:
        return " and ".join(part.found(bench) for part in self.parts if not part.holds(bench))


def read_condition(text: str, quantities: dict[str, Quantity]) -> Condition:
    """`and` binds more tightly than `or`."""
    for word, join in ((" or ", any), (" and ", all)):
        if len(parts := re.split(word, text, flags=re.IGNORECASE)) > 1:
            return Joined(tuple(read_condition(part, quantities) for part in parts), join)
    return _read_part(text, quantities)


def _read_part(text: str, quantities: dict[str, Quantity]) -> Condition:
    word, rest = words.keyword(text)
    return Not(_read_plain(rest, quantities)) if word in ("not", "no") else _read_plain(text, quantities)


def _read_plain(text: str, quantities: dict[str, Quantity]) -> Condition:
    word, rest = words.keyword(text)
    match word:
        case "state":
            return Fact("the state is", _state, words.one_of(rest, [state.label for state in State], "state"))
        case "alarm":
            if rest and rest not in [str(cause.code) for cause in Cause]:
                raise words.LineError(f"there is no alarm `{rest[:40]}`. Give a number from docs/alarms.md")
            return Fact("the active alarms are:", _alarms, rest or None)
        case "outcome":
            return Fact("the outcome is", _outcome, words.one_of(rest, _OUTCOMES, "outcome"))
        case "broken":
            return Fact("the broken rules are:", _broken, words.one_of(rest, RULE_NAMES, "rule"))
        case "homed" if not rest:
            return Not(Fact("the axes that are not homed are:", _unhomed, None))
        case "idle" if not rest:
            return Not(Fact("what is busy is:", busy, None))
    return _read_comparison(text, quantities)


def _read_comparison(text: str, quantities: dict[str, Quantity]) -> Comparison:
    parts = _COMPARISON.fullmatch(text)
    if parts is None:
        raise words.LineError("a condition is missing. Write one like `x > 100 mm` or `state ready`")
    name = words.one_of(parts["name"], [*quantities, "state", "alarm", "outcome", "homed", "idle"], "quantity")
    if name not in quantities:
        raise words.LineError(f"`{text[:40]}` is no condition. Write it like `state ready`, `alarm 201` or `homed`")
    quantity, sign = quantities[name], parts["operator"] or "="
    if quantity.read is None:
        if sign in _OPERATORS:
            raise words.LineError(f"{name} is on or off. Write `{name} on` or `{name} off`")
        return Comparison(name, quantity, sign, words.on_or_off(parts["value"] or "on"), 0.0)
    value, *tolerance = (part.strip() for part in _TOLERANCE.split(parts["value"], maxsplit=1))
    if tolerance and sign in _OPERATORS:
        raise words.LineError("a tolerance belongs to `=`. Remove it")
    if quantity.unit and not tolerance and sign not in _OPERATORS:
        raise words.LineError(f"{name} is never exactly one value. Add a tolerance, like `± 0.02 {quantity.unit}`")
    allowed = words.number(tolerance[0], quantity.unit) if tolerance else 1e-9
    if allowed < 0:
        raise words.LineError("the tolerance is negative. Remove its sign")
    return Comparison(name, quantity, sign, quantity.read(value), allowed)


def busy(bench: Bench) -> list[str]:
    """Commands that have not ended, and what still moves."""
    parts = [type(command).__name__ for command in bench.scene.unfinished.values()]
    if not bench.controller.settled:
        parts.append("the controller")
    if truth := bench.truth:
        motors = zip(bench.machine.motors, truth.motors, strict=True)
        parts += [name for name, motor in motors if abs(motor.velocity) > RESTING_SPEED]
        parts += ["the blade"] * bool(truth.stroke)
    return parts


def _state(bench: Bench) -> list[str]:
    return [bench.scene.state.label]


def _alarms(bench: Bench) -> list[str]:
    return [str(alarm.code) for alarm in bench.controller.rig.alarms.active()]


def _outcome(bench: Bench) -> list[str]:
    return [bench.results.get(bench.started, "running")] if bench.started else []


def _broken(bench: Bench) -> list[str]:
    return list(bench.referee.violations)


def _unhomed(bench: Bench) -> list[str]:
    return [axis.name for axis in bench.controller.rig.axes if not axis.homed]
