"""The time-optimal jerk-limited move to rest, and its stretching to a longer time.

A *change* is the fastest way to a given velocity with no acceleration left: ramp the acceleration to a peak, hold it,
ramp it to zero. A *stop* is a change to velocity zero. A *push* is a change to the velocity limit, then a cruise.

Nothing reaches further in a given time than to push for a while and then stop. Both the place and the time at which
that ends rise with the length of the push, from those of stopping at once. So the fastest move is one root of one
monotonic function, which a bracket always finds: there are no cases to tell apart, and none that can be missed.

An axis with time to spare runs a weighted mean of two motions: stopping at once, and the push that takes all of the
time. The weight puts its end on the target. Limits are convex, so the mean keeps them because both motions do.

All of the kernels are in one file, since numba's cache does not notice a change in another one.
"""

import math
from typing import cast

import numpy as np
from numpy.typing import NDArray

from motion.compiled import kernel

Array = NDArray[np.float64]
Change = tuple[float, float, float, float, float, float]

# An axis's table has one row for each phase of constant jerk: its length, the state at its start, and its jerk.
LENGTH, POSITION, VELOCITY, ACCELERATION, JERK = range(5)
COLUMNS = 5
# Rows: a push, the stop that follows it, and the stop at once. Each stop is followed by a row for standing at its end.
# They are numpy integers because numba would compile a kernel once more for each plain constant that it is given.
PUSH, BRAKE, REACHED, STOP, STOPPED, SUMMARY = cast(list[int], list(np.array([0, 4, 7, 8, 11, 12])))
ROWS = 13
# The summary: the axis's own time, the start from which the rows' positions count, the target, and the push's weight.
TIME, START, TARGET, WEIGHT = range(4)

# Relative errors that count as none: of one result, of a position that was sampled from an earlier move, and of such a
# velocity or its stopping distance. A move to mend an error e would take a time of the order of ∛e.
ROUNDING, POSITION_RESIDUE, MOTION_RESIDUE = 2.0**-50, 2.0**-48, 2.0**-42
MAX_ITERATIONS = 200
SMALLEST_WEIGHT = 1e-290
INVALID = -1.0


@kernel
def advance(p: float, v: float, a: float, jerk: float, t: float) -> tuple[float, float, float]:
    """Position, velocity and acceleration after `t` at constant jerk."""
    gain = jerk * t
    return p + t * (v + t * (a / 2 + gain / 6)), v + t * (a + gain / 2), a + gain


@kernel
def change(v: float, a: float, goal: float, max_a: float, max_j: float) -> Change:
    """The times of ramp, hold and fade, the jerks of ramp and fade, and the peak acceleration.

    Fading `a` out at once gains a·|a|/2j of velocity, and what is missing then gives the direction. In that direction,
    a ramp from `a` to the peak and a fade gain (2·peak² − a²)/2j. If that peak is too high, the hold gains the rest.
    """
    if v == goal and a == 0.0:
        return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    fading = a * (a / max_j) / 2
    missing = goal - v - math.copysign(fading, a)
    if abs(missing) <= MOTION_RESIDUE * (abs(v) + abs(goal)) and abs(a) <= max_a:
        # The square root below would turn this residue into a swing of the acceleration past zero.
        return 0.0, 0.0, abs(a) / max_j, 0.0, -math.copysign(max_j, a), a
    sign = math.copysign(1.0, missing)
    gain, a = sign * (goal - v), sign * a
    peak = math.sqrt(max_j) * math.sqrt(max(gain + fading, 0.0))
    limited = peak > max_a
    peak = min(peak, max_a)
    ramp, fade = abs(peak - a) / max_j, peak / max_j
    hold = max((gain - (a + peak) / 2 * ramp - peak / 2 * fade) / peak, 0.0) if limited else 0.0
    return ramp, hold, fade, sign * math.copysign(max_j, peak - a), -sign * max_j, sign * peak


@kernel
def stopping(v: float, a: float, max_a: float, max_j: float) -> tuple[float, float]:
    """The time and the distance of a stop. Its fade, seen from the end, covers peak·t²/6."""
    ramp, hold, fade, ramp_jerk, _, peak = change(v, a, 0.0, max_a, max_j)
    p, v, _ = advance(0.0, v, a, ramp_jerk, ramp)
    return ramp + hold + fade, p + hold * (v + hold * peak / 2) - peak * fade * fade / 6


@kernel
def write_phase(table: Array, row: int, length: float, p: float, v: float, a: float, jerk: float) -> None:
    table[row, LENGTH] = length
    table[row, POSITION] = p
    table[row, VELOCITY] = v
    table[row, ACCELERATION] = a
    table[row, JERK] = jerk


@kernel
def write_change(table: Array, row: int, p: float, v: float, a: float, goal: float, max_a: float, max_j: float) -> None:
    """Three rows for the change, and a fourth without end. Peak and goal are set exactly, so no residue builds up."""
    ramp, hold, fade, ramp_jerk, fade_jerk, peak = change(v, a, goal, max_a, max_j)
    write_phase(table, row, ramp, p, v, a, ramp_jerk)
    p, v, _ = advance(p, v, a, ramp_jerk, ramp)
    write_phase(table, row + 1, hold, p, v, peak, 0.0)
    p, v = p + hold * (v + hold * peak / 2), goal - peak * fade / 2
    write_phase(table, row + 2, fade, p, v, peak, fade_jerk)
    write_phase(table, row + 3, math.inf, p + fade * (goal - peak * fade / 6), goal, 0.0, 0.0)


@kernel
def state_in(table: Array, row: int, t: float) -> tuple[float, float, float]:
    return advance(table[row, POSITION], table[row, VELOCITY], table[row, ACCELERATION], table[row, JERK], t)


@kernel
def time_of(table: Array, first: int, end: int) -> float:
    total = 0.0
    for row in range(first, end):
        total += table[row, LENGTH]
    return total


@kernel
def excess(table: Array, row: int, t: float, goal: float, sign: float, max_a: float, max_j: float) -> float:
    """How far past the goal a stop ends that begins `t` into a row.

    With a `sign` of ±1 the goal is a position in that direction. With 0 it is a time since the row's start.
    """
    p, v, a = state_in(table, row, t)
    time, distance = stopping(v, a, max_a, max_j)
    return sign * (p + distance - goal) if sign else t + time - goal


@kernel
def shared_time(table: Array, row: int) -> float:
    """For how long a row of the push does just what stopping at once does, so that `excess` stays flat."""
    twin = STOP + row - PUSH
    for column in range(VELOCITY, COLUMNS):
        if table[row, column] != table[twin, column]:
            return 0.0
    return float(table[twin, LENGTH])


@kernel
def switching_time(table: Array, row: int, high: float, goal: float, sign: float, max_a: float, max_j: float) -> float:
    """The time in a row, up to `high`, at which to stop so as to meet the goal. Infinite if that is still too early.

    Regula falsi with Anderson and Björck's damping of the end that stays. It bisects when three steps have not halved
    the bracket, which bounds the work whatever the function's shape.
    """
    above = excess(table, row, high, goal, sign, max_a, max_j)
    if above < 0.0:
        return math.inf
    low = min(shared_time(table, row), high)
    below = excess(table, row, low, goal, sign, max_a, max_j)
    if below >= 0.0:
        return low
    tolerance = ROUNDING * (abs(goal) + abs(sign * table[STOPPED, POSITION]))
    checked_width, last = high, 0.0
    for iteration in range(MAX_ITERATIONS):
        width = high - low
        t = low + width * (below / (below - above))
        if iteration % 4 == 3:
            if width > checked_width / 2:
                t = low + width / 2
            checked_width = width
        if not low < t < high:
            t = low + width / 2
        if not low < t < high:
            break
        error = excess(table, row, t, goal, sign, max_a, max_j)
        if abs(error) <= tolerance:
            return t
        damping = 1.0 - error / last if error * last > 0.0 else 1.0
        damping = damping if damping > 0.0 else 0.5
        if error < 0.0:
            low, below, above = t, error, above * damping
        else:
            high, above, below = t, error, below * damping
        last = error
    return low


@kernel
def end_push(table: Array, goal: float, sign: float, horizon: float, max_a: float, max_j: float) -> None:
    """Cut the push where a stop meets the goal (see `excess`), and write that stop. No push outlasts `horizon`."""
    row, t = PUSH, math.inf
    while row < BRAKE - 1:
        length = table[row, LENGTH]
        if length > 0.0:
            t = switching_time(table, row, min(length, horizon), goal, sign, max_a, max_j)
            if t <= length:
                break
        if not sign:
            goal -= length
        row += 1
    if row == BRAKE - 1:
        rate = abs(table[row, VELOCITY]) if sign else 1.0
        t = max(-excess(table, row, 0.0, goal, sign, max_a, max_j) / rate, 0.0)
    p, v, a = state_in(table, row, t)
    table[row, LENGTH] = t
    for unused in range(row + 1, BRAKE):
        write_phase(table, unused, 0.0, p, v, a, 0.0)
    write_change(table, BRAKE, p, v, a, 0.0, max_a, max_j)


@kernel
def is_finite(table: Array, first: int, last: int) -> bool:
    """Whether the rows up to a standing one hold numbers, with room to spare for sums of them."""
    total = abs(table[last, POSITION])
    for row in range(first, last):
        length = table[row, LENGTH]
        speed = abs(table[row, VELOCITY]) + length * abs(table[row, ACCELERATION])
        total += length + abs(table[row, POSITION]) + speed + length * speed
    return math.isfinite(8 * total)


@kernel
def write_fastest(
    table: Array, p: float, v: float, a: float, target: float, max_v: float, max_a: float, max_j: float
) -> float:
    """Plan one axis and give its time, which is infinite if the move is past the range of a float."""
    write_phase(table, SUMMARY, 0.0, p, 0.0, 0.0, 0.0)
    table[SUMMARY, TARGET] = target
    write_change(table, STOP, 0.0, v, a, 0.0, max_a, max_j)
    if not is_finite(table, STOP, STOPPED):
        write_change(table, STOP, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0)
        return math.inf
    distance, stop_time = target - p, time_of(table, STOP, STOPPED)
    left = distance - table[STOPPED, POSITION]
    if abs(left) <= POSITION_RESIDUE * abs(p) + MOTION_RESIDUE * abs(table[STOPPED, POSITION]):
        return stop_time
    sign, left = math.copysign(1.0, left), abs(left)
    # Stopping first and then moving from rest takes less than this, and the fastest move takes no longer than that.
    horizon = stop_time + left / max_v + 4 * math.sqrt(left) / math.sqrt(max_a) + 4 * np.cbrt(left) / np.cbrt(max_j)
    write_change(table, PUSH, 0.0, v, a, sign * max_v, max_a, max_j)
    end_push(table, distance, sign, horizon, max_a, max_j)
    if not is_finite(table, PUSH, REACHED):
        return math.inf
    table[SUMMARY, WEIGHT] = 1.0
    return time_of(table, PUSH, REACHED)


@kernel
def stretch(table: Array, duration: float, max_v: float, max_a: float, max_j: float) -> bool:
    """Make a planned axis take `duration`. False if the push for that time is past the range of a float."""
    distance, stopped = table[SUMMARY, TARGET] - table[SUMMARY, START], table[STOPPED, POSITION]
    v, a = table[STOP, VELOCITY], table[STOP, ACCELERATION]
    write_change(table, PUSH, 0.0, v, a, math.copysign(max_v, distance - stopped), max_a, max_j)
    end_push(table, duration, 0.0, duration, max_a, max_j)
    weight = (distance - stopped) / (table[REACHED, POSITION] - stopped)
    table[SUMMARY, WEIGHT] = min(weight, 1.0)
    return weight > SMALLEST_WEIGHT and is_finite(table, PUSH, REACHED)


@kernel
def is_valid(given: Array, axis: int) -> bool:
    """Finite numbers and positive limits. An axis that rests on its target may have limits of zero."""
    for row in range(given.shape[0]):
        if not math.isfinite(given[row, axis]):
            return False
    lowest = min(given[2, axis], given[3, axis], given[4, axis])
    rests = given[0, axis] == given[1, axis] and given[5, axis] == 0.0 and given[6, axis] == 0.0
    return bool(lowest > 0.0 or (rests and lowest == 0.0))


@kernel
def plan_column(given: Array, axis: int, table: Array) -> float:
    p, target, v, a = given[0, axis], given[1, axis], given[5, axis], given[6, axis]
    time = write_fastest(table, p, v, a, target, given[2, axis], given[3, axis], given[4, axis])
    table[SUMMARY, TIME] = time
    return time


@kernel
def plan_axes(given: Array, tables: Array) -> float:
    """Fill a table for each column of `given`, and give the common duration, or INVALID.

    The rows of `given` are start, target, the three limits, and the velocity and acceleration at the start.
    """
    duration = 0.0
    for axis in range(given.shape[1]):
        if not is_valid(given, axis):
            return INVALID
        duration = max(duration, plan_column(given, axis, tables[axis]))
    for axis in range(given.shape[1]):
        table = tables[axis]
        has_time = table[SUMMARY, WEIGHT] > 0.0 and table[SUMMARY, TIME] < duration < math.inf
        if has_time and not stretch(table, duration, given[2, axis], given[3, axis], given[4, axis]):
            plan_column(given, axis, table)
    return duration


@kernel
def state_at(table: Array, row: int, last: int, t: float) -> tuple[float, float, float]:
    """Sample the rows from `row` on. Counting `t` down keeps it inside its phase, however short that is."""
    while row < last and t >= table[row, LENGTH]:
        t -= table[row, LENGTH]
        row += 1
    return state_in(table, row, t if row < last else 0.0)


@kernel
def sample_axes(tables: Array, duration: float, times: Array, states: Array) -> None:
    """Fill `states`, which is indexed by derivative, time and axis."""
    for axis in range(tables.shape[0]):
        table = tables[axis]
        weight = table[SUMMARY, WEIGHT]
        for index in range(times.shape[0]):
            t = max(times[index], 0.0)
            if t >= duration:
                p, v, a = table[SUMMARY, TARGET], 0.0, 0.0
            else:
                p, v, a = state_at(table, STOP, STOPPED, t)
                if weight > 0.0 and t > 0.0:
                    pushed = state_at(table, PUSH, REACHED, t)
                    p = (1.0 - weight) * p + weight * pushed[0]
                    v = (1.0 - weight) * v + weight * pushed[1]
                    a = (1.0 - weight) * a + weight * pushed[2]
                p += table[SUMMARY, START]
            states[0, index, axis] = p
            states[1, index, axis] = v
            states[2, index, axis] = a
