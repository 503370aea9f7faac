"""Quantities as engineers type them."""

import re
from functools import lru_cache

from motion.errors import UnreadableError
from motion.machine.numbers import normalise, split_number, within_reason
from motion.machine.unit_table import LOOSE_UNITS, ONE, UNITS, Measure, known_spelling

_LONGEST_QUANTITY = 80
_LONGEST_UNIT = 30
_RUN_TOGETHER = re.compile(r"\b(kg|g)(?=[cm]?m\^?2)")
_FACTOR = re.compile(r' ?(?P<operator>[/·*.-]?) ?(?P<open>\(?)(?P<name>°C|[A-Za-z]+|[°%"])\^?(?P<power>-?[1-4])?\)?')
_PER_MINUTE = re.compile(r"1? ?/ ?min|min\^?-1", re.IGNORECASE)
_TEMPERATURES = {"°C": (0.0, 1.0), "degC": (0.0, 1.0), "C": (0.0, 1.0), "K": (273.15, 1.0), "°F": (32.0, 5 / 9)}


class WrongDimensionError(ValueError):
    """The text is a quantity, but of another kind than was asked for."""


def parse_quantity(text: str, unit: str, *, bare: bool = False) -> float:
    """The value of `text` in `unit`: `parse_quantity("1,89 m", "mm")` is 1890.

    With `bare`, a number alone is taken to be in `unit`. A ValueError reads `cause. Remedy`.
    """
    if len(text) > _LONGEST_QUANTITY:
        raise ValueError(f"is longer than {_LONGEST_QUANTITY} characters. Write one number and its unit")
    value, written = split_number(normalise(text))
    if not written and bare:
        return value
    if not written:
        raise ValueError(f'has no unit. Write it like "{value:g} {unit}"')
    if unit == "°C":
        return _celsius(value, written)
    # Fifteen digits drop the residue of the conversion, so that "1.89 m" and "1890 mm" are the same float.
    return within_reason(float(f"{value * conversion(written, unit):.15g}"))


def parse_option(option: str, text: str, unit: str, *, bare: bool = False) -> float:
    """The same for a value on the command line."""
    try:
        return parse_quantity(text, unit, bare=bare)
    except ValueError as error:
        raise UnreadableError(option, f'"{text[:_LONGEST_QUANTITY]}" {error}') from None


@lru_cache(maxsize=512)
def conversion(source: str, target: str) -> float:
    """How many `target` units there are in one `source` unit."""
    wanted = _product(normalise(target), UNITS)
    for reading in _readings(normalise(source)):
        if reading.powers == wanted.powers:
            return reading.size / wanted.size
    raise WrongDimensionError(f"has the wrong dimension. Give it in {target}, or a unit of the same kind")


def _readings(written: str) -> list[Measure]:
    """What `written` may mean, the literal sense first."""
    if _PER_MINUTE.fullmatch(written):
        return [ONE / UNITS["min"], UNITS["rpm"]]
    readings = [_product("g" if written == "G" else written, units) for units in (UNITS, LOOSE_UNITS)]
    if written.endswith(("/rev", "/U", "/turn")):
        readings.append(readings[0] * UNITS["rev"])
    return readings


def _product(written: str, units: dict[str, Measure]) -> Measure:
    """All that follows a `/` divides, as in `µm/m·K`."""
    rest = _RUN_TOGETHER.sub(r"\1 ", written.replace("**", "^").replace(" per ", "/")).removesuffix(".")
    rest = re.sub(r"^1 ?/", "/", rest).replace("° C", "°C")
    product, sign, position = ONE, 1, 0
    while position < len(rest):
        factor = _FACTOR.match(rest, position) if len(rest) <= _LONGEST_UNIT else None
        if not factor or not (name := known_spelling(factor["name"])):
            raise ValueError(f"has the unknown unit `{written}`. Write one such as mm, m/min, m/s², rpm, Nm or kg m²")
        sign = -1 if factor["operator"] == "/" else sign
        product, position = product * units[name] ** (sign * int(factor["power"] or 1)), factor.end()
    return product


def _celsius(value: float, written: str) -> float:
    scale = _TEMPERATURES.get(written.replace(" ", ""))
    if scale is None:
        raise WrongDimensionError("is not a temperature. Give it in °C, °F or K")
    return (value - scale[0]) * scale[1]
