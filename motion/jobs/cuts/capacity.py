"""The largest timber that the saw cuts in a pose, from the table in the machine file."""

import functools
from collections.abc import Sequence

import numpy as np

from motion.machine.tools import Capacity

ANGLE_SLACK = 0.001
"""Degrees by which a rounded angle may pass a limit, or miss a listed pose."""


def from_square(swivel: float) -> float:
    """Fold a swivel into 0 to 90°: the timber meets the blade alike on both sides, and after half a turn."""
    return abs((swivel + 90.0) % 180.0 - 90.0)


class CapacityTable:
    """Interpolates in swivel at each listed tilt, then in tilt.

    That holds as far as the rows of every tilt reach. A row past that, such as a rip cut's, allows its own pose alone.
    """

    def __init__(self, rows: Sequence[Capacity]) -> None:
        rows = sorted(rows, key=lambda row: row.swivel)
        self.tilts = sorted({row.tilt for row in rows})
        levels = [[row for row in rows if row.tilt == tilt] for tilt in self.tilts]
        self.max_swivel = min(level[-1].swivel for level in levels)
        self.lone_poses = [row for row in rows if row.swivel > self.max_swivel]
        self._levels = [np.array([(row.swivel, row.width, row.height) for row in level]).T for level in levels]
        # A long list has few poses.
        self.largest = functools.cache(self._largest)

    def _largest(self, swivel: float, tilt: float) -> tuple[float, float] | None:
        """Width and height, or None where the saw does not cut."""
        swivel = from_square(swivel)
        for row in self.lone_poses:
            if abs(swivel - row.swivel) <= ANGLE_SLACK and abs(tilt - row.tilt) <= ANGLE_SLACK:
                return row.width, row.height
        if swivel > self.max_swivel + ANGLE_SLACK or tilt > self.tilts[-1] + ANGLE_SLACK:
            return None
        width, height = (
            float(np.interp(tilt, self.tilts, [np.interp(swivel, level[0], level[size]) for level in self._levels]))
            for size in (1, 2)
        )
        return width, height
