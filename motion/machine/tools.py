"""The tables for what works on the part, and for the interlocks that guard it."""

from typing import Literal

from pydantic import Field

from motion.machine.section import Section
from motion.machine.units import Angle, Duration, Frequency, Length, Power, RotationalSpeed, Share, Speed


class PathSettings(Section):
    """Defaults for jobs."""

    tolerance: Length = Field(0.02, gt=0, description="How far the setpoints may leave the path, until a `G64 P`.")
    default_feed: Speed | None = Field(None, gt=0, description="For feed moves before any F, which are else refused.")
    block_delete: bool = Field(True, description="Skip lines that begin with `/`.")
    optional_stop: bool = Field(True, description="Wait at M1.")
    coolant: bool = Field(False, description="M7, M8 and M9 switch the outputs `mist` and `flood`.")


class Laser(Section):
    """A laser whose beam is on only while a job cuts."""

    power: Power = Field(gt=0, description="At full output.")
    full_scale: float = Field(1000.0, gt=0, description="The S word that means full power.")
    default_power: Share = Field(1.0, ge=0, le=1, description="For M3, M4 or M11 before any S.")
    min_power: Share = Field(0.1, ge=0, le=1, description="The lowest steady output. Below it the laser pulses.")
    pulse_frequency: Frequency = Field(5000.0, gt=0, description="At which it pulses.")
    kerf: Length = Field(0.0, ge=0, description="Width of the cut, for G41 and G42 without a tool.")


class Spindle(Section):
    """A spindle that reports when it is at speed."""

    max_speed: RotationalSpeed = Field(gt=0, description="A larger S is refused.")
    default_speed: RotationalSpeed | None = Field(None, gt=0, description="For M3 or M4 before any S.")
    spin_up_time: Duration = Field(2.0, gt=0, description="From rest to full speed.")


class Tool(Section):
    """A row of the tool table."""

    length: Length = Field(0.0, description="Added to Z by G43.")
    diameter: Length = Field(0.0, ge=0, description="Used by G41 and G42.")


class Capacity(Section):
    """The largest timber that the saw cuts in one pose."""

    swivel: Angle = Field(ge=0, le=90, description="From square.")
    tilt: Angle = Field(ge=0, description="From upright.")
    width: Length = Field(gt=0, description="Across the table.")
    height: Length = Field(gt=0, description="Above the table.")


class Saw(Section):
    """A blade that pneumatic cylinders lift through the table."""

    swivel_axis: str = Field("swivel", description="The axis that sets the mitre.")
    tilt_axis: str = Field("tilt", description="The axis that sets the bevel.")
    max_tilt: Angle = Field(45.0, gt=0, description="The largest bevel that may be cut.")
    kerf: Length = Field(gt=0, description="Width of the cut.")
    blade_speed: RotationalSpeed = Field(gt=0, description="At which it cuts.")
    spin_up_time: Duration = Field(3.0, gt=0, description="From rest to that speed.")
    stroke: Length = Field(gt=0, description="How far the blade rises.")
    feed: Speed = Field(gt=0, description="At which it rises against the damper.")
    return_time: Duration = Field(0.5, gt=0, description="To come down again.")
    timber_timeout: Duration = Field(120.0, gt=0, description="How long the PLC may take to confirm the timber.")
    table_side: int = Field(1, ge=1, le=4, description="The reference side of a BTLx part that lies on the table.")
    turn_side_frame: bool = Field(
        False, description="Turn that side's frame half a turn about x before reading the angles, which negates both."
    )
    capacity: tuple[Capacity, ...] = Field(min_length=1, description="Poses between these rows are interpolated.")


class Interlock(Section):
    """Inputs that must all be high, and what they permit."""

    inputs: tuple[str, ...] = Field((), description="Default: one input with the interlock's name.")
    permits: tuple[str, ...] = Field(
        ("enable",),
        min_length=1,
        description="`enable` (torque on the drives), `job`, `tool` (beam, spindle or stroke), or names of axes.",
    )
    reaction: Literal["fault", "hold", "emergency_stop"] = Field(
        "fault", description="When an input falls while something that it permits is under way."
    )
    torque_off_delay: Duration = Field(
        0.5, gt=0, description="For `emergency_stop`: after this time the hardware removes torque by itself."
    )
