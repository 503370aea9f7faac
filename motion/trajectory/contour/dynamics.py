"""What the axes that take part in a path can do, as one record for the kernels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motion.sizing.sized import SizedAxis, SizedMachine
from motion.trajectory.blocks import Rows
from motion.trajectory.contour.smoothing import SPREAD_STEPS, Floats, moving_average, shaped, spread
from motion.trajectory.moves import MAX_AXES
from motion.trajectory.shaping import impulses

ZONES = 256

# Left free for rounding errors, also those of a trace with nine decimals and of a limit quoted to three digits.
_VELOCITY_SHARE = 1.0 - 1e-6
_ACCELERATION_SHARE = 1.0 - 2e-4
_JERK_SHARE = 1.0 - 1.5e-3

# The most that a bending kinematics may take from a motor's acceleration and jerk at steady speed.
_BEND_SHARE = 0.25

# A filter is cut to whole cycles, and the acceleration lowered to match, if that costs no more than this.
_WHOLE_CYCLE_LOSS = 0.06
_SHORTENING = 0.85

DYNAMICS = np.dtype(
    [
        ("axes", np.int64),
        ("moving", np.int64, (MAX_AXES,)),
        # Limits by axis and zone of the travel. An axis with a `zone_width` of infinity has one zone.
        ("velocity", np.float64, (MAX_AXES, ZONES)),
        ("acceleration", np.float64, (MAX_AXES, ZONES)),
        ("zone_start", np.float64, (MAX_AXES,)),
        ("zone_width", np.float64, (MAX_AXES,)),
        # See `smoothing.spread`. The step is in seconds, and the variance in s².
        ("step", np.float64),
        ("weights", np.float64, (SPREAD_STEPS,)),
        ("variance", np.float64),
        # After standing this long, the setpoints are at rest too.
        ("settling", np.float64),
    ]
)


@dataclass(frozen=True, slots=True, eq=False)
class Dynamics:
    record: Rows
    taps: Floats
    settling: float


@dataclass(frozen=True, slots=True, eq=False)
class _Zones:
    """Limits of an axis, by zone, that keep its motors within theirs too."""

    velocity: Floats
    acceleration: Floats
    jerk: float

    @property
    def reversal_time(self) -> float:
        return 2.0 * float(self.acceleration.max()) / self.jerk


def dynamics_of(machine: SizedMachine, moving: Sequence[bool], shortened: int = 0) -> Dynamics:
    """Only the axes that move have a say in the filter.

    It is long enough for their full acceleration, unless it is `shortened` by some steps. A shorter filter cuts curves
    less, and the acceleration is lowered with it, so that the jerk stays the same.
    """
    cycle = machine.spec.cycle
    axes = [axis for axis, moves in zip(machine.axes, moving, strict=True) if moves]
    width = _filter_width(max((_zones(axis, 0.0).reversal_time for axis in axes), default=0.0) / cycle)
    for _ in range(shortened):
        width = max(1, min(round(width * _SHORTENING), math.ceil(width) - 1))
    taps = shaped(moving_average(width), dict.fromkeys(impulses(axis, cycle) for axis in axes))
    step, weights = spread(taps)

    record = np.zeros(1, DYNAMICS)
    record["axes"] = len(machine.axes)
    record["moving"][0, : len(moving)] = moving
    record["step"] = step * cycle
    record["weights"] = weights
    record["variance"] = 2.0 * weights @ (step * cycle * np.arange(1, SPREAD_STEPS + 1)) ** 2
    record["settling"] = (len(taps) + 1) * cycle
    for index, axis in enumerate(machine.axes):
        # A second difference of the setpoints spans one cycle more than the filter has taps.
        zones = _zones(axis, (len(taps) + 1) * cycle)
        reversible = zones.jerk * _JERK_SHARE * width * cycle / 2.0
        low, high = axis.spec.travel
        record["velocity"][0, index] = zones.velocity * _VELOCITY_SHARE
        record["acceleration"][0, index] = np.minimum(zones.acceleration * _ACCELERATION_SHARE, reversible)
        record["zone_start"][0, index] = low
        record["zone_width"][0, index] = math.inf if axis.kinematics.linear else (high - low) / ZONES
    return Dynamics(record, taps, float(record["settling"][0]))


def _filter_width(needed: float) -> float:
    whole = math.floor(needed)
    return max(1.0, whole if whole >= needed * (1.0 - _WHOLE_CYCLE_LOSS) else needed)


def _zones(axis: SizedAxis, memory: float) -> _Zones:
    """With m = g(x): m' = g'·v, m'' = g'·a + g''·v² and m''' = g'·j + 3·g''·v·a + g'''·v³.

    A setpoint mixes the motion of the last `memory` seconds, so each zone heeds all that lies within that reach.
    """
    own, motor = axis.planned_limits, axis.planned_motor_limits
    low, high = axis.spec.travel
    places = [low] if axis.kinematics.linear else np.linspace(low, high, ZONES + 1).tolist()
    derivatives = np.abs([axis.kinematics.derivatives(place) for place in places])
    slope = derivatives[:, 0]
    _, bend, twist = np.maximum(derivatives.max(axis=0), 1e-300).tolist()

    top = min(
        own.velocity,
        motor.velocity / float(slope.min()),
        math.sqrt(_BEND_SHARE * motor.acceleration / bend),
        math.cbrt(_BEND_SHARE * motor.jerk / twist),
    )
    most = min(own.acceleration, motor.acceleration / float(slope.min()), _BEND_SHARE * motor.jerk / (3 * bend * top))
    jerk = min(own.jerk, (motor.jerk - 3.0 * bend * top * most - twist * top**3) / float(slope.max()))

    if not axis.kinematics.linear:
        # A piece is looked up by its middle, and is at most one zone long.
        reach = math.ceil(top * memory * ZONES / (high - low)) + 1
        slope = np.array([slope[max(0, zone - reach) : zone + reach + 2].max() for zone in range(ZONES)])
    return _Zones(
        np.minimum(top, motor.velocity / slope), np.minimum(most, (motor.acceleration - bend * top**2) / slope), jerk
    )
