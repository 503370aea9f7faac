"""The types of the machine file's quantities: strings with a unit in the file, plain floats once read."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, core_schema

from motion.machine.numbers import LARGEST, SMALLEST, normalise, split_number
from motion.machine.quantities import WrongDimensionError
from motion.machine.quantities import parse_option as parse_option
from motion.machine.quantities import parse_quantity as parse_quantity


@dataclass(frozen=True, slots=True)
class Frame:
    """Which parts of an axis turn: that decides between mm and degrees, and between N and Nm."""

    axis_turns: bool
    travel_turns: bool
    """The motor's travel is an angle. Behind a linkage it is a length, though the axis turns."""
    motor_turns: bool


_frame: ContextVar[Frame | None] = ContextVar("frame", default=None)


@contextmanager
def reading_axis(frame: Frame) -> Iterator[None]:
    token = _frame.set(frame)
    try:
        yield
    finally:
        _frame.reset(token)


@dataclass(frozen=True)
class Unit:
    """Reads a float from a quantity in `straight`, or in `turning` where `turns` holds for the axis being read."""

    kind: str
    straight: str
    turning: str | None = None
    turns: Callable[[Frame], bool] = lambda frame: frame.axis_turns

    def read(self, value: object) -> float:
        units = self._units()
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError(f'is not {self.kind}. Write a number and its unit in quotes, like "5 {units[0]}"')
        for unit in units:
            try:
                return parse_quantity(str(value), unit)
            except WrongDimensionError:
                continue
        raise ValueError(
            f"is not {self.kind}{self._context()}. Give it in {' or '.join(units)}, or a unit of that kind"
        )

    def _units(self) -> tuple[str, ...]:
        frame = _frame.get()
        if self.turning is None:
            return (self.straight,)
        if frame is None:
            return self.straight, self.turning
        return (self.turning if self.turns(frame) else self.straight,)

    def _context(self) -> str:
        frame = _frame.get()
        if self.turning is None or frame is None:
            return ""
        return " of this rotary axis" if frame.axis_turns else " of this axis, which does not say `rotary = true`"

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self.read, handler(source))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        return {"type": "string", "x-unit": " or ".join(filter(None, (self.straight, self.turning)))}


@dataclass(frozen=True)
class Plain:
    """Reads a float that has no unit, from a number or from text such as `90 %`, `5:1` or `1350 / 86.58`."""

    def read(self, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, str | int | float) or len(str(value)) > 80:
            raise ValueError("is not a number. Write one, like 0.9")
        number = _read_plain(value) if isinstance(value, str) else value
        if number and not SMALLEST <= abs(number) <= LARGEST:
            raise ValueError("is beyond any machine. Check its exponent")
        return float(number)

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self.read, handler(source))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        return {"type": ["number", "string"]}


def _read_plain(text: str) -> float:
    number, rest = split_number(normalise(text).replace("/", ":"))
    if rest == "%":
        return number / 100
    if rest.startswith(":"):
        divisor, rest = split_number(rest[1:].strip())
        if not divisor:
            raise ValueError("divides by zero. Write a ratio like 5:1")
        number /= divisor
    if rest:
        raise ValueError('takes no unit. Write a number, a share like "90 %" or a ratio like "5:1"')
    return number


Number = Annotated[float, Plain()]
Share = Annotated[float, Plain()]

Length = Annotated[float, Unit("a length", "mm")]
Area = Annotated[float, Unit("an area", "mm²")]
Speed = Annotated[float, Unit("a speed", "mm/s")]
Acceleration = Annotated[float, Unit("an acceleration", "mm/s²")]
Angle = Annotated[float, Unit("an angle", "°")]
RotationalSpeed = Annotated[float, Unit("a speed of rotation", "rpm")]
Duration = Annotated[float, Unit("a time", "s")]
Hours = Annotated[float, Unit("a time", "h")]
Kilometres = Annotated[float, Unit("a distance", "km")]
Frequency = Annotated[float, Unit("a frequency", "Hz")]
Mass = Annotated[float, Unit("a mass", "kg")]
Density = Annotated[float, Unit("a density", "kg/m³")]
Inertia = Annotated[float, Unit("a moment of inertia", "kg m²")]
Force = Annotated[float, Unit("a force", "N")]
Torque = Annotated[float, Unit("a torque", "Nm")]
Power = Annotated[float, Unit("a power", "W")]
Stiffness = Annotated[float, Unit("a stiffness", "N/mm")]
Modulus = Annotated[float, Unit("a modulus", "N/mm²")]
PressureSpeed = Annotated[float, Unit("a pressure times a speed", "MPa m/min")]
Temperature = Annotated[float, Unit("a temperature", "°C")]
Expansion = Annotated[float, Unit("a growth for each kelvin", "1/K")]

AxisDistance = Annotated[float, Unit("a distance", "mm", "°")]
AxisSpeed = Annotated[float, Unit("a speed", "mm/s", "°/s")]
AxisAcceleration = Annotated[float, Unit("an acceleration", "mm/s²", "°/s²")]
AxisJerk = Annotated[float, Unit("a jerk", "mm/s³", "°/s³")]
AxisLoad = Annotated[float, Unit("a load", "N", "Nm")]
AxisStiffness = Annotated[float, Unit("a stiffness", "N/mm", "Nm/rad")]
MotorDistance = Annotated[float, Unit("a motor's travel", "mm", "°", lambda frame: frame.travel_turns)]
Effort = Annotated[float, Unit("a motor's effort", "N", "Nm", lambda frame: frame.motor_turns)]
