"""Slow the pieces until the smoothing filter keeps the tolerance, whatever the overrides and holds will be.

A setpoint is a weighted mean of raw positions. Let f be a function of the distance whose second derivative is the
path's curvature, with a step in f' at each kink. The mean lies no further from the path than the weighted mean of f's
heights above any one of its tangents. These heights grow with the distance from the point of contact, so the fastest
motion that the pieces allow is the worst case, and slowing one place never harms another.
"""

import math

from motion.compiled import kernel, subkernel
from motion.trajectory.blocks import Row, Rows
from motion.trajectory.contour.smoothing import SPREAD_STEPS
from motion.trajectory.contour.speeds import fastest_exits, trapezoid, travelled

_BISECTIONS = 6
_MAX_HALVINGS = 60
_MAX_SAMPLES = 12
# Below this share of the level that suits a steady curve, the stops nearby wait longer too.
_WAITING_LEVEL = 0.25


@kernel
def hold_tolerance(pieces: Rows, checked: int, from_rest: bool, to_rest: bool, dynamics: Rows) -> tuple[int, int]:
    """Check the pieces from `checked` on, as far as there are enough after them.

    Returns up to where they are checked now, and how many of them later checks will neither read nor change.
    """
    limits = dynamics[0]
    fastest_exits(pieces, math.inf, from_rest, to_rest)
    end = len(pieces) if to_rest else max(checked, _out_of_reach(pieces, len(pieces), limits))
    for index in range(checked, end):
        if index + 1 < len(pieces):
            _check_end(pieces, index, limits)
        if pieces[index].curvature > 0.0:
            _check_inside(pieces, index, limits)
    return end, end if to_rest else _out_of_reach(pieces, end, limits)


@subkernel
def _out_of_reach(pieces: Rows, index: int, limits: Row) -> int:
    """An index so far before this one that the filter never reaches from the one to the other."""
    time = 0.0
    while index > 0 and time <= SPREAD_STEPS * limits.step:
        index -= 1
        piece = pieces[index]
        time += piece.length / piece.cap
    return max(index - 1, 0)


@subkernel
def _check_end(pieces: Rows, index: int, limits: Row) -> None:
    piece = pieces[index]
    budget = min(piece.budget, pieces[index + 1].budget)
    if _deviation(pieces, index, piece.length, math.inf, 0.0, limits)[0] <= budget:
        return
    if piece.kink == 0.0:
        _slow_down(pieces, index, piece.length, budget, limits)
        return
    short, long = piece.dwell, 2.0 * SPREAD_STEPS * limits.step
    for _ in range(_BISECTIONS + 2):
        piece.dwell = (short + long) / 2.0
        if _deviation(pieces, index, piece.length, math.inf, 0.0, limits)[0] <= budget:
            long = piece.dwell
        else:
            short = piece.dwell
    piece.dwell = long


@subkernel
def _check_inside(pieces: Rows, index: int, limits: Row) -> None:
    """Between two ends that are Δ seconds apart, the deviation can bulge by the normal acceleration times Δ² / 8."""
    piece = pieces[index]
    entry = pieces[index - 1].exit if index else 0.0
    time = piece.length / max((entry + piece.exit) / 2.0, piece.cap / 4.0)
    bulge = piece.curvature * piece.cap**2 * time**2 / 8.0
    parts = math.ceil(min(math.sqrt(bulge / (0.02 * piece.budget)), time / limits.step + 1.0, _MAX_SAMPLES))
    for part in range(1, parts):
        # Closer together near the ends, where the neighbours add their share.
        share = part / parts
        offset = piece.length * share**2 * (3.0 - 2.0 * share)
        if _deviation(pieces, index, offset, math.inf, 0.0, limits)[0] > piece.budget:
            _slow_down(pieces, index, offset, piece.budget, limits)


@subkernel
def _slow_down(pieces: Rows, index: int, offset: float, budget: float, limits: Row) -> None:
    """Find the highest level of normal acceleration that keeps the budget here, and impose it on all within reach."""
    steady = 2.0 * budget / limits.variance
    good, bad, level = 0.0, math.inf, steady
    for _ in range(_MAX_HALVINGS):
        if _deviation(pieces, index, offset, level, _wait(level, steady, limits), limits)[0] <= budget:
            good = level
        else:
            bad = level
        if bad < good * (1.0 + 0.5**_BISECTIONS):
            break
        level = level / 2.0 if good == 0.0 else level * 2.0 if bad == math.inf else math.sqrt(good * bad)
    level = good if good > 0.0 else level
    wait = _wait(level, steady, limits)
    _, first, last = _deviation(pieces, index, offset, level, wait, limits)
    for other in range(first, last + 1):
        piece = pieces[other]
        piece.cap = _cap(piece, level)
        piece.exit = min(piece.exit, piece.cap)
        if other:
            pieces[other - 1].exit = min(pieces[other - 1].exit, piece.cap)
        if piece.kink > 0.0:
            piece.dwell = max(piece.dwell, wait)


@subkernel
def _wait(level: float, steady: float, limits: Row) -> float:
    return float(SPREAD_STEPS * limits.step * max(1.0 - level / (_WAITING_LEVEL * steady), 0.0))


@subkernel
def _cap(piece: Row, level: float) -> float:
    return math.sqrt(level / piece.curvature) if piece.curvature * piece.cap**2 > level else float(piece.cap)


@subkernel
def _deviation(
    pieces: Rows, index: int, offset: float, level: float, wait: float, limits: Row
) -> tuple[float, int, int]:
    """The bound around a point, if no curve is run above `level` and each stop lasts at least `wait`.

    Also returns the first and the last piece that have a part in it.
    """
    piece = pieces[index]
    entry = pieces[index - 1].exit if index else piece.cap
    from_entry = entry**2 + 2.0 * piece.acceleration * offset
    from_exit = piece.exit**2 + 2.0 * piece.acceleration * (piece.length - offset)
    speed = min(_cap(piece, level), math.sqrt(min(from_entry, from_exit)))
    total, first, last = 0.0, index, index
    for direction in (-1, 1):
        here, length, time, turned = index, offset if direction < 0 else piece.length - offset, 0.0, 0.0
        if offset == piece.length:
            time, turned = piece.dwell / 2.0, piece.kink / 2.0
            speed = min(speed, _cap(pieces[index + 1], level))
            if direction > 0:
                here, length = index + 1, pieces[index + 1].length
        height, reached = _one_side(pieces, here, direction, length, speed, time, turned, level, wait, limits)
        total += height
        first, last = min(first, reached), max(last, reached)
    return total, first, last


@subkernel
def _one_side(
    pieces: Rows,
    index: int,
    direction: int,
    length: float,
    speed: float,
    time: float,
    turned: float,
    level: float,
    wait: float,
    limits: Row,
) -> tuple[float, int]:
    """Walk away as fast as the pieces allow, and add up the weighted heights. Also returns the last piece reached."""
    total, height, step = 0.0, 0.0, 0
    while True:
        piece = pieces[index]
        joint = pieces[max(index - 1, 0)] if direction < 0 else piece
        at_end = not 0 <= index + direction < len(pieces)
        cap = _cap(piece, level)
        speed = min(speed, cap)
        exit_speed = cap if at_end else joint.exit
        cruise, end, ramp_time, cruise_time, brake_time = trapezoid(speed, cap, exit_speed, length, piece.acceleration)
        leaving = time + ramp_time + cruise_time + brake_time
        while step < SPREAD_STEPS and (at_end or (step + 1) * limits.step <= leaving):
            elapsed = min(max((step + 1) * limits.step, time), leaving) - time
            distance, _ = travelled(elapsed, speed, cruise, ramp_time, cruise_time, piece.acceleration)
            total += limits.weights[step] * (height + distance * (turned + piece.curvature * distance / 2.0))
            step += 1
        if step == SPREAD_STEPS:
            return total, index
        height += length * (turned + piece.curvature * length / 2.0)
        turned += piece.curvature * length + joint.kink
        time = leaving + (max(joint.dwell, wait) if joint.kink > 0.0 else 0.0)
        speed = min(end, exit_speed)
        index += direction
        length = pieces[index].length
