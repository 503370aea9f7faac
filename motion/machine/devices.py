"""A kind of drive, as a table: where its objects are, and in which units. The built-in ones are files of this form."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from motion.machine.section import Section

LinkKind = Literal["modbus-tcp", "modbus-rtu", "opcua"]
DataType = Literal["bool", "u8", "i8", "u16", "i16", "u32", "i32", "f32", "f64"]

BUILT_IN = ("dryve-d1", "lexium32", "nanotec")
REQUIRED_OBJECTS = ("controlword", "statusword", "position")
_LOCATOR = {"registers": "address", "canopen": "index", "nodes": "node"}


class Entry(Section):
    """Where one value of a drive is."""

    type: DataType = Field(description="Its type on the wire.")
    address: int | None = Field(default=None, ge=0, le=65535, description="Its first holding register, counted from 0.")
    index: int | None = Field(default=None, ge=0, le=65535, description="Its CANopen index, for Modbus function 43/13.")
    sub: int = Field(default=0, ge=0, le=255, description="Its CANopen subindex.")
    node: str | None = Field(default=None, description="Its OPC UA NodeId. `{motor}` stands for the motor's name.")
    value: int | None = Field(default=None, description="Written at each connection, before anything else.")

    @property
    def size(self) -> int:
        """In bytes."""
        return 1 if self.type == "bool" else int(self.type[1:]) // 8


class Pin(Section):
    """A signal on one of a drive's own pins. A plain number stands for `bit`."""

    bit: int | None = Field(default=None, ge=0, le=31, description="Of the drive's `inputs` or `outputs` object.")
    object: str | None = Field(
        default=None, description="The object of an analog pin, or another one to take `bit` from."
    )
    invert: bool = Field(default=False, description="A digital pin shows 1 for a low level.")
    scale: float = Field(
        default=1.0, gt=0, allow_inf_nan=False, description="Of an analog pin: °C, or the share of 1, in a count."
    )
    offset: float = Field(default=0.0, allow_inf_nan=False, description="Of an analog pin: the value at 0 counts.")

    @model_validator(mode="before")
    @classmethod
    def _from_bit(cls, given: Any) -> Any:
        return {"bit": given} if isinstance(given, int) else given


class Image(Section):
    """A block of registers into which the drive copies some of its objects, so that one request reads them all."""

    address: int = Field(ge=0, le=65535, description="Its first register.")
    mapping: int = Field(ge=0, le=65535, description="The index of the object that lists what it holds.")


class Device(Section):
    """A kind of drive that follows CiA 402."""

    based_on: Literal["dryve-d1", "lexium32", "nanotec"] | None = Field(
        default=None, description="A built-in device, of which only the differences are given."
    )
    access: Literal["registers", "canopen", "nodes"] = Field(
        default="registers",
        description="Holding registers, CANopen objects through Modbus function 43/13, or OPC UA nodes.",
    )
    links: tuple[LinkKind, ...] = Field(
        default=(), description="Over which it can be reached. Default: all that suit `access`."
    )
    unit: int = Field(default=1, ge=0, le=255, description="Its Modbus unit id as delivered.")
    node_id: int = Field(default=0, ge=0, le=127, description="The CANopen node in a request of function 43/13.")
    word_order: Literal["high_first", "low_first"] = Field(
        default="high_first", description="Of values of several registers."
    )
    min_registers: Literal[1, 2] = Field(default=1, description="2 where 16-bit values take two registers as well.")
    read_write: bool = Field(
        default=False, description="It has Modbus function 23, which writes and reads in one request."
    )
    image: Image | None = None
    counts_per_revolution: float | None = Field(
        default=None, gt=0, allow_inf_nan=False, description="Of the motor's position."
    )
    counts_per_unit: float | None = Field(
        default=None,
        gt=0,
        allow_inf_nan=False,
        description="Counts in one mm or degree, where the drive knows the mechanics.",
    )
    velocity_unit: Literal["counts", "rpm"] = Field(
        default="counts", description="Counts a second or rpm. Accelerations are that unit a second."
    )
    torque_unit: float = Field(
        default=0.001, gt=0, allow_inf_nan=False, description="Share of the continuous torque in a count."
    )
    wraps: bool = Field(default=False, description="A target may lie across the end of the 32-bit range.")
    acknowledge_falls: bool = Field(
        default=True, description="Status bit 12 falls again once a set-point has been taken."
    )
    needs_own_homing: bool = Field(
        default=False, description="It takes targets only within a stroke from its own reference."
    )
    switches_show: Literal["level", "tripped"] = Field(
        default="level",
        description="Whether the bit of a limit or reference switch is the wire's level, or 1 when tripped.",
    )
    pins: dict[
        Literal["limit_negative", "limit_positive", "reference", "brake_release"],
        Pin,
    ] = Field(default_factory=dict, description="Where a motor's own signals are, unless they are wired elsewhere.")
    objects: dict[str, Entry] = Field(description="By name. docs/drives.md lists the names that have a meaning.")

    @model_validator(mode="before")
    @classmethod
    def _inherit(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("based_on") in BUILT_IN:
            base = _table(given["based_on"])
            if "counts_per_unit" in given or "counts_per_revolution" in given:
                base = _without_scaling(base)
            return _merged(base, given)
        return given

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if missing := [name for name in REQUIRED_OBJECTS if name not in self.objects]:
            raise ValueError(f"objects lacks {', '.join(missing)}. Say where the drive has each")
        locator = _LOCATOR[self.access]
        if lost := [name for name, entry in self.objects.items() if getattr(entry, locator) is None]:
            raise ValueError(f"objects.{lost[0]} has no {locator}, which access = '{self.access}' needs. Add it")
        if (self.counts_per_revolution is None) == (self.counts_per_unit is None):
            raise ValueError("the position's scaling is unclear. Give counts_per_revolution or counts_per_unit")
        return self

    @property
    def link_kinds(self) -> tuple[LinkKind, ...]:
        return self.links or (("opcua",) if self.access == "nodes" else ("modbus-tcp", "modbus-rtu"))

    def registers(self, name: str) -> int:
        """How many registers an object takes."""
        return max(self.min_registers, self.objects[name].size // 2)


@cache
def built_in_device(name: str) -> Device:
    return Device.model_validate(_table(name))


def _table(name: str) -> dict[str, Any]:
    return tomllib.loads((files("motion.machine") / "device_tables" / f"{name}.toml").read_text(encoding="utf-8"))


def _without_scaling(table: dict[str, Any]) -> dict[str, Any]:
    """A scaling that the user states replaces the table's, and the one that would be read from the drive."""
    kept = {key: value for key, value in table.items() if not key.startswith("counts_per_")}
    asked = ("scale_counts", "scale_revolutions", "position_unit")
    return kept | {"objects": {name: entry for name, entry in table["objects"].items() if name not in asked}}


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key, and `false` in place of a table removes it."""
    merged = dict(base)
    for key, value in changes.items():
        if isinstance(base.get(key), dict) and value is False:
            del merged[key]
        elif isinstance(base.get(key), dict) and isinstance(value, dict):
            merged[key] = _merged(base[key], value)
        else:
            merged[key] = value
    return merged
