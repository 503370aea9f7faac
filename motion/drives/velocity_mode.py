"""The position loop of a velocity stream.

The drive turns each velocity into motion through a known ramp. A model of that tells where the motor is being sent,
so errors from rounding and from uneven timing are taken out quickly, without waiting to see them on the encoder. The
encoder corrects the model slowly, which keeps the loop clear of the mechanics' resonance and of the bus's jitter.
"""

import math
from typing import NamedTuple

from motion.drives.commissioning import RAMP_HEADROOM
from motion.drives.scaling import Scale, fitted, is_float
from motion.drives.timeline import Timeline
from motion.machine.devices import Device
from motion.sizing.sized import Limits

CORRECTION = 0.6
"""The share of the model's error that one cycle takes out."""
ENCODER_WEIGHT = 0.15
"""The share of the difference between encoder and model that one reading takes out."""
CATCH_UP_SPEED = 1.03
CATCH_UP_ACCELERATION = 0.25


class Sighted(NamedTuple):
    """Where a motor was at an instant of the timeline, and its mean velocity since the reading before."""

    motor: int
    time: float
    position: float
    velocity: float


class VelocityLoop:
    def __init__(self, timeline: Timeline, motor: int, limits: Limits, device: Device, scale: Scale) -> None:
        self._timeline = timeline
        self._motor = motor
        self._limits = limits
        self._entry = device.objects["target_velocity"]
        self._scale = scale
        self._half_count = 0.0 if is_float(device.objects["position"]) else 0.5 / scale.position
        self._time = self._position = self._velocity = self._commanded = 0.0

    def begin(self, position: float) -> None:
        self._time, self._position = self._timeline.now(), position
        self._velocity = self._commanded = 0.0

    def command(self) -> float:
        """The velocity for the coming cycle, in the drive's counts."""
        now, cycle = self._timeline.now(), self._timeline.cycle
        here = self._timeline.position(self._motor, now)
        return self._steer(now, here, (self._timeline.position(self._motor, now + cycle) - here) / cycle)

    def accompany(self, other: Sighted) -> float:
        """In place of `command`: stay as far from another motor as their setpoints are apart."""
        now = self._timeline.now()
        apart = self._timeline.position(self._motor, now) - self._timeline.position(other.motor, now)
        return self._steer(now, other.position + other.velocity * (now - other.time) + apart, other.velocity)

    def _steer(self, now: float, here: float, mean: float) -> float:
        self._predict(now)
        cycle = self._timeline.cycle
        error = here - self._position
        # Never faster than the spare acceleration can stop from, or a large error would overshoot.
        reach = math.sqrt(2 * CATCH_UP_ACCELERATION * self._limits.acceleration * abs(error))
        wanted = mean + math.copysign(min(CORRECTION * abs(error) / cycle, reach), error)
        fastest = CATCH_UP_SPEED * self._limits.velocity
        counts = fitted(self._entry, min(max(wanted, -fastest), fastest) * self._scale.velocity)
        self._commanded = counts / self._scale.velocity
        return counts

    def observe(self, measured: float, answered: float) -> float:
        """Takes the position that came back with the last command, and returns where the motor was meant to be."""
        demand = self._timeline.position(self._motor, self._time)
        if answered - self._time > self._timeline.cycle / 2:
            # The drive measured at some instant of a slow exchange, so the reading cannot correct the model.
            later = self._timeline.position(self._motor, answered)
            if abs(later - demand) > self._half_count:
                return min(max(measured, min(demand, later)), max(demand, later))
        surprise = measured - self._position
        self._position += ENCODER_WEIGHT * math.copysign(max(abs(surprise) - self._half_count, 0.0), surprise)
        return demand

    def _predict(self, now: float) -> None:
        elapsed, change = now - self._time, self._commanded - self._velocity
        ramp = RAMP_HEADROOM * self._limits.acceleration
        ramping = min(abs(change) / ramp, elapsed)
        reached = self._velocity + math.copysign(ramp * ramping, change)
        self._position += (self._velocity + reached) / 2 * ramping + reached * (elapsed - ramping)
        self._time, self._velocity = now, reached
