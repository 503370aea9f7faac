"""The tables for what an axis carries, and for how long it must."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from motion.machine.section import KeyFaultError, Section
from motion.machine.units import (
    AxisLoad,
    Force,
    Frequency,
    Hours,
    Inertia,
    Kilometres,
    Length,
    Mass,
    Number,
    RotationalSpeed,
    Share,
)


class Load(Section):
    """What the axis moves."""

    mass: Mass | None = Field(None, gt=0, description="Of the whole axis. The motors of a pair share it equally.")
    mass_per_motor: Mass | None = Field(None, gt=0, description="In place of `mass`.")
    inertia: Inertia | None = Field(None, gt=0, description="Of a whole rotary axis, about its pivot.")
    friction_coefficient: Share = Field(0.0, ge=0, le=2, description="Friction of a linear axis as a share of weight.")
    friction: AxisLoad = Field(0.0, ge=0, description="Further friction, of the whole axis.")
    resistance: AxisLoad = Field(0.0, ge=0, description="Any other load to allow for in moves, of the whole axis.")
    centre_of_gravity: tuple[Length, Length] | None = Field(
        None,
        description="Of a rotary axis that tips: beside and above the pivot at 0, seen so that it turns clockwise.",
    )

    @model_validator(mode="after")
    def _give_one_mass(self) -> Self:
        if self.mass and self.mass_per_motor:
            raise KeyFaultError("mass_per_motor", "says again what mass says. Remove one of them")
        return self

    def mass_on_each(self, motors: int) -> float:
        return self.mass_per_motor or (self.mass or 0.0) / motors


class Guide(Section):
    """The blocks of a linear guide."""

    blocks: int = Field(ge=1, le=1000, description="How many carry the axis.")
    rolling: Literal["roller", "ball"] = Field("roller", description="Gives the life exponent: 10/3 or 3.")
    dynamic_rating: Force = Field(gt=0, description="C of one block.")
    rated_distance: Kilometres = Field(100.0, gt=0, description="For which C is stated; 50 km with some makers.")
    static_rating: Force | None = Field(None, gt=0, description="C₀ of one block.")
    load_factor: Number = Field(1.0, ge=1, description="f_w, for shocks.")
    mean_load: Force | None = Field(None, gt=0, description="On one block. Default: its share of the weight.")
    max_load: Force | None = Field(None, gt=0, description="On one block. Default: `mean_load`.")


class LoadCase(Section):
    """A row of a screw's load spectrum."""

    force: Force = Field(ge=0, description="Axial, on one screw.")
    speed: RotationalSpeed = Field(ge=0, description="Of the screw or the turning nut.")
    share: Share = Field(gt=0, le=1, description="Of the time. The rows add up to 100 %.")


class Duty(Section):
    """The work that the axis does, and the life that is asked of it."""

    process_force: AxisLoad = Field(0.0, ge=0, description="On each motor's side, at steady speed.")
    process_efficiency: Share | None = Field(
        None, gt=0, le=1, description="Overall, under that force, with all losses. Default: as in other moves."
    )
    spectrum: tuple[LoadCase, ...] = Field((), max_length=100, description="For the lives of screw and bearing.")
    cycles: Frequency | None = Field(
        None, gt=0, description="In place of a spectrum: how often it runs its travel there and back, at its limits."
    )
    hours: Hours | None = Field(None, gt=0, description="The life that screw, bearing and guide must reach.")
    distance: Kilometres | None = Field(None, gt=0, description="The distance that the guide is planned to run.")
    distance_factor: Number = Field(1.0, ge=1, description="How many times that distance the guide must last.")

    @model_validator(mode="after")
    def _describe_one_duty(self) -> Self:
        if not self.spectrum:
            return self
        total = sum(case.share for case in self.spectrum)
        if self.cycles:
            raise KeyFaultError("cycles", "describes the duty a second time. Remove it, or the spectrum")
        if not math.isclose(total, 1.0, abs_tol=0.011):
            raise KeyFaultError("spectrum", f"has shares that add up to {total * 100:.4g} %. Make them 100 %")
        if not any(case.force and case.speed for case in self.spectrum):
            raise KeyFaultError("spectrum", "never turns under load. Add a row with a force and a speed")
        return self
