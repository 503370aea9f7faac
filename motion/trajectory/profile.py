"""The fastest jerk-limited way of one axis to rest, in a form that is cheap to sample in the control tick."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from motion.trajectory import p2p_kernels as kernels

if TYPE_CHECKING:
    from motion.sizing.sized import Limits


@dataclass(frozen=True, slots=True)
class Profile:
    duration: float
    end: float
    phases: tuple[tuple[float, float, float, float, float], ...]
    """Length, then position, velocity, acceleration and jerk at the start. The last one fades out to rest."""

    def at(self, t: float) -> tuple[float, float, float]:
        """Position, velocity and acceleration. Before 0 that is the start, and after the duration the end."""
        if t >= self.duration or not self.phases:
            return self.end, 0.0, 0.0
        if t <= 0.0:
            return self.phases[0][1:4]
        for length, p, v, a, jerk in self.phases[:-1]:
            if t < length:
                gain = jerk * t
                return p + t * (v + t * (a / 2 + gain / 6)), v + t * (a + gain / 2), a + gain
            t -= length
        # Counted back from the end, so that rounding cannot carry a setpoint past a target at the end of travel.
        length, _, _, _, jerk = self.phases[-1]
        t = min(t - length, 0.0)
        gain = jerk * t
        return self.end + gain * t * t / 6, gain * t / 2, gain


def profile_to(position: float, velocity: float, acceleration: float, target: float, limits: "Limits") -> Profile:
    """The fastest move to rest on `target`. A start beyond the limits brakes back within them."""
    table = np.empty((kernels.ROWS, kernels.COLUMNS))
    position, target = float(position), float(target)
    bounds = float(limits.velocity), float(limits.acceleration), float(limits.jerk)
    duration = kernels.write_fastest(table, position, float(velocity), float(acceleration), target, *bounds)
    if not math.isfinite(duration):
        # No such move exists, as with a velocity limit of zero. An axis in motion must still come to rest.
        return profile_to_rest(position, velocity, acceleration, limits)
    rows = table.tolist()
    pushes = rows[kernels.SUMMARY][kernels.WEIGHT] > 0.0
    phases = rows[kernels.PUSH : kernels.REACHED] if pushes else rows[kernels.STOP : kernels.STOPPED]
    return _profile(duration, position, target, phases)


def profile_to_rest(position: float, velocity: float, acceleration: float, limits: "Limits") -> Profile:
    """The fastest stop, wherever it ends."""
    table = np.empty((4, kernels.COLUMNS))
    bounds = float(limits.acceleration), float(limits.jerk)
    kernels.write_change(table, 0, 0.0, float(velocity), float(acceleration), 0.0, *bounds)
    *phases, standing = table.tolist()
    duration = sum(phase[kernels.LENGTH] for phase in phases)
    return _profile(duration, float(position), float(position + standing[kernels.POSITION]), phases)


def _profile(duration: float, start: float, end: float, rows: list[list[float]]) -> Profile:
    phases = [(length, start + p, v, a, jerk) for length, p, v, a, jerk in rows if length > 0.0 or jerk]
    return Profile(duration, end, tuple(phases))
