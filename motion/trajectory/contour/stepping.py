"""One cycle of the follower: move along the pieces, filter, and look up the line and the laser's power."""

import math

import numpy as np

from motion.compiled import kernel, subkernel
from motion.trajectory.blocks import MAX_OVERRIDE, Row, Rows
from motion.trajectory.contour.smoothing import Floats
from motion.trajectory.contour.speeds import trapezoid, travelled
from motion.trajectory.moves import MAX_AXES

# The distance along the path is filtered like an axis, so that it tells where the setpoints are.
DISTANCE = MAX_AXES
CHANNELS = MAX_AXES + 1

# Setpoints this close outside the bounding box are rounding errors, which must not trip a soft limit.
_ROUNDING = 1e-9

STATE = np.dtype(
    [
        ("cycle", np.float64),
        ("axes", np.int64),
        ("end", np.float64, (MAX_AXES,)),
        ("low", np.float64, (MAX_AXES,)),
        ("high", np.float64, (MAX_AXES,)),
        # How many pieces and marks are there, and whether they reach to the end of the path.
        ("pieces", np.int64),
        ("marks", np.int64),
        ("complete", np.bool_),
        # The raw motion, which leads the setpoints.
        ("piece", np.int64),
        ("offset", np.float64),
        ("speed", np.float64),
        ("wait", np.float64),
        # The newest row of the filter's history, and for how many cycles the rows have been the same.
        ("newest", np.int64),
        ("still", np.int64),
        # The setpoints.
        ("mark", np.int64),
        ("distance", np.float64),
    ],
    align=True,
)

# What a cycle gives, as places in one array of floats.
POSITION, VELOCITY = 0, MAX_AXES
LINE, POWER, FEEDING, AT_REST, FINISHED, STARVED, PIECE, MARK, OUTPUTS = range(2 * MAX_AXES, 2 * MAX_AXES + 9)


@kernel
def look_ahead(states: Rows, pieces: Rows, known: int) -> None:
    """Set the exit speeds of the pieces after the first `known`, and raise those before them.

    The motion can always stop at the end of the last piece, so it keeps the limits if no more should come.
    """
    state = states[0]
    hard, at_feed, at_double = 0.0, math.inf, math.inf
    for index in range(state.pieces - 1, state.piece - 1, -1):
        piece = pieces[index]
        hard = 0.0 if piece.kink > 0.0 else min(hard, piece.cap)
        at_feed, at_double = min(at_feed, piece.feed), min(at_double, MAX_OVERRIDE * piece.feed)
        if index < known and (hard, at_feed, at_double) == (piece.exit, piece.exit_at_feed, piece.exit_at_double):
            return
        piece.exit, piece.exit_at_feed, piece.exit_at_double = hard, at_feed, at_double
        gain = 2.0 * piece.acceleration * piece.length
        hard = min(piece.cap, math.sqrt(hard**2 + gain))
        at_feed = min(piece.feed, math.sqrt(at_feed**2 + gain))
        at_double = min(MAX_OVERRIDE * piece.feed, math.sqrt(at_double**2 + gain))


@subkernel
def _exit_for_feeds(piece: Row, override: float) -> float:
    """The square of what lower feeds ahead allow is concave in override², so a chord of it is safe."""
    if override <= 1.0:
        return float(override * piece.exit_at_feed)
    share = (override**2 - 1.0) / (MAX_OVERRIDE**2 - 1.0)
    return math.sqrt(piece.exit_at_feed**2 + share * (piece.exit_at_double**2 - piece.exit_at_feed**2))


@subkernel
def _advance(state: Row, pieces: Rows, override: float) -> None:
    """Run the raw motion for one cycle, exactly, through however many pieces that takes."""
    time = state.cycle
    while True:
        waited = min(state.wait, time)
        state.wait -= waited
        time -= waited
        if state.piece == state.pieces or time <= 0.0:
            return
        piece = pieces[state.piece]
        acceleration = piece.acceleration
        if override == 0.0:
            # The speed can only fall, so what turning no longer needs is free for braking.
            acceleration += (piece.free_acceleration - acceleration) * max(1.0 - (state.speed / piece.cap) ** 2, 0.0)
        cruise, end, ramp_time, cruise_time, brake_time = trapezoid(
            state.speed,
            min(piece.cap, override * piece.feed),
            min(piece.exit, _exit_for_feeds(piece, override)),
            piece.length - state.offset,
            acceleration,
        )
        if time < ramp_time + cruise_time + brake_time:
            distance, state.speed = travelled(time, state.speed, cruise, ramp_time, cruise_time, acceleration)
            state.offset = min(state.offset + distance, piece.length)
            return
        time -= ramp_time + cruise_time + brake_time
        state.speed = min(end, piece.exit)
        state.wait = piece.dwell
        state.offset = 0.0
        state.piece += 1


@subkernel
def _sample(state: Row, pieces: Rows, history: Floats) -> None:
    """Add the raw position to the filter's history."""
    before = state.newest
    row = state.newest = before - 1 if before else len(history) - 1
    ran_out = state.piece == state.pieces
    same = True
    for channel in range(CHANNELS):
        value = history[before, channel]
        if ran_out and state.complete and channel != DISTANCE:
            value = state.end[channel]
        elif state.pieces:
            piece = pieces[state.piece - 1 if ran_out else state.piece]
            offset = piece.length if ran_out else state.offset
            if channel == DISTANCE:
                value = piece.start + offset
            else:
                value = piece.cubic[2, channel] + offset * piece.cubic[3, channel]
                value = piece.cubic[0, channel] + offset * (piece.cubic[1, channel] + offset * value)
        same = same and value == history[before, channel]
        history[row, channel] = value
    state.still = state.still + 1 if same else 0


@subkernel
def _filtered(history: Floats, newest: int, taps: Floats, channel: int) -> float:
    """Summed as differences from the newest sample, so that an axis at rest comes out exactly where it stands."""
    latest, total, row = history[newest, channel], 0.0, newest
    for tap in range(1, len(taps)):
        row = row + 1 if row + 1 < len(taps) else 0
        total += taps[tap] * (history[row, channel] - latest)
    return float(latest + total)


@subkernel
def _mean_power(state: Row, marks: Rows, distance: float, speed: float) -> float:
    """Move the setpoints' mark on to `distance`, and return the mean power by length on the way."""
    energy, reached = 0.0, state.distance
    while True:
        mark = marks[state.mark]
        power = mark.power * (min(speed / mark.feed, 1.0) if mark.dynamic and speed < mark.feed else 1.0)
        if distance <= mark.end + _ROUNDING or state.mark + 1 == state.marks:
            break
        energy += power * max(mark.end - reached, 0.0)
        reached = max(reached, mark.end)
        state.mark += 1
    if mark.rapid:
        power = 0.0
    elif reached > state.distance:
        power = (energy + power * (distance - reached)) / (distance - state.distance)
    state.distance = distance
    return float(power)


@kernel
def step(states: Rows, pieces: Rows, marks: Rows, taps: Floats, history: Floats, out: Floats, override: float) -> None:
    state = states[0]
    _advance(state, pieces, override)
    _sample(state, pieces, history)
    squares = 0.0
    for axis in range(state.axes):
        position = _filtered(history, state.newest, taps, axis)
        inside = min(max(position, state.low[axis]), state.high[axis])
        if abs(position - inside) < _ROUNDING:
            position = inside
        out[VELOCITY + axis] = (position - out[POSITION + axis]) / state.cycle
        out[POSITION + axis] = position
        squares += out[VELOCITY + axis] ** 2
    power = _mean_power(state, marks, _filtered(history, state.newest, taps, DISTANCE), math.sqrt(squares))

    ran_out = state.piece == state.pieces
    at_rest = state.still >= len(taps) and state.speed == 0.0
    finished = at_rest and ran_out and state.complete
    # The beam stays on for the moment of an exact stop, but not while the axes wait for anything else.
    idle = at_rest and (override == 0.0 or ran_out)
    out[LINE] = marks[state.mark].line
    out[POWER] = 0.0 if idle else power
    out[FEEDING] = not (finished or marks[state.mark].rapid)
    out[AT_REST] = at_rest
    out[FINISHED] = finished
    out[STARVED] = ran_out and not state.complete
    out[PIECE] = state.piece
    out[MARK] = state.mark


@kernel
def run(
    states: Rows, pieces: Rows, marks: Rows, taps: Floats, history: Floats, out: Floats, override: float, rows: Floats
) -> int:
    """Step until the rows are full, the path is finished, or the motion would have to brake for want of pieces."""
    state = states[0]
    horizon = _horizon(state, pieces)
    for row in range(len(rows)):
        if out[FINISHED] or (state.piece >= horizon and not state.complete):
            return row
        step(states, pieces, marks, taps, history, out, override)
        for axis in range(state.axes):
            rows[row, axis] = out[POSITION + axis]
        rows[row, state.axes] = out[LINE]
        rows[row, state.axes + 1] = out[POWER]
    return len(rows)


@subkernel
def _horizon(state: Row, pieces: Rows) -> int:
    """The first piece that a cycle must not begin in, because pieces still to come might change that cycle."""
    index, gain = state.pieces - 1, 0.0
    while index > state.piece and gain < (MAX_OVERRIDE * pieces[index].cap) ** 2:
        gain += 2.0 * pieces[index].acceleration * pieces[index].length
        index -= 1
    time = 0.0
    while index > state.piece and time < state.cycle:
        time += pieces[index].length / pieces[index].cap
        index -= 1
    return int(index)
