"""The tables for what lies between a motor and its load."""

from typing import Literal, Self

from pydantic import Field, model_validator

from motion.machine.section import KeyFaultError, Section
from motion.machine.units import (
    Angle,
    Area,
    Density,
    Force,
    Inertia,
    Length,
    Modulus,
    Number,
    PressureSpeed,
    RotationalSpeed,
    Share,
    Stiffness,
    Torque,
)

Mounting = Literal["fixed-fixed", "fixed-supported", "supported-supported", "fixed-free"]


class Stage(Section):
    """What every stage of a transmission has."""

    efficiency: Share = Field(1.0, gt=0, le=1, description="Those of all stages are multiplied.")
    drag_torque: Torque = Field(0.0, ge=0, description="Its no-load loss, as a torque at the motor.")


class Gearbox(Stage):
    """A gearbox on the motor."""

    ratio: Number = Field(gt=0, description="Motor turns for one of its output.")
    inertia: Inertia = Field(0.0, ge=0, description="At the motor's shaft.")
    max_torque: Torque | None = Field(None, gt=0, description="Rated torque at its output.")
    max_speed: RotationalSpeed | None = Field(None, gt=0, description="Rated speed at its input.")


class Belt(Stage):
    """A reduction by two pulleys, after the gearbox if there is one."""

    ratio: Number = Field(gt=0, description="Turns of the driving pulley for one of the driven.")
    driving_inertia: Inertia = Field(0.0, ge=0, description="Of the pulley on the motor's side.")
    driven_inertia: Inertia = Field(0.0, ge=0, description="Of the other pulley, with a nut that it turns.")


class Bearing(Section):
    """The thrust bearing of a screw."""

    stiffness: Stiffness | None = Field(None, gt=0, description="Axial. Default: rigid.")
    dynamic_rating: Force | None = Field(None, gt=0, description="C, for its life.")
    load_factor: Number = Field(1.0, ge=1, description="f_w, for shocks.")
    rolling: Literal["roller", "ball"] = Field("roller", description="Gives the life exponent: 10/3 or 3.")


class Screw(Stage):
    """A ball screw or a trapezoidal screw."""

    kind: Literal["ball", "trapezoidal"] = Field("ball", description="A trapezoidal nut slides.")
    turning: Literal["screw", "nut"] = Field("screw", description="A screw that stands still cannot whip.")
    diameter: Length = Field(gt=0, description="Nominal diameter.")
    core_diameter: Length = Field(gt=0, description="Of the section that carries the load, for the stiffness.")
    lead: Length = Field(gt=0, description="Travel in one turn.")
    length: Length = Field(gt=0, description="Between its bearings.")
    mounting: Mounting = Field(description="How its two ends are held.")
    thrust: Literal["one-end", "both-ends"] | None = Field(
        None, description="Which bearings take thrust. Default: both ends if `fixed-fixed`, else one."
    )
    supports: int = Field(0, ge=0, le=20, description="Steadies that divide the length into equal spans.")
    sizing_diameter: Literal["nominal", "core"] = Field(
        "nominal", description="For the critical speed and buckling. `core` is the more cautious."
    )
    whip_factor: Number | None = Field(None, gt=0, description="The maker's λ. Default: by the mounting.")
    buckling_factor: Number | None = Field(None, gt=0, description="The maker's k. Default: by the mounting.")
    buckling_safety: Share = Field(0.33, gt=0, le=1, description="s: the share of the buckling load that may be used.")
    buckling_length: Length | None = Field(None, gt=0, description="The longest piece in compression. Default: a span.")
    dn: Number | None = Field(None, gt=0, description="The nut's limit on nominal diameter in mm times rpm.")
    max_speed: RotationalSpeed | None = Field(None, gt=0, description="Any other limit that the maker sets.")
    density: Density = Field(7850.0, gt=0, description="For its inertia.")
    modulus: Modulus = Field(210000.0, gt=0, description="Young's modulus.")
    nut_stiffness: Stiffness | None = Field(None, gt=0, description="Axial. Default: rigid.")
    nut_stiffness_load: Force | None = Field(
        None, gt=0, description="If given, `nut_stiffness` is the catalogue's at 0.3 C, and is scaled to this load."
    )
    dynamic_rating: Force | None = Field(None, gt=0, description="The ball nut's C, for its life.")
    static_rating: Force | None = Field(None, gt=0, description="The nut's C₀.")
    pv_limit: PressureSpeed | None = Field(None, gt=0, description="A trapezoidal nut's pressure times sliding speed.")
    nut_area: Area | None = Field(None, gt=0, description="The flank area that bears that pressure.")
    bearing: Bearing = Field(default_factory=lambda: Bearing.model_validate({}))

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.core_diameter > self.diameter:
            raise KeyFaultError("core_diameter", "is above the nominal diameter. Check both against the data sheet")
        if self.nut_stiffness_load and not (self.nut_stiffness and self.dynamic_rating):
            raise KeyFaultError("nut_stiffness_load", "needs nut_stiffness and dynamic_rating. Add them, or remove it")
        if self.thrust == "both-ends" and self.mounting == "fixed-free":
            raise KeyFaultError("thrust", "cannot be taken by a free end. Change it, or the mounting")
        for key in ("pv_limit", "nut_area"):
            if self.kind == "trapezoidal" and getattr(self, key) is None:
                raise KeyFaultError(key, "is missing. Add it from the data sheet of the trapezoidal nut")
            if self.kind == "ball" and getattr(self, key) is not None:
                raise KeyFaultError(key, 'is for a sliding nut. Set kind = "trapezoidal", or remove it')
        if self.kind == "trapezoidal" and "efficiency" not in self.model_fields_set:
            raise KeyFaultError("efficiency", "is missing. Add it: a sliding nut loses more than half of the power")
        return self


class Rack(Stage):
    """A pinion on a straight rack."""

    pitch_diameter: Length | None = Field(None, gt=0, description="Of the pinion. Default: from the next three keys.")
    module: Length | None = Field(None, gt=0, description="Normal module of the teeth.")
    teeth: int | None = Field(None, ge=1, le=10000, description="Of the pinion.")
    helix: Angle = Field(0.0, ge=0, le=60, description="Helix angle of the teeth.")
    inertia: Inertia = Field(0.0, ge=0, description="Of the pinion.")
    max_force: Force | None = Field(None, gt=0, description="Rated feed force of one pinion.")

    @model_validator(mode="after")
    def _have_a_size(self) -> Self:
        if not (self.pitch_diameter or (self.module and self.teeth)):
            raise KeyFaultError("pitch_diameter", "is missing. Add it, or both module and teeth")
        return self


class BeltDrive(Stage):
    """A toothed belt that pulls the carriage."""

    pitch_diameter: Length = Field(gt=0, description="Of the driving pulley.")
    inertia: Inertia = Field(0.0, ge=0, description="Of both pulleys.")
    length: Length = Field(gt=0, description="Of the whole belt.")
    specific_stiffness: Force = Field(gt=0, description="The belt's E·A: the force that would double its length.")
    max_force: Force | None = Field(None, gt=0, description="Rated pull of the belt.")


class RingGear(Stage):
    """A pinion on a toothed ring, for a rotary axis."""

    ratio: Number = Field(gt=0, description="Turns of the pinion for one of the ring.")
    inertia: Inertia = Field(0.0, ge=0, description="Of the pinion.")


class LinkageGeometry(Section):
    """A linear drive that turns the axis: it is the third side of a triangle with two arms."""

    fixed_arm: Length = Field(gt=0, description="From the axis's pivot to the drive's pivot on the frame.")
    moving_arm: Length = Field(gt=0, description="From the axis's pivot to the drive's pivot on the load.")
    angle: Angle = Field(gt=-360, lt=360, description="Between the arms when the axis is at 0. It grows with the axis.")
