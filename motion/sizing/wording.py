"""Findings that quote the user's own values, and answer in the user's own units."""

import math
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context
from typing import Any

from motion.machine.numbers import normalise, split_number
from motion.machine.quantities import conversion
from motion.sizing.sized import Finding

_DIGITS = 4
_SLACK = 1e-9


def exceeds(value: float, limit: float) -> bool:
    """Whether `value` is above `limit` by more than rounding: 20 m/min from 3000 rpm is no excess."""
    return value > limit + abs(limit) * _SLACK


def figure(value: float) -> str:
    """Four significant digits, or every digit before the point."""
    return f"{value:.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.{_DIGITS}g}"


def quantity(value: float, unit: str) -> str:
    return f"{figure(value)}{'' if unit == '°' else ' '}{unit}".rstrip()


@dataclass(frozen=True)
class Subject:
    """An axis, or the machine as a whole, that findings are about. Keys are relative to its table."""

    table: dict[str, Any]
    """As it was written."""
    axis: str | None = None

    def error(self, key: str, cause: str, remedy: str) -> Finding:
        return Finding("error", self.axis, self._path(key), cause, remedy)

    def warning(self, key: str, cause: str, remedy: str) -> Finding:
        return Finding("warning", self.axis, self._path(key), cause, remedy)

    def advice(self, key: str, cause: str, remedy: str) -> Finding:
        return Finding("advice", self.axis, self._path(key), cause, remedy)

    def given(self, key: str, value: float, unit: str) -> str:
        """The key's value as it was written, or `value` where it was left to its default."""
        return self._written(key) or quantity(value, unit)

    def like(self, key: str, value: float, unit: str) -> str:
        """`value` in the unit that the key was written in."""
        return quantity(*self._convert(key, value, unit))

    def at_most(self, key: str, value: float, unit: str) -> str:
        """The same, rounded down, so that it passes when it is copied into the file."""
        value, unit = self._convert(key, value, unit)
        floor = Context(prec=_DIGITS, rounding=ROUND_FLOOR).create_decimal(value * (1 + _SLACK / 2))
        return quantity(float(floor), unit)

    def _convert(self, key: str, value: float, unit: str) -> tuple[float, str]:
        written = self._written(key)
        if not (written and math.isfinite(value)):
            return value, unit
        own = split_number(normalise(written))[1]
        return value / conversion(own, unit), own.replace("^2", "²").replace("^3", "³").replace("um", "µm")

    def _written(self, key: str) -> str | None:
        value: Any = self.table
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        return value.strip() if isinstance(value, str) else None

    def _path(self, key: str) -> str:
        return ".".join(filter(None, (f"axes.{self.axis}" if self.axis else "", key)))
