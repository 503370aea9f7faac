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
_MAX_ATTEMPTS = 60
# A search aims at this share of the budget, and is content with its square.
_AIM = 0.993
# Inside a piece: the most points to check, and the share of the budget that may hide between two.
_MAX_SAMPLES = 16
_UNSEEN_SHARE = 0.01
# Curvatures within this factor count as one. It leaves room for `_AIM`.
_ALIKE = 1.005
# Below this share of the level that suits a steady curve, the stops nearby wait longer too.
_WAITING_LEVEL = 0.25
# At a stop: the shares of the wait at which to check, and what may be left of the bound however long the wait is.
_MOMENTS = (0.5, 0.0, 1.0)
_ONE_SIDE_SHARE = 0.9


@kernel
def hold_tolerance(
    pieces: Rows, checked: int, last: bool, from_rest: bool, to_rest: bool, dynamics: Rows
) -> tuple[int, int]:
    """Check the pieces from `checked` on, as far as there are enough after them, or all if these are the `last`.

    Returns up to where they are checked now, and how many of them later checks will neither read nor change.
    """
    limits = dynamics[0]
    _slow_even_curves(pieces, checked, limits)
    fastest_exits(pieces, math.inf, from_rest, to_rest)
    end = len(pieces) if last else max(checked, _out_of_reach(pieces, len(pieces), limits))
    at_start = math.inf
    for index in range(checked, end):
        at_start = _check_piece(pieces, index, at_start, limits)
    return end, end if last else _out_of_reach(pieces, end, limits)


@subkernel
def _check_piece(pieces: Rows, index: int, at_start: float, limits: Row) -> float:
    """Takes the bound at the piece's start and returns that at its end. Either is infinite if it is not known."""
    piece, at_end = pieces[index], math.inf
    budget = min(piece.budget, pieces[min(index + 1, len(pieces) - 1)].budget)
    clear_from, clear_to = _clear(pieces, index, -1, budget, limits), _clear(pieces, index, 1, budget, limits)
    if index + 1 < len(pieces) and piece.kink > 0.0:
        _check_stop(pieces, index, budget, limits)
    elif index + 1 < len(pieces) and (clear_from > piece.length or clear_to > 0.0):
        at_end = _check(pieces, index, piece.length, budget, limits)
    if piece.curvature > 0.0 and clear_from + clear_to > 0.0:
        _check_inside(pieces, index, (clear_from, piece.length - clear_to), (at_start, at_end), limits)
    return at_end


@subkernel
def _slow_even_curves(pieces: Rows, first: int, limits: Row) -> None:
    """A curve that is longer than the filter deviates by κ·v²·variance / 2, so its speed needs no search."""
    length = 0.0
    for index in range(first, len(pieces)):
        piece = pieces[index]
        length += piece.length
        if index + 1 < len(pieces) and piece.kink == 0.0:
            one, other = pieces[first].curvature, pieces[index + 1].curvature
            if max(one, other) < _ALIKE * min(one, other):
                continue
        if length > 2.0 * SPREAD_STEPS * limits.step * _cap(piece, _steady(piece.budget, limits)):
            for even in range(first, index + 1):
                pieces[even].cap = _cap(pieces[even], _steady(pieces[even].budget, limits))
        first, length = index + 1, 0.0


@subkernel
def _steady(budget: float, limits: Row) -> float:
    """The normal acceleration at which an even curve uses up the budget."""
    return float(2.0 * _AIM * budget / limits.variance)


@subkernel
def _clear(pieces: Rows, index: int, direction: int, budget: float, limits: Row) -> float:
    """From how far inside this end of the piece the filter reaches only what would keep the budget as an even curve."""
    piece = pieces[index]
    curvature, time = _ALIKE * piece.curvature, SPREAD_STEPS * limits.step
    if curvature * piece.cap**2 * limits.variance > 2.0 * budget:
        return math.inf
    while time > 0.0 and 0 <= index + direction < len(pieces):
        other = pieces[index + direction]
        too_fast = curvature * other.cap**2 * limits.variance > 2.0 * budget
        if too_fast or other.curvature > curvature or pieces[min(index, index + direction)].kink > 0.0:
            return float(time * piece.cap)
        time -= other.length / other.cap
        index += direction
    return 0.0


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
def _check_stop(pieces: Rows, index: int, budget: float, limits: Row) -> None:
    """Wait at the end of the piece for as long as the budget asks. Half time is the worst moment as a rule."""
    piece = pieces[index]
    for moments in (1, len(_MOMENTS)):
        if _at_stop(pieces, index, moments, limits) <= budget:
            continue
        short = piece.dwell
        long = piece.dwell = max(short, 2.0 * SPREAD_STEPS * limits.step)
        if _at_stop(pieces, index, moments, limits) > _ONE_SIDE_SHARE * budget:
            _check(pieces, index, piece.length, _ONE_SIDE_SHARE * budget, limits)
            _check(pieces, index + 1, 0.0, _ONE_SIDE_SHARE * budget, limits)
        for _ in range(_BISECTIONS + 1):
            piece.dwell = (short + long) / 2.0
            if _at_stop(pieces, index, moments, limits) <= budget:
                long = piece.dwell
            else:
                short = piece.dwell
        piece.dwell = long


@subkernel
def _at_stop(pieces: Rows, index: int, moments: int, limits: Row) -> float:
    """The bound while the motion waits at the end of a piece.

    Until half time it uses the tangent before the kink, and then the one after it. Within each half it is convex.
    """
    piece, length, worst = pieces[index], pieces[index + 1].length, 0.0
    for moment in range(moments):
        share = _MOMENTS[moment]
        waited, left = share * piece.dwell, (1.0 - share) * piece.dwell
        before, back, _ = _one_side(pieces, index, -1, piece.length, 0.0, waited, math.inf, 0.0, limits)
        after, on, _ = _one_side(pieces, index + 1, 1, length, 0.0, left, math.inf, 0.0, limits)
        worst = max(worst, before + after + piece.kink * max(on * (share <= 0.5), back * (share >= 0.5)))
    return worst


@subkernel
def _check_inside(pieces: Rows, index: int, clear: tuple[float, float], ends: tuple[float, float], limits: Row) -> None:
    """Between two points that are Δ seconds apart, the deviation can bulge by the normal acceleration times Δ² / 8.

    So a point with budget to spare vouches for those near it. `ends` are the bounds at the piece's ends, and the
    offsets within `clear` need no check.
    """
    piece, entry = pieces[index], pieces[index - 1].exit if index else 0.0
    time = piece.length / max((entry + piece.exit) / 2.0, piece.cap / 4.0)
    bulge = piece.curvature * piece.cap**2 * time**2 / 8.0
    parts = math.ceil(
        min(math.sqrt(bulge / (_UNSEEN_SHARE * piece.budget)), 2.0 * time / limits.step + 1.0, _MAX_SAMPLES)
    )
    done, rest = _vouched(piece, ends[0], time), piece.length - _vouched(piece, ends[1], time)
    for part in range(1, parts):
        # Closer together near the ends, where the neighbours add their share.
        share = part / parts
        offset = piece.length * share**2 * (3.0 - 2.0 * share)
        if done < offset < rest and not clear[0] <= offset <= clear[1]:
            done = offset + _vouched(piece, _check(pieces, index, offset, piece.budget, limits), time)


@subkernel
def _vouched(piece: Row, bound: float, time: float) -> float:
    """The distance that a point with this bound vouches for, on a piece that takes this time."""
    return float(math.sqrt(2.0 * max(piece.budget - bound, 0.0) / piece.curvature) * piece.length / (time * piece.cap))


@subkernel
def _check(pieces: Rows, index: int, offset: float, budget: float, limits: Row) -> float:
    """If a point is over budget, find the highest normal acceleration that mends it, and impose that within reach.

    Returns the bound that then holds there.
    """
    bound = _deviation(pieces, index, offset, math.inf, 0.0, limits)[0]
    if bound <= budget:
        return bound
    steady = _steady(budget, limits)
    good, bad, level, first, last = 0.0, math.inf, steady, 0, -1
    good_bound = bad_bound = 0.0
    for attempt in range(_MAX_ATTEMPTS):
        bound, begin, end = _deviation(pieces, index, offset, level, _wait(level, steady, limits), limits)
        if bound <= budget or attempt == _MAX_ATTEMPTS - 1:
            good, good_bound, first, last = level, bound, begin, end
        else:
            bad, bad_bound = level, bound
        if _AIM**2 * budget <= bound <= budget or bad < good * (1.0 + 0.5**_BISECTIONS):
            break
        # In a curve the bound is close to proportional to the level. Near a corner it is not.
        guess = level * _AIM * budget / bound
        if good > 0.0 and bad < math.inf and attempt % 3:
            share = min(max((_AIM * budget - good_bound) / (bad_bound - good_bound), 0.1), 0.9)
            level = good + share * (bad - good)
        elif attempt < 2 and good < guess < bad:
            level = guess
        else:
            level = level / 2.0 if good == 0.0 else level * 2.0 if bad == math.inf else math.sqrt(good * bad)
    _impose(pieces, first, last, good, _wait(good, steady, limits))
    return budget


@subkernel
def _impose(pieces: Rows, first: int, last: int, level: float, wait: float) -> None:
    for index in range(first, last + 1):
        piece = pieces[index]
        piece.cap = _cap(piece, level)
        piece.exit = min(piece.exit, piece.cap)
        if index:
            pieces[index - 1].exit = min(pieces[index - 1].exit, piece.cap)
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
    if offset == piece.length:
        speed = min(speed, _cap(pieces[index + 1], level))
    before, _, first = _one_side(pieces, index, -1, offset, speed, 0.0, level, wait, limits)
    after, _, last = _one_side(pieces, index, 1, piece.length - offset, speed, 0.0, level, wait, limits)
    return before + after, first, last


@subkernel
def _one_side(
    pieces: Rows,
    index: int,
    direction: int,
    length: float,
    speed: float,
    time: float,
    level: float,
    wait: float,
    limits: Row,
) -> tuple[float, float, int]:
    """Leave at `time`, with `length` to go in the first piece, and go as fast as the pieces allow.

    Returns the weighted sums of the heights and of the distances, and the last piece reached. The weights are right
    for what is convex in time, so neither is let rise more slowly in a step than in the one before.
    """
    height, behind, turned, step = 0.0, 0.0, 0.0, 0
    heights = distances = (0.0, 0.0, 0.0)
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
            weight = limits.weights[step]
            heights = _tally(heights, height + distance * (turned + piece.curvature * distance / 2.0), weight)
            distances = _tally(distances, behind + distance, weight)
            step += 1
        if step == SPREAD_STEPS:
            return heights[0], distances[0], index
        height += length * (turned + piece.curvature * length / 2.0)
        behind += length
        turned += piece.curvature * length + joint.kink
        time = leaving + (max(joint.dwell, wait) if joint.kink > 0.0 else 0.0)
        speed = min(end, exit_speed)
        index += direction
        length = pieces[index].length


@subkernel
def _tally(tally: tuple[float, float, float], value: float, weight: float) -> tuple[float, float, float]:
    """A tally is the weighted sum, the last value, and how much that one rose."""
    total, last, rise = tally
    rise = max(rise, value - last)
    return total + weight * (last + rise), last + rise, rise
