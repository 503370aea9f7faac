"""Several axes from any state to rest, in the least time that their limits allow, and all arriving together."""

import functools
import math
import struct
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motion.trajectory.p2p_kernels import COLUMNS, INVALID, ROWS, Array, plan_axes, sample_axes

PerAxis = Sequence[float] | Array

_NAMES = ("start", "target", "max_velocity", "max_acceleration", "max_jerk", "start_velocity", "start_acceleration")


class Move:
    """A planned move. `duration` is in the time unit of the limits."""

    __slots__ = ("_tables", "duration")

    def __init__(self, duration: float, tables: Array) -> None:
        self.duration = duration
        self._tables = tables

    def at(self, t: ArrayLike) -> tuple[Array, Array, Array]:
        """Position, velocity and acceleration, each with one value per axis; for an array of times, one row per time.

        Up to time 0 that is the start, and from `duration` on it is exactly the target, at rest.
        """
        times = np.array(t, dtype=np.float64, order="C")
        if math.isnan(times if times.ndim == 0 else times.max(initial=0.0)):
            raise ValueError("t is not a number. Give the time since the start of the move.")
        states = np.empty((3, times.size, len(self._tables)))
        sample_axes(self._tables, self.duration, times.ravel(), states)
        states = states.reshape(3, *times.shape, len(self._tables))
        return states[0], states[1], states[2]

    def __repr__(self) -> str:
        return f"Move(axes={len(self._tables)}, duration={self.duration!r})"


def point_to_point(
    start: PerAxis,
    target: PerAxis,
    max_velocity: PerAxis,
    max_acceleration: PerAxis,
    max_jerk: PerAxis,
    start_velocity: PerAxis | None = None,
    start_acceleration: PerAxis | None = None,
) -> Move:
    """Plan the time-optimal jerk-limited move that ends at rest on `target`. Each argument has one value per axis.

    The start may be beyond the limits. Raises ValueError for lists of unequal length, a value that is not a finite
    number, and a limit that is not positive on an axis that has to move.
    """
    try:
        axes = len(start)
        v = (0.0,) * axes if start_velocity is None else start_velocity
        a = (0.0,) * axes if start_acceleration is None else start_acceleration
        if axes == len(target) == len(max_velocity) == len(max_acceleration) == len(max_jerk) == len(v) == len(a):
            given, tables = np.empty((7, axes)), np.empty((axes, ROWS, COLUMNS))
            _packer(axes)(given, 0, *start, *target, *max_velocity, *max_acceleration, *max_jerk, *v, *a)
            duration = plan_axes(given, tables)
            if duration != INVALID:
                return Move(duration, tables)
    except (TypeError, OverflowError, struct.error):
        pass
    arguments = (start, target, max_velocity, max_acceleration, max_jerk, start_velocity, start_acceleration)
    raise ValueError(_fault_in(arguments))


@functools.lru_cache(maxsize=64)
def _packer(axes: int) -> Callable[..., None]:
    """Fills an array from lists in a quarter of the time that numpy takes, which is longer than the planning."""
    return struct.Struct(f"{len(_NAMES) * axes}d").pack_into


def _fault_in(arguments: tuple[Any, ...]) -> str:
    """Say what is wrong with arguments that were refused. Looking only now keeps a good call fast."""
    columns: dict[str, Array] = {}
    for name, argument in zip(_NAMES, arguments, strict=True):
        if argument is None and name.startswith("start_"):
            argument = np.zeros_like(columns["start"])
        try:
            values = columns[name] = np.frombuffer(struct.pack(f"{len(argument)}d", *argument))
        except (TypeError, OverflowError, struct.error):
            return f"{name} is not a list of numbers. Give one number for each axis."
        if len(values) != len(columns["start"]):
            return f"{name} has length {len(values)}, but start has {len(columns['start'])}. Give one value per axis."
        for axis in np.flatnonzero(~np.isfinite(values)):
            return f"{name}[{axis}] is {values[axis]}. Give a finite number."
    moves = columns["start"] != columns["target"]
    moves |= (columns["start_velocity"] != 0) | (columns["start_acceleration"] != 0)
    return next(
        f"{name}[{axis}] is {limit:g}. Give a limit above zero."
        for name in _NAMES[2:5]
        for axis, limit in enumerate(columns[name])
        if limit < 0 or (limit == 0 and moves[axis])
    )
