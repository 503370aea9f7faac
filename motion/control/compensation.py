"""Backlash, lead error and thermal growth, as a correction that stays within the reserve of the axis's limits."""

import math
from bisect import bisect_right

from motion.control.ramp import Ramp
from motion.sizing.sized import SizedAxis

PLAUSIBLE_TEMPERATURES = (-40.0, 150.0)
# Shares of the limits. With the cross terms they add up to less than `Compensation.reserve`.
_OFFSET_SHARE = 0.049
_GROWTH_SHARE = 0.0005
_LARGEST_STRAIN = 0.002


class Corrections:
    """The thermal part is a scale and not an offset, so it does not lag behind a fast move."""

    def __init__(self, axis: SizedAxis, cycle: float) -> None:
        self.spec = axis.spec.compensation
        self.value = 0.0
        self.velocity = 0.0
        self.direction = 1.0
        """In which the axis last moved."""
        self._offset = Ramp(axis.limits.scaled(_OFFSET_SHARE), cycle)
        self._growth = Ramp(axis.limits.scaled(_GROWTH_SHARE), cycle)
        self._fixed_at = self.spec.thermal.fixed_at if self.spec.thermal else 0.0
        self._length = max(abs(end - self._fixed_at) for end in axis.spec.travel)
        self._wanted_growth = 0.0
        self._positions = [position for position, _ in self.spec.lead_error]

    @property
    def settled(self) -> bool:
        """Growth is left out: it never quite ends."""
        return self._offset.resting

    @property
    def reach(self) -> float:
        """No correction is larger."""
        lead_error = max((abs(error) for _, error in self.spec.lead_error), default=0.0)
        return self.spec.backlash / 2 + lead_error + (_LARGEST_STRAIN * self._length if self.spec.thermal else 0.0)

    def measure(self, temperature: float) -> bool:
        """False for a reading that cannot be true, which is then ignored."""
        thermal = self.spec.thermal
        if thermal is None or not PLAUSIBLE_TEMPERATURES[0] <= temperature <= PLAUSIBLE_TEMPERATURES[1]:
            return False
        strain = thermal.expansion * (temperature - thermal.reference)
        self._wanted_growth = self._length * min(max(strain / (1 + strain), -_LARGEST_STRAIN), _LARGEST_STRAIN)
        return True

    def at_rest(self, position: float) -> float:
        return self._wanted_offset(position) - self._wanted_growth * (position - self._fixed_at) / self._length

    def remove(self, corrected: float) -> float:
        position = corrected
        for _ in range(8):
            position = corrected - self.at_rest(position)
        return position

    def seat(self, corrected: float) -> float:
        """Start from rest with the motor at `corrected`, and give the axis's position that this stands for."""
        position = self.remove(corrected)
        self._offset.place(self._wanted_offset(position))
        self._growth.place(self._wanted_growth)
        self.value, self.velocity = corrected - position, 0.0
        return position

    def step(self, position: float, velocity: float, adapting: bool) -> None:
        offset, growth = self._offset, self._growth
        if adapting:
            if abs(velocity) > 1e-6:
                self.direction = math.copysign(1.0, velocity)
            offset.head_for(self._wanted_offset(position))
            growth.head_for(self._wanted_growth)
        else:
            offset.stop()
            growth.stop()
        offset.step()
        growth.step()
        arm = (position - self._fixed_at) / self._length
        self.value = offset.position - growth.position * arm
        self.velocity = offset.velocity - growth.velocity * arm - growth.position * velocity / self._length

    def _wanted_offset(self, position: float) -> float:
        return self.direction * self.spec.backlash / 2 - self._lead_error(position)

    def _lead_error(self, position: float) -> float:
        table = self.spec.lead_error
        row = bisect_right(self._positions, position)
        if row in (0, len(table)):
            return table[max(row - 1, 0)][1] if table else 0.0
        (before, error_before), (after, error_after) = table[row - 1], table[row]
        return error_before + (error_after - error_before) * (position - before) / (after - before)
