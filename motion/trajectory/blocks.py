"""What the planner hands to the follower: a planned path, in blocks of bounded size."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motion.trajectory.moves import MAX_AXES

MAX_OVERRIDE = 2.0

Rows = NDArray[Any]
"""A structured array."""
Row = Any
"""One of its elements. Kernels read the fields as attributes."""

# A stretch of the rounded path. Distances and speeds are those of its parameter u, which is close to the arc length.
PIECE = np.dtype(
    [
        # The position of axis j is Σ cubic[k, j]·uᵏ, for u from 0 to `length`.
        ("cubic", np.float64, (4, MAX_AXES)),
        ("length", np.float64),
        # How far along the path it begins.
        ("start", np.float64),
        # The speed at an override of 100 %.
        ("feed", np.float64),
        # Any motion within these two keeps the limits and the tolerance.
        ("cap", np.float64),
        ("acceleration", np.float64),
        # What the acceleration may be near rest, where turning takes none of it.
        ("free_acceleration", np.float64),
        # The largest second derivative by u.
        ("curvature", np.float64),
        # What rounding has left of the tolerance, for the smoothing filter to use.
        ("budget", np.float64),
        # If above 0, the step in the unit tangent at the end. The motion stops there, and waits for `dwell` seconds.
        ("kink", np.float64),
        ("dwell", np.float64),
        # Scratch for look-ahead: the highest speed at the end, and what the feeds ahead allow there at 100 and 200 %.
        ("exit", np.float64),
        ("exit_at_feed", np.float64),
        ("exit_at_double", np.float64),
    ]
)

# One programmed move, by the distance along the path at which it ends.
MARK = np.dtype(
    [
        ("end", np.float64),
        ("feed", np.float64),
        ("power", np.float64),
        ("line", np.int32),
        ("dynamic", np.bool_),
        ("rapid", np.bool_),
    ],
    align=True,
)


@dataclass(frozen=True, slots=True, eq=False)
class Course:
    """What holds for a whole path. Positions have one value for each axis."""

    start: tuple[float, ...]
    end: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    taps: NDArray[np.float64]
    """The smoothing filter's weights, for the newest sample first."""


@dataclass(frozen=True, slots=True, eq=False)
class PathBlock:
    pieces: Rows
    marks: Rows
    """They may run ahead of the pieces, but never behind."""
    course: Course | None
    """In the first block of a path only."""
    last: bool
    line: int
    """Where the block starts."""
    duration: float
    """An estimate, in seconds at an override of 100 %."""

    @property
    def first(self) -> bool:
        return self.course is not None


def copy_rows(source: Rows, target: Rows) -> None:
    """Onto the start of `target`. As bytes, which is far quicker than numpy's way, field by field."""
    target.view(np.uint8)[: source.nbytes] = source.view(np.uint8)
