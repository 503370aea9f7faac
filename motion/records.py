"""What one tick reads and writes. The controller and the drives know each other only through these.

Positions are in the drive's own frame, in mm or degrees of the motor's travel: the controller keeps the offsets to
machine coordinates. Motors are in the order of `SizedMachine.motors`. Signals are the levels on the wires, under the
names of `motion.machine.signals`. A record is never changed once it has been handed over.
"""

import math
from dataclasses import dataclass


@dataclass(slots=True)
class MotorFeedback:
    position: float = 0.0
    velocity: float = 0.0
    torque: float = 0.0
    """Nm, or N for a linear motor or actuator."""
    demand: float = math.nan
    """Where the drive was meant to be when it measured `position`, so that bus delay is no following error.
    NaN where the drive makes its own ramp."""
    enabled: bool = False
    """Operation is enabled: the drive holds torque."""
    faulted: bool = False
    error_code: int = 0
    online: bool = True
    """False once the link has timed out. The other fields then keep their last values."""
    age: float = 0.0
    """Seconds by which these values are overdue: 0 while the link keeps its pace."""
    restarts: int = 0
    """Counts up each time the drive is found to have restarted."""
    index_position: float = math.nan
    """Where the encoder's index pulse was last seen."""
    homed: bool = False
    """The homing run that `MotorCommand.home` asked of the drive has ended well. False while `home` is."""


@dataclass(slots=True)
class Inputs:
    motors: list[MotorFeedback]
    signals: dict[str, float]
    signals_online: bool = True


@dataclass(frozen=True, slots=True)
class Goal:
    """Where the running move ends, and its ramp, for a drive in profile mode. A new goal replaces the last at once."""

    position: float
    velocity: float
    acceleration: float


@dataclass(slots=True)
class MotorCommand:
    position: float = 0.0
    """The setpoint for the end of this cycle, with the trim of its pair."""
    velocity: float = 0.0
    """Its derivative at that instant."""
    enable: bool = False
    reset: bool = False
    """Clear the drive's fault; held until the fault is gone or a deadline has passed."""
    home: bool = False
    """Run the drive's own homing, which ends at its position 0. Dropping it halts the run."""
    goal: Goal | None = None
    """Profile mode only. None asks the drive to halt on its own ramp, or to stay where it is."""


@dataclass(slots=True)
class Outputs:
    motors: list[MotorCommand]
    signals: dict[str, float]
