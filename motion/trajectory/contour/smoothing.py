"""The filter that turns acceleration-limited motion into jerk-limited motion, and how far it spreads in time."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from motion.trajectory.shaping import Impulses

Floats = NDArray[np.float64]

SPREAD_STEPS = 6
_PHASES = 32


def moving_average(width: float) -> Floats:
    """The most compact symmetric weights of which none is above 1 / width, for a width in cycles.

    They rise and fall once, so the filtered jerk is at most 2·a / (width·cycle) if the acceleration is within ±a.
    """
    whole = max(1, math.floor(width))
    if width <= whole:
        return np.full(whole, 1.0 / whole)
    edge = (width - whole) / 2.0
    return np.array([edge / width, *[1.0 / width] * whole, edge / width])


def shaped(taps: Floats, shapers: Iterable[Impulses]) -> Floats:
    """The filter in series with each shaper. All axes share the result, since unequal delays would bend the path."""
    for shaper in shapers:
        dense = np.zeros(shaper[-1][0] + 1)
        for delay, weight in shaper:
            dense[delay] = weight
        taps = np.convolve(taps, dense)
    return taps


def spread(taps: Floats) -> tuple[float, Floats]:
    """A step in cycles, and weights for 1, 2, ... steps before and after the filter's centre.

    A point on the line between two setpoints is a weighted mean of raw samples too. These weights spread at least as
    widely as those of any such point: their E[(τ − x)₊] is the largest over all points and both directions.
    """
    delays = np.arange(len(taps) + 1.0)
    centre = float(taps @ delays[:-1])
    step = (max(centre, len(taps) - 1 - centre) + 1.0) / SPREAD_STEPS
    grid = step * np.arange(SPREAD_STEPS + 2)
    excess = np.zeros(len(grid))
    for phase in np.linspace(0.0, 1.0, _PHASES + 1):
        weights = np.convolve(taps, [1.0 - phase, phase])
        for side in (-1.0, 1.0):
            offsets = side * (delays - centre - phase)
            excess = np.maximum(excess, np.maximum(offsets - grid[:, None], 0.0) @ weights)
    return step, np.maximum(np.diff(excess, 2), 0.0) / step
