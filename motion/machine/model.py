"""The machine file as a whole."""

import re
from typing import Any, Literal, get_args

from pydantic import Field, field_validator

from motion.machine.axis import Axis, Letter
from motion.machine.section import KeyFaultError
from motion.machine.service import Service
from motion.machine.tools import Interlock, Laser, PathSettings, Saw, Spindle, Tool
from motion.machine.units import Duration
from motion.machine.wiring import Wiring

__all__ = ["LONGEST_CYCLE", "SHORTEST_CYCLE", "Axis", "Machine"]

SHORTEST_CYCLE = 0.0005
LONGEST_CYCLE = 0.1

# Names become OPC UA nodes, trace columns and signals, in which a dot or a comma has a meaning.
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,31}")


class Machine(Wiring):
    """A machine file."""

    format: Literal[1] = Field(description="The version of this file format.")
    name: str = Field("machine", min_length=1, max_length=100, description="Shown to operators.")
    description: str = Field("", max_length=1000, description="One line about the machine.")
    cycle: Duration = Field(0.004, ge=SHORTEST_CYCLE, le=LONGEST_CYCLE, description="The control period.")
    axes: dict[str, Axis] = Field(min_length=1, max_length=16, description="By name. Motors are `<name>1`, `<name>2`.")
    path: PathSettings = Field(default_factory=lambda: PathSettings.model_validate({}))
    laser: Laser | None = None
    spindle: Spindle | None = None
    saw: Saw | None = None
    tools: dict[int, Tool] = Field(default_factory=dict, max_length=1000, description="The tool table, by T number.")
    interlocks: dict[str, Interlock] = Field(default_factory=dict, max_length=32, description="By name.")
    service: Service = Field(default_factory=lambda: Service.model_validate({}))

    @field_validator("axes", "interlocks")
    @classmethod
    def _have_plain_names(cls, tables: dict[str, Any]) -> dict[str, Any]:
        for name in tables:
            if not _NAME.fullmatch(name):
                raise KeyFaultError(name, "is not a usable name. Use up to 32 letters, digits and _, a letter first")
        return tables

    @field_validator("axes")
    @classmethod
    def _take_letters_from_names(cls, axes: dict[str, Axis]) -> dict[str, Axis]:
        free = set(get_args(Letter)) - {axis.letter for axis in axes.values()}
        return {
            name: axis.model_copy(update={"letter": name.upper()}) if not axis.letter and name.upper() in free else axis
            for name, axis in axes.items()
        }
