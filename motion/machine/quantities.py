"""Quantities as engineers type them, converted by pint.

pint gets a short list of units and never sees the raw text. With its own list and parser, `13,5 mm` is 135 mm, `Nm`
is a yarn count, `3000 1/min` is 50 rad/s, and loading the list takes longer than sizing a machine.
"""

import math
import re
from functools import cache, lru_cache
from typing import Any

from motion.errors import UnreadableError
from motion.machine.numbers import normalise, split_number, within_reason

_LONGEST_QUANTITY = 80
_LONGEST_UNIT = 30

# An angle is a dimension of its own here, so that a speed of rotation is never taken for a frequency.
_BASE_UNITS = {"m": "[length]", "s": "[time]", "kg": "[mass]", "deg": "[angle]", "K": "[temperature]"}
_POUND_FORCE = "4.4482216152605 * kg * m / s**2"
# Each row is a definition and its spellings. Case counts only where it tells two units apart.
_UNITS = (
    ("m", "m meter meters metre metres"),
    ("1e-9 * m", "nm"),
    ("1e-6 * m", "um micron microns"),
    ("1e-3 * m", "mm millimeter millimeters millimetre millimetres"),
    ("1e-2 * m", "cm"),
    ("1e-1 * m", "dm"),
    ("1e3 * m", "km"),
    ("0.0254 * m", 'in inch inches "'),
    ("0.0254e-3 * m", "thou"),
    ("0.3048 * m", "ft foot feet"),
    ("0.0254 / 60 * m / s", "ipm"),
    ("0.0254 * m / s", "ips"),
    ("s", "s sec second seconds"),
    ("1e-6 * s", "us"),
    ("1e-3 * s", "ms msec"),
    ("60 * s", "min minute minutes"),
    ("3600 * s", "h hr hrs hour hours"),
    ("1 / s", "Hz"),
    ("1e3 / s", "kHz"),
    ("kg", "kg"),
    ("1e-3 * kg", "g"),
    ("1e3 * kg", "t tonne tonnes"),
    ("0.45359237 * kg", "lb lbs"),
    ("deg", "deg ° degree degrees"),
    ("deg / 60", "arcmin"),
    ("deg / 3600", "arcsec"),
    (f"{180 / math.pi!r} * deg", "rad radian radians"),
    (f"{0.18 / math.pi!r} * deg", "mrad"),
    ("360 * deg", "rev r U tr turn turns revolution revolutions"),
    ("6 * deg / s", "rpm"),
    ("360 * deg / s", "rps"),
    ("kg * m / s**2", "N newton newtons"),
    ("10 * kg * m / s**2", "daN"),
    ("1e3 * kg * m / s**2", "kN"),
    ("9.80665 * kg * m / s**2", "kgf"),
    (_POUND_FORCE, "lbf"),
    ("0.27801385095378 * kg * m / s**2", "ozf oz"),
    ("kg * m**2 / s**2", "Nm"),
    ("1e-2 * kg * m**2 / s**2", "Ncm"),
    ("1e-3 * kg * m**2 / s**2", "mNm Nmm"),
    ("1e3 * kg * m**2 / s**2", "kNm"),
    ("kg * m**2 / s**3", "W watt watts"),
    ("1e3 * kg * m**2 / s**3", "kW"),
    ("745.69987158227 * kg * m**2 / s**3", "hp"),
    ("kg / m / s**2", "Pa"),
    ("1e5 * kg / m / s**2", "bar"),
    ("1e6 * kg / m / s**2", "MPa"),
    ("1e9 * kg / m / s**2", "GPa"),
    ("6894.757293168 * kg / m / s**2", "psi"),
    ("K", "K °C degC"),
    ("1e-2", "% percent"),
    ("1e-6", "ppm"),
)
_DEFINITIONS = {name: definition for definition, names in _UNITS for name in names.split()}
_CASE_MATTERS = {"nm", "mnm", "mpa", "g", "t", "u", "r", "n"}
_BY_LOWER_CASE = {name.lower(): name for name in _DEFINITIONS if name.lower() not in _CASE_MATTERS}
_RUN_TOGETHER = re.compile(r"\b(kg|g)(?=[cm]?m\^?2)")
_FACTOR = re.compile(r' ?(?P<operator>[/·*.-]?) ?(?P<open>\(?)(?P<name>°C|[A-Za-z]+|[°%"])\^?(?P<power>-?[1-4])?\)?')
_PER_MINUTE = re.compile(r"1? ?/ ?min|min\^?-1", re.IGNORECASE)
_TEMPERATURES = {"°C": (0.0, 1.0), "degC": (0.0, 1.0), "C": (0.0, 1.0), "K": (273.15, 1.0), "°F": (32.0, 5 / 9)}

# What a unit means on a data sheet when it stands for another kind of quantity than its own.
_IN_CONTEXT = {"g": "9.80665 * m / s**2", "lb": _POUND_FORCE, "lbs": _POUND_FORCE}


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
    wanted = _reading(normalise(target), {})
    for reading in _readings(normalise(source)):
        if reading.dimensionality == wanted.dimensionality:
            return float(reading.magnitude / wanted.magnitude)
    raise WrongDimensionError(f"has the wrong dimension. Give it in {target}, or a unit of the same kind")


def _readings(written: str) -> list[Any]:
    """What `written` may mean, the literal sense first. No two have the same dimension."""
    if _PER_MINUTE.fullmatch(written):
        return [_reading("1/min", {}), _reading("rpm", {})]
    written = "g" if written == "G" else written
    readings = [_reading(written, {})]
    if any(name in written for name in _IN_CONTEXT):
        readings.append(_reading(written, _IN_CONTEXT))
    if written.endswith(("/rev", "/U", "/turn")):
        readings.append(readings[0] * _reading("rev", {}))
    return readings


def _reading(written: str, overrides: dict[str, str]) -> Any:
    """A product of units as a pint quantity in base units. All that follows a `/` divides, as in `µm/m·K`."""
    rest = _RUN_TOGETHER.sub(r"\1 ", written.replace("**", "^").replace(" per ", "/")).removesuffix(".")
    rest = re.sub(r"^1 ?/", "/", rest).replace("° C", "°C")
    product, sign, position = _evaluate("1"), 1, 0
    while position < len(rest):
        factor = _FACTOR.match(rest, position) if len(rest) <= _LONGEST_UNIT else None
        name = factor["name"] if factor else ""
        definition = overrides.get(name) or _DEFINITIONS.get(name) or _DEFINITIONS.get(_respelt(name))
        if not factor or not definition:
            raise ValueError(
                f"has the unknown unit `{written}`. Write a unit such as mm, m/min, m/s², rpm, Nm or kg m²"
            )
        sign = -1 if factor["operator"] == "/" else sign
        product, position = product * _evaluate(definition) ** (sign * int(factor["power"] or 1)), factor.end()
    return product


def _respelt(name: str) -> str:
    """The known spelling of `RPM` or `Kg`. `Mm` has none: its M may be meant as mega."""
    if name.startswith("M") and name[1:] in _DEFINITIONS:
        return ""
    return {"NM": "Nm"}.get(name) or _BY_LOWER_CASE.get(name.lower(), "")


def _celsius(value: float, written: str) -> float:
    scale = _TEMPERATURES.get(written.replace(" ", ""))
    if scale is None:
        raise WrongDimensionError("is not a temperature. Give it in °C, °F or K")
    return (value - scale[0]) * scale[1]


@cache
def _evaluate(definition: str) -> Any:
    registry = _registry()
    return registry.Quantity(1.0) * registry.parse_expression(definition)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(None)
    for name, dimension in _BASE_UNITS.items():
        registry.define(f"{name} = {dimension}")
    return registry
