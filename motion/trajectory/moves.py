"""The geometry that a job hands to the planner: an array of moves, in machine coordinates."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MAX_AXES = 6

RAPID, LINE, ARC = 0, 1, 2

MOVE = np.dtype(
    [
        # Each move starts where the one before it ends. Axes are in the machine's order; unused ones stay 0.
        ("end", np.float64, (MAX_AXES,)),
        # Arcs: the centre on the two axes of `plane`, and the angle swept from the first of them toward the second.
        # The radius runs evenly from the start's to the end's, and all other axes run evenly too.
        ("centre", np.float64, (2,)),
        ("sweep", np.float64),
        # What the feed is measured along, in mm, or in degrees where only rotary axes move. Always above 0.
        ("length", np.float64),
        # Of `length` per second. A rapid runs at the machine's limits instead.
        ("feed", np.float64),
        # How far the setpoints may leave this move or miss its end.
        ("tolerance", np.float64),
        # The laser's programmed power, 0 to 1. It is 0 in rapids and on machines without a laser.
        ("power", np.float64),
        ("line", np.int32),
        ("kind", np.int8),
        ("plane", np.int8, (2,)),
        # G61: the setpoints come to rest exactly on the end, unless the next move goes on in the same direction.
        ("exact", np.bool_),
        # M4: the power scales with the speed.
        ("dynamic", np.bool_),
    ],
    align=True,
)


@dataclass(frozen=True, slots=True, eq=False)
class Path:
    """At least one move, run from rest to rest."""

    start: tuple[float, ...]
    moves: NDArray[np.void]
