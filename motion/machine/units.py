"""The types of the machine file's quantities: strings with a unit in the file, plain floats once read."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from operator import attrgetter
from typing import Annotated, Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, core_schema

from motion.machine.numbers import normalise, split_number, within_reason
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


class _Reader(ABC):
    """Marks a float that is read from what the file says, before its bounds are checked."""

    @abstractmethod
    def read(self, value: object) -> float: ...

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self.read, handler(source))


@dataclass(frozen=True)
class Unit(_Reader):
    """A quantity of one kind, which is kept in `unit`."""

    kind: str
    unit: str

    def read(self, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError(f'is not {self.kind}. Write a number and its unit in quotes, like "5 {self.unit}"')
        try:
            return parse_quantity(str(value), self.unit)
        except WrongDimensionError:
            raise WrongDimensionError(f"is not {self.kind}. Give it in {self.unit}, or a unit of that kind") from None

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        return {"type": "string", "x-unit": self.unit}


@dataclass(frozen=True)
class EitherUnit(_Reader):
    """`turning` where `turns` holds for the axis that is being read, else `straight`. Outside an axis, both will do."""

    straight: Unit
    turning: Unit
    turns: Callable[[Frame], bool]

    def read(self, value: object) -> float:
        if frame := _frame.get():
            return (self.turning if self.turns(frame) else self.straight).read(value)
        try:
            return self.straight.read(value)
        except WrongDimensionError:
            return self.turning.read(value)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        return {"type": "string", "x-unit": f"{self.straight.unit} or {self.turning.unit}"}


@dataclass(frozen=True)
class Plain(_Reader):
    """A float that has no unit, from a number or from text such as `90 %`, `5:1` or `1350 / 86.58`."""

    def read(self, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, str | int | float) or len(str(value)) > 80:
            raise ValueError("is not a number. Write one, like 0.9")
        return within_reason(_read_plain(value) if isinstance(value, str) else value)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        return {"type": ["number", "string"]}


def _of_axis(kind: str, straight: str, turning: str) -> EitherUnit:
    return EitherUnit(
        Unit(f"{kind} of this axis, which does not say `rotary = true`", straight),
        Unit(f"{kind} of this rotary axis", turning),
        attrgetter("axis_turns"),
    )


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

AxisDistance = Annotated[float, _of_axis("a distance", "mm", "°")]
AxisSpeed = Annotated[float, _of_axis("a speed", "mm/s", "°/s")]
AxisAcceleration = Annotated[float, _of_axis("an acceleration", "mm/s²", "°/s²")]
AxisJerk = Annotated[float, _of_axis("a jerk", "mm/s³", "°/s³")]
AxisLoad = Annotated[float, _of_axis("a load", "N", "Nm")]
AxisStiffness = Annotated[float, _of_axis("a stiffness", "N/mm", "Nm/rad")]
MotorDistance = Annotated[
    float,
    EitherUnit(Unit("a distance of the motor's travel", "mm"), Unit("an angle", "°"), attrgetter("travel_turns")),
]
Effort = Annotated[float, EitherUnit(Unit("a force", "N"), Unit("a torque", "Nm"), attrgetter("motor_turns"))]
