"""Numbers, parameters and bracket expressions, by LinuxCNC's rules. Angles are in degrees."""

import math
import operator
import re
from collections.abc import Callable
from typing import Protocol

from motion.jobs.gcode import limits
from motion.jobs.gcode.faults import quoted, unreadable

NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_EQUAL_WITHIN = 1e-4

ParameterKey = int | str


class ParameterSource(Protocol):
    def read(self, key: ParameterKey) -> float: ...

    def exists(self, key: ParameterKey) -> bool: ...


# By precedence. All of them group from the left, `**` too.
_OPERATORS: dict[str, tuple[int, Callable[[float, float], float]]] = {
    "**": (5, math.pow),
    "*": (4, operator.mul),
    "/": (4, operator.truediv),
    "MOD": (4, lambda a, b: a % abs(b)),
    "+": (3, operator.add),
    "-": (3, operator.sub),
    "EQ": (2, lambda a, b: abs(a - b) < _EQUAL_WITHIN),
    "NE": (2, lambda a, b: abs(a - b) >= _EQUAL_WITHIN),
    "GT": (2, operator.gt),
    "GE": (2, operator.ge),
    "LT": (2, operator.lt),
    "LE": (2, operator.le),
    "AND": (1, lambda a, b: bool(a) and bool(b)),
    "OR": (1, lambda a, b: bool(a) or bool(b)),
    "XOR": (1, lambda a, b: bool(a) != bool(b)),
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "ABS": abs,
    "ACOS": lambda a: math.degrees(math.acos(a)),
    "ASIN": lambda a: math.degrees(math.asin(a)),
    "ATAN": lambda y, x: math.degrees(math.atan2(y, x)),
    "COS": lambda a: math.cos(math.radians(a)),
    "EXP": math.exp,
    "FIX": math.floor,
    "FUP": math.ceil,
    "LN": math.log,
    "ROUND": lambda a: math.trunc(a + math.copysign(0.5, a)),
    "SIN": lambda a: math.sin(math.radians(a)),
    "SQRT": math.sqrt,
    "TAN": lambda a: math.tan(math.radians(a)),
}
_NUMBER = re.compile(NUMBER)
_NAME = re.compile(r"<([^<>]+)>")
_OPERATOR = re.compile("|".join(map(re.escape, _OPERATORS)))
_FUNCTION = re.compile(f"({'|'.join(_FUNCTIONS)}|EXISTS)(?=\\[)")


def whole(value: float, what: str, least: int = 0) -> int:
    nearest = round(value)
    if abs(value - nearest) > _EQUAL_WITHIN or nearest < least:
        raise unreadable(f"{what} is {value:g}", f"Give a whole number from {least} up")
    return nearest


class Scanner:
    """Reads values from one line of code, which is in capitals and has neither spaces nor comments."""

    def __init__(self, code: str, parameters: ParameterSource) -> None:
        self.code = code
        self.at = 0
        self._parameters = parameters

    def accept(self, text: str) -> bool:
        found = self.code.startswith(text, self.at)
        if found:
            self.at += len(text)
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise unreadable(f"`{text}` is missing after {self._so_far()}", "Complete the expression")

    def value(self, depth: int = 0) -> float:
        if number := self._match(_NUMBER):
            return _finite(float(number[0]))
        if depth >= limits.EXPRESSION_DEPTH:
            raise unreadable(f"the expression is nested more than {limits.EXPRESSION_DEPTH} deep", "Split it up")
        if self.accept("["):
            return self._bracketed(depth + 1)
        if self.accept("#"):
            return self._parameters.read(self.parameter_key(depth + 1))
        if self.accept("-"):
            return -self.value(depth + 1)
        if self.accept("+"):
            return self.value(depth + 1)
        if function := self._match(_FUNCTION):
            return self._call(function[1], depth + 1)
        raise unreadable(
            f"a number is missing after {self._so_far()}", "Give one, or put the text in parentheses if it is a comment"
        )

    def parameter_key(self, depth: int = 0) -> ParameterKey:
        """What follows a `#`."""
        if name := self._match(_NAME):
            return name[1].lower()
        return whole(self.value(depth), "the parameter's number", 1)

    def _bracketed(self, depth: int) -> float:
        result = self._operations(depth, 1)
        self.expect("]")
        return result

    def _operations(self, depth: int, weakest: int) -> float:
        left = self.value(depth)
        while (found := _OPERATOR.match(self.code, self.at)) and _OPERATORS[found[0]][0] >= weakest:
            precedence, function = _OPERATORS[found[0]]
            self.at = found.end()
            left = _apply(found[0], function, left, self._operations(depth, precedence + 1))
        return left

    def _call(self, name: str, depth: int) -> float:
        self.expect("[")
        if name == "EXISTS":
            self.expect("#")
            key = self.parameter_key(depth)
            self.expect("]")
            return float(self._parameters.exists(key))
        arguments = [self._bracketed(depth)]
        if name == "ATAN":
            self.expect("/[")
            arguments.append(self._bracketed(depth))
        return _apply(name, _FUNCTIONS[name], *arguments)

    def _match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self.code, self.at)
        if found:
            self.at = found.end()
        return found

    def _so_far(self) -> str:
        return quoted(self.code[max(0, self.at - 30) : self.at])


def _apply(name: str, function: Callable[..., float], *arguments: float) -> float:
    try:
        return _finite(float(function(*arguments)))
    except (ArithmeticError, ValueError):
        given = " and ".join(f"{argument:g}" for argument in arguments)
        raise unreadable(f"`{name}` has no result for {given}", "Correct the expression") from None


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise unreadable("a number is too large to work with", "Correct it")
    return value
