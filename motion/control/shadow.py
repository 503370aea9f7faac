"""Where the healthy side of a gantry goes while the other runs down without torque."""

import math

UNWINDING_SHARE = 0.4
"""Of the acceleration limit."""


class Winding:
    """The twist that a gantry's motors have put in since they were enabled.

    Without brakes, a bridge is then found in its own shape. With brakes nothing is known of that, and it counts none.
    """

    def __init__(self, *, braked: bool) -> None:
        self.total = 0.0
        self._braked = braked
        self._at_enable: float | None = None

    @property
    def begun(self) -> bool:
        return self._at_enable is not None

    def note(self, difference: float) -> None:
        """The second drive's setpoint less the first's, while both follow them."""
        if self._at_enable is None or self._braked:
            self._at_enable = difference
        self.total = difference - self._at_enable

    def forget(self) -> None:
        self.total, self._at_enable = 0.0, None


class Shadow:
    """It goes where the limp side goes, but does not let a bent bridge push the pair along.

    A bridge that was squared against its own shape pushes the limp side for as long as the other keeps level with it.
    So the shadow gives back the twist that was put in since the enable, `unwind`, and keeps below a speed that only
    falls. Without a `least_deceleration` it follows at any speed, as it must where both sides fall.
    """

    MARGIN_TIME = 0.04
    """To allow for ringing, the bound stays above the limp side's slowest speed by what it loses in this time."""

    def __init__(self, velocity: float, least_deceleration: float, acceleration: float, unwind: float) -> None:
        self.position = math.nan
        self.velocity = velocity
        self._followed = math.nan
        self._deceleration = least_deceleration
        self._margin = least_deceleration * self.MARGIN_TIME if least_deceleration else math.inf
        self._fastest = abs(velocity) + self._margin
        self._unwind = unwind
        self._unwinding_time = math.pi * math.sqrt(abs(unwind) / (2 * UNWINDING_SHARE * acceleration))
        self._elapsed = 0.0

    def step(self, position: float, velocity: float, seconds: float) -> None:
        """`position` and `velocity` are the limp side's, `seconds` from now."""
        self._elapsed += seconds
        self._fastest = max(min(self._fastest - self._deceleration * seconds, abs(velocity) + self._margin), 0.0)
        gap = position - self._followed
        if abs(gap) > (self._fastest + self._deceleration * seconds) * seconds:
            self.velocity = math.copysign(self._fastest, gap)
            self._followed += self.velocity * seconds
        else:
            self._followed, self.velocity = position, min(max(velocity, -self._fastest), self._fastest)
        self.position = self._followed + self._unwind
        if self._elapsed < self._unwinding_time:
            # Half a cosine wave, from rest to rest.
            rate = math.pi / self._unwinding_time
            self.position -= self._unwind * (1 + math.cos(rate * self._elapsed)) / 2
            self.velocity += self._unwind * rate * math.sin(rate * self._elapsed) / 2
