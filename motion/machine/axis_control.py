"""The tables of an axis that say how it is homed, held, watched and corrected."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from motion.machine.section import Section
from motion.machine.units import (
    AxisDistance,
    AxisLoad,
    AxisSpeed,
    Duration,
    Effort,
    Expansion,
    Frequency,
    MotorDistance,
    Share,
    Stiffness,
    Temperature,
)

ReferenceLoss = Literal["disable", "fault", "emergency_stop", "link_loss"]


class Brake(Section):
    """A holding brake on each motor of the axis, closed when it has no power."""

    torque: Effort = Field(gt=0, description="Holding torque at the motor; a force for a linear motor or actuator.")
    close_time: Duration = Field(gt=0, le=5, description="From the command until the brake holds.")
    release_time: Duration | None = Field(None, gt=0, le=5, description="Until it is free. Default: `close_time`.")
    feedback: bool = Field(False, description="A contact reports that the brake is open.")
    slip: MotorDistance = Field(0.1, gt=0, description="How far the motor may turn in a brake test that passes.")

    @property
    def opening_time(self) -> float:
        return self.release_time or self.close_time


class Clamp(Section):
    """A pneumatic clamp on the load, with a sensor for open and one for closed. It opens only for a move."""

    torque: AxisLoad = Field(gt=0, description="What it holds at the axis.")
    time: Duration = Field(gt=0, le=5, description="To open or to close.")


class Homing(Section):
    """How the axis finds its machine position."""

    method: Literal["reference_switch", "limit_switch", "drive", "absolute"] = Field(
        description="`drive` leaves the run to the drive; `absolute` needs none, for an absolute encoder."
    )
    index: bool = Field(False, description="After the switch, take the encoder's next index pulse as the reference.")
    order: int = Field(1, ge=0, description="Lower numbers home first; equal ones home together.")
    direction: Literal["negative", "positive"] = Field("negative", description="In which the switch is searched for.")
    position: AxisDistance | None = Field(
        None,
        description="Machine position of the reference. Default: that of the limit switch, else the end of travel.",
    )
    park: AxisDistance | None = Field(None, description="Where the run ends. Default: the nearest point of the travel.")
    search_velocity: AxisSpeed | None = Field(
        None, gt=0, description="Also the fastest jog before homing. Default: a tenth of the axis's velocity."
    )
    latch_velocity: AxisSpeed | None = Field(
        None, gt=0, description="For the last approach, which is exact to one cycle of it. Default: 1 mm/s or °/s."
    )
    backoff: AxisDistance = Field(15.0, gt=0, description="A switch that is still on after this distance is stuck.")
    cam: AxisDistance = Field(10.0, gt=0, description="Length of the reference switch's cam.")
    lost_on: tuple[ReferenceLoss, ...] = Field(
        (), description="What loses the reference, besides a restart of the drive and a failed encoder."
    )
    tolerance: AxisDistance = Field(
        1.0, gt=0, description="How far an absolute position may lie from the stored one at start-up."
    )

    @property
    def sign(self) -> float:
        return -1.0 if self.direction == "negative" else 1.0

    def reference(self, travel: tuple[float, float], limits: tuple[float, float] | None) -> float:
        """The machine position of the reference, on an axis with this travel and these limit switches."""
        if self.position is not None:
            return self.position
        ends = limits if limits and self.method == "limit_switch" and not self.index else travel
        return ends[self.direction == "positive"]


class Switches(Section):
    """The overtravel switches of each motor of the axis."""

    limits: tuple[AxisDistance, AxisDistance] | None = Field(
        None, description="Where the two limit switches trip, outside the travel."
    )
    safety: tuple[AxisDistance, AxisDistance] | None = Field(
        None, description="Where the two safety switches trip, beyond the limit switches. They share one input."
    )
    wiring: Literal["normally_closed", "normally_open"] = Field(
        "normally_closed", description="Normally closed shows a broken wire as a tripped switch."
    )
    debounce: Duration = Field(0.008, ge=0, le=0.1, description="How long a new level must last to count.")


class Supervision(Section):
    """The windows within which the axis must stay, in the motor's travel."""

    following_error: MotorDistance = Field(1.0, gt=0, description="Between setpoint and encoder, in motion.")
    standstill: MotorDistance = Field(0.3, gt=0, description="The same at rest, also on the brake.")
    in_position: MotorDistance = Field(0.02, gt=0, description="A move is done within this distance of its target.")
    settle_time: Duration = Field(1.0, gt=0, description="How long it may take to get there.")
    overload_time: Duration = Field(
        30.0, gt=0, description="Thermal time constant over which the RMS torque may not exceed the continuous one."
    )


class Gantry(Section):
    """Two motors, one on each side of a bridge."""

    stiffness: Stiffness = Field(gt=0, description="With which the bridge resists skew.")
    skew_warning: AxisDistance = Field(0.1, gt=0, description="Difference of the sides that raises a warning.")
    skew_fault: AxisDistance = Field(0.5, gt=0, description="Difference of the sides that stops the machine.")
    squaring_offset: AxisDistance = Field(
        0.0, description="How far side 2's home switch lies beyond side 1's when the bridge is square."
    )
    max_twist: AxisDistance = Field(3.0, gt=0, description="The most that homing or squaring may take out.")
    squaring_velocity: AxisSpeed = Field(2.0, gt=0, description="At which skew is taken out.")
    coupling: Frequency = Field(2.0, ge=0, le=20, description="Bandwidth of the cross-coupled correction.")
    fight: Share = Field(
        0.5, gt=0, description="Opposed torques above this share of the continuous one, for half a second, are a fault."
    )

    @model_validator(mode="after")
    def _warn_before_fault(self) -> Self:
        if self.skew_warning > self.skew_fault:
            raise ValueError("skew_warning is above skew_fault. Lower it")
        return self


class MasterSlave(Section):
    """Two motors on one rack or ring, which hold opposite flanks."""

    preload: AxisLoad = Field(ge=0, description="By which the two pinions' forces differ, at the axis.")
    build_time: Duration = Field(0.5, gt=0, le=10, description="Over which the preload builds up at enable.")


class Thermal(Section):
    """Growth of the screw or rack, corrected from the input `<axis>.temperature`."""

    expansion: Expansion = Field(gt=0, le=1e-4, description="Growth for each kelvin.")
    reference: Temperature = Field(20.0, description="At which the length is nominal.")
    fixed_at: AxisDistance = Field(0.0, description="The machine position that does not move.")


class Compensation(Section):
    """Corrections added to the motors' setpoints."""

    backlash: MotorDistance = Field(0.0, ge=0, description="Lost motion to make up at each reversal.")
    lead_error: tuple[tuple[AxisDistance, AxisDistance], ...] = Field(
        (), description="Pairs of a position and how far beyond it the uncorrected axis stands there."
    )
    thermal: Thermal | None = None

    @model_validator(mode="after")
    def _table_ascends(self) -> Self:
        if any(later[0] <= earlier[0] for earlier, later in pairwise(self.lead_error)):
            raise ValueError("the positions of lead_error do not ascend. Sort them, and give each one once")
        return self

    @property
    def reserve(self) -> float:
        """The share of the axis's limits that moves leave free, so that the corrections fit within them too."""
        return (0.05 if self.backlash or self.lead_error else 0.0) + (0.003 if self.thermal else 0.0)


class Shaping(Section):
    """An input shaper, which keeps moves from exciting the axis's resonance."""

    shaper: Literal["zv", "zvd"] = Field(
        "zvd",
        description="`zv` adds half a period to each move; `zvd` adds a whole one and forgives a wrong frequency.",
    )
    frequency: Frequency | None = Field(None, ge=1, description="As measured. Default: the sized natural frequency.")
    damping: Share = Field(0.03, ge=0, lt=0.5, description="Damping ratio of the resonance.")
