"""Fewer points that look the same: no peak and no short pulse is lost, however long the run."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Rows = NDArray[np.intp]

BUCKETS = 1000
"""About one for each pixel of a chart's width."""


def peak_rows(values: Floats, buckets: int = BUCKETS) -> Rows:
    """The first and the last row, and those of each bucket's lowest and highest value, in order.

    A bucket of nothing but NaN gives a NaN, so that a gap stays one.
    """
    count = len(values)
    if count <= 2 * buckets:
        return np.arange(count)
    size = -(-count // buckets)
    table = np.pad(values, (0, -count % size), constant_values=np.nan).reshape(-1, size)
    absent, starts = np.isnan(table), np.arange(len(table)) * size
    lowest = np.where(absent, np.inf, table).argmin(axis=1)
    highest = np.where(absent, -np.inf, table).argmax(axis=1)
    return np.unique(np.concatenate([[0, count - 1], starts + lowest, starts + highest]))


def spans(flags: Flags, buckets: int = BUCKETS) -> list[tuple[int, int]]:
    """The first row of each run of True, and the row after its last. Runs within one bucket become one."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2]
    if len(starts) > buckets:
        apart = starts[1:] - ends[:-1] >= len(flags) / buckets
        starts, ends = starts[np.append(True, apart)], ends[np.append(apart, True)]
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def distinct_strokes(x: Floats, y: Floats, shade: Rows, cells: int = 4096) -> tuple[Rows, Rows]:
    """The first and last rows of the strokes that draw a path on a grid of `cells` squared.

    `shade[i]` is that of the step which ends at row i, or negative where nothing is drawn. Steps within a cell are
    joined, and a stroke that repeats an earlier one is dropped.
    """
    cell = _cell_of(x, cells) * cells + _cell_of(y, cells)
    kept = np.flatnonzero(np.diff(cell, prepend=-1).astype(bool) | np.diff(shade, append=-2).astype(bool))
    first, last = kept[:-1], kept[1:]
    _, novel = np.unique((shade[last] * cells**2 + cell[first]) * cells**2 + cell[last], return_index=True)
    novel = np.sort(novel[shade[last[novel]] >= 0])
    return first[novel], last[novel]


def extent(values: Floats) -> tuple[float, float]:
    """The lowest and the highest value that is not NaN; zeros if there is none."""
    low, high = float(np.fmin.reduce(values, initial=np.inf)), float(np.fmax.reduce(values, initial=-np.inf))
    return (low, high) if low <= high else (0.0, 0.0)


def _cell_of(values: Floats, cells: int) -> Rows:
    low, high = extent(values)
    return np.nan_to_num((values - low) * ((cells - 1) / ((high - low) or 1.0))).astype(np.intp)
