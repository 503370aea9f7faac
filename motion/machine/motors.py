"""The tables for what drives an axis. A pair has two of them, alike."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from motion.machine.section import KeyFaultError, Section
from motion.machine.units import Acceleration, Force, Inertia, Length, Number, RotationalSpeed, Speed, Torque


class Motor(Section):
    """A rotary servo or stepper motor."""

    kind: Literal["servo", "stepper"] = Field("servo", description="A stepper is sized on its torque curve.")
    torque: Torque | None = Field(None, gt=0, description="A servo's continuous torque.")
    peak_torque: Torque | None = Field(None, gt=0, description="A servo's peak torque. Default: twice `torque`.")
    speed: RotationalSpeed | None = Field(None, gt=0, description="Rated speed. A stepper's default: its curve's end.")
    inertia: Inertia = Field(gt=0, description="Of the rotor, with its brake.")
    torque_curve: tuple[tuple[RotationalSpeed, Torque], ...] = Field(
        (), max_length=100, description="A stepper's pull-out torque: pairs of a speed and a torque."
    )
    margin: Number = Field(1.5, ge=1, description="By which a stepper's curve is divided, so that it loses no steps.")
    coupling: Torque | None = Field(None, gt=0, description="Rated torque of the coupling on the motor's shaft.")

    @model_validator(mode="after")
    def _fit_the_kind(self) -> Self:
        if self.kind == "stepper":
            self._check_curve()
            return self
        if self.torque_curve:
            raise KeyFaultError("torque_curve", 'is for a stepper. Set kind = "stepper", or remove it')
        for key in ("torque", "speed"):
            if getattr(self, key) is None:
                raise KeyFaultError(key, "is missing. Add it from the servo's data sheet")
        if self.peak_torque and self.torque and self.peak_torque < self.torque:
            raise KeyFaultError("peak_torque", "is below the continuous torque. Check both against the data sheet")
        return self

    def _check_curve(self) -> None:
        curve = self.torque_curve
        if self.torque or self.peak_torque:
            raise KeyFaultError("torque" if self.torque else "peak_torque", "is for a servo. Give only torque_curve")
        if len(curve) < 2:
            raise KeyFaultError("torque_curve", 'needs two points or more. Write them like ["300 rpm", "1.6 Nm"]')
        if curve[0][0] < 0 or any(later[0] <= earlier[0] for earlier, later in pairwise(curve)):
            raise KeyFaultError("torque_curve", "has speeds that do not ascend from 0 or more. Sort them")
        if any(torque <= 0 for _, torque in curve):
            raise KeyFaultError("torque_curve", "has a torque that is not above 0. End the curve before that point")


class LinearMotor(Section):
    """A motor that pushes the load directly."""

    force: Force = Field(gt=0, description="Continuous force.")
    peak_force: Force | None = Field(None, gt=0, description="Default: twice `force`.")
    speed: Speed = Field(gt=0, description="Rated speed.")

    @model_validator(mode="after")
    def _peak_is_higher(self) -> Self:
        if self.peak_force and self.peak_force < self.force:
            raise KeyFaultError("peak_force", "is below the continuous force. Check both against the data sheet")
        return self


class Actuator(LinearMotor):
    """A bought linear actuator, known only by its ratings."""

    acceleration: Acceleration = Field(gt=0, description="Rated acceleration.")
    stroke: Length = Field(gt=0, description="From retracted to extended.")
    retracted: Length | None = Field(None, gt=0, description="Its shortest length between the pivots of a linkage.")
