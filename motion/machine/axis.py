"""The table of one axis."""

from typing import Any, Literal, Self

from pydantic import Field, ModelWrapValidatorHandler, model_validator

from motion.machine.axis_control import (
    Brake,
    Clamp,
    Compensation,
    Gantry,
    Homing,
    MasterSlave,
    Shaping,
    Supervision,
    Switches,
)
from motion.machine.loads import Duty, Guide, Load
from motion.machine.motors import Actuator, LinearMotor, Motor
from motion.machine.section import KeyFaultError, Section
from motion.machine.transmissions import Belt, BeltDrive, Gearbox, LinkageGeometry, Rack, RingGear, Screw, Stage
from motion.machine.units import (
    AxisAcceleration,
    AxisDistance,
    AxisJerk,
    AxisSpeed,
    AxisStiffness,
    Frame,
    Frequency,
    MotorDistance,
    reading_axis,
)

Letter = Literal["X", "Y", "Z", "A", "B", "C", "U", "V", "W"]

_SOURCES = ("motor", "linear_motor", "actuator")
_TO_STRAIGHT = ("screw", "rack", "belt_drive")
_STAGES = ("gearbox", "belt", "ring_gear", *_TO_STRAIGHT)


class Axis(Section):
    """One axis: what the user commands."""

    letter: Letter | None = Field(None, description="In G-code. Default: the axis's name, if that is such a letter.")
    rotary: bool = Field(False, strict=True, description="Its positions are angles.")
    vertical: bool = Field(False, description="Gravity pulls a linear axis toward its negative end.")
    travel: tuple[AxisDistance, AxisDistance] = Field(description="The soft limits: lowest and highest position.")
    overtravel: AxisDistance = Field(10.0, ge=0, description="From each end of the travel to the end stop.")
    velocity: AxisSpeed | None = Field(None, gt=0, description="Limit. Default: as sized.")
    acceleration: AxisAcceleration | None = Field(None, gt=0, description="Limit. Default: as sized.")
    jerk: AxisJerk | None = Field(
        None, gt=0, description="Limit. Default: 2 · acceleration · natural frequency, and 90 % of that on a gantry."
    )
    stiffness: AxisStiffness | None = Field(
        None, gt=0, description="Of the whole axis's drive, in series with that of a screw or belt drive."
    )
    natural_frequency: Frequency | None = Field(None, gt=0, description="As measured. Default: from the stiffness.")
    backlash: MotorDistance = Field(0.0, ge=0, description="The play that the mechanics have, for the simulator.")
    encoder: Literal["incremental", "absolute", "none"] = Field("incremental", description="`none` is open loop.")
    feedback_at: Literal["motor", "load"] = Field("motor", description="`load` is a scale at the carriage.")

    load: Load
    motor: Motor | None = None
    linear_motor: LinearMotor | None = None
    actuator: Actuator | None = None
    gearbox: Gearbox | None = None
    belt: Belt | None = None
    screw: Screw | None = None
    rack: Rack | None = None
    belt_drive: BeltDrive | None = None
    ring_gear: RingGear | None = None
    linkage: LinkageGeometry | None = None
    guide: Guide | None = None
    duty: Duty = Field(default_factory=lambda: Duty.model_validate({}))

    gantry: Gantry | None = None
    master_slave: MasterSlave | None = None
    brake: Brake | None = None
    clamp: Clamp | None = None
    homing: Homing
    switches: Switches = Field(default_factory=lambda: Switches.model_validate({}))
    supervision: Supervision = Field(default_factory=lambda: Supervision.model_validate({}))
    compensation: Compensation = Field(default_factory=lambda: Compensation.model_validate({}))
    shaping: Shaping | None = None

    @property
    def motor_count(self) -> int:
        return 2 if self.gantry or self.master_slave else 1

    def motor_names(self, name: str) -> tuple[str, ...]:
        return tuple(f"{name}{number + 1}" for number in range(self.motor_count))

    @property
    def unit(self) -> str:
        return "°" if self.rotary else "mm"

    @property
    def motor_unit(self) -> str:
        """Of the motor's travel."""
        return "mm" if self.linkage else self.unit

    @property
    def stages(self) -> tuple[Stage, ...]:
        """From the motor to the load."""
        return tuple(getattr(self, key) for key in self._present(_STAGES))

    @property
    def source_key(self) -> str:
        """The name of the table that describes what drives the axis."""
        return self._present(_SOURCES)[0]

    def _present(self, keys: tuple[str, ...]) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    @model_validator(mode="wrap")
    @classmethod
    def _read_in_own_units(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, dict):
            return handler(data)
        rotary = data.get("rotary") is True
        pushed = "linear_motor" in data or "actuator" in data
        with reading_axis(Frame(rotary, travel_turns=rotary and "linkage" not in data, motor_turns=not pushed)):
            return handler(data)

    @model_validator(mode="after")
    def _be_one_mechanism(self) -> Self:
        if self.travel[0] >= self.travel[1]:
            raise KeyFaultError("travel", "does not ascend. Give the lowest position first, then the highest")
        if self.gantry and self.master_slave:
            raise KeyFaultError("master_slave", "cannot go with gantry: a pair is one or the other. Remove one of them")
        self._check_chain()
        self._check_load()
        if not (self.screw or self.belt_drive or self.stiffness or self.natural_frequency):
            raise KeyFaultError("natural_frequency", "is missing, and the jerk limit needs it. Add it, or stiffness")
        return self

    def _check_chain(self) -> None:
        sources, converters = self._present(_SOURCES), self._present(_TO_STRAIGHT)
        if not sources:
            raise KeyFaultError("motor", "is missing. Add this table, or linear_motor or actuator")
        for rivals in (sources, converters):
            if len(rivals) > 1:
                raise KeyFaultError(rivals[1], f"cannot go with {rivals[0]}. Remove one of them")
        if not self.motor and self.stages:
            raise KeyFaultError(self._present(_STAGES)[0], f"cannot go with {sources[0]}, which pushes. Remove it")
        if self.linkage and not self.rotary:
            raise KeyFaultError("linkage", "turns the axis. Set rotary = true, and give the travel in degrees")
        if self.motor_unit == "°" and (converters or not self.motor):
            raise KeyFaultError((converters or sources)[0], "cannot turn a rotary axis by itself. Add a linkage")
        if self.motor_unit == "mm" and self.ring_gear:
            raise KeyFaultError("ring_gear", "is for a rotary axis without a linkage. Use a rack, or remove it")
        if self.motor_unit == "mm" and self.motor and not converters:
            raise KeyFaultError("screw", "is missing: the motor turns. Add this table, or rack or belt_drive")

    def _check_load(self) -> None:
        load = self.load
        if self.duty.spectrum and not self.screw:
            raise KeyFaultError("duty.spectrum", "is for a screw. Describe the duty with cycles or distance")
        if not load.mass_on_each(1) and (not self.rotary or load.centre_of_gravity):
            raise KeyFaultError("load.mass", "is missing. Add the mass that the axis moves")
        if not self.rotary:
            for key in ("inertia", "centre_of_gravity"):
                if getattr(load, key):
                    raise KeyFaultError(f"load.{key}", "is for a rotary axis. Remove it")
            return
        if not load.inertia:
            raise KeyFaultError("load.inertia", "is missing. Add the load's moment of inertia about the axis")
        for key, given, instead in (
            ("vertical", self.vertical, "Give load.centre_of_gravity"),
            ("load.friction_coefficient", load.friction_coefficient, "Give load.friction as a torque"),
            ("guide", self.guide, "Remove it"),
        ):
            if given:
                raise KeyFaultError(key, f"is for a linear axis. {instead}")
