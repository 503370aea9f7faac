"""From programmed moves to segments: runs of short lines become chords, and arcs become cubics."""

import math

import numpy as np

from motion.compiled import kernel, subkernel
from motion.trajectory.blocks import Row, Rows
from motion.trajectory.contour.smoothing import SPREAD_STEPS
from motion.trajectory.moves import ARC, MAX_AXES, RAPID

MAX_RUN = 64
"""The most moves that one chord stands for."""

# Shares of the tolerance: for a chord through several moves, and for a cubic in place of an arc.
_CHORD_SHARE = 0.075
_ARC_SHARE = 0.008
# CAM programs round to this, so a chord may use as much, up to the given share of a tight tolerance.
_ROUNDING = 0.001
_ROUNDING_SHARE = 0.3
# Points that scatter may use this share. They scatter if the line through them is longer than the chord by this many
# times (slack / chord)²: that takes five bends or so, where an even curve has 8 / 3.
_SCATTER_SHARE = 0.5
_SCATTER = 12.0
_MAX_ARC_ANGLE = 0.4
_MIN_TOLERANCE = 1e-6
# Feeds that differ by less than this count as one.
_FEED_MATCH = 0.005

Polar = tuple[float, float, float]
"""An arc's angle and radius at its start, and how much the radius grows."""

SEGMENT = np.dtype(
    [
        # As in a piece.
        ("cubic", np.float64, (4, MAX_AXES)),
        ("length", np.float64),
        ("start", np.float64),
        # Infinite for a rapid.
        ("feed", np.float64),
        ("tolerance", np.float64),
        # How far it lies from the moves, at most. From either end, the distance takes at least `rise` to get there.
        ("slack", np.float64),
        ("rise", np.float64),
        # The corner at its start: the step in the tangent, and how far the rounding reaches to each side.
        ("turn", np.float64, (MAX_AXES,)),
        ("blend", np.float64),
        ("exact", np.bool_),
    ],
    align=True,
)

PROGRESS = np.dtype(
    [
        # The next move, and the next of the parts that it is cut into.
        ("move", np.int64),
        ("part", np.int64),
        # Where that move starts, and where the last segment ended. They differ after a move that was too short to keep.
        ("origin", np.float64, (MAX_AXES,)),
        ("position", np.float64, (MAX_AXES,)),
        ("distance", np.float64),
        # The bounding box of the whole path.
        ("low", np.float64, (MAX_AXES,)),
        ("high", np.float64, (MAX_AXES,)),
    ]
)


@kernel
def survey(moves: Rows, progress: Rows) -> None:
    """Find the path's bounding box, arcs' bulges included."""
    state = progress[0]
    for axis in range(MAX_AXES):
        state.low[axis] = state.high[axis] = state.origin[axis]
    for index in range(len(moves)):
        move = moves[index]
        for axis in range(MAX_AXES):
            _enclose(state, axis, move.end[axis])
        if move.kind == ARC:
            angle, radius, growth = _polar(move, moves[index - 1].end if index else state.origin)
            for quarter in range(4):
                ahead = ((quarter * math.pi / 2.0 - angle) * math.copysign(1.0, move.sweep)) % (2.0 * math.pi)
                if ahead < abs(move.sweep):
                    reach = (radius + max(growth, 0.0)) * (1.0 if quarter < 2 else -1.0)
                    _enclose(state, np.int64(move.plane[quarter % 2]), move.centre[quarter % 2] + reach)


@subkernel
def _enclose(state: Row, axis: int | np.int64, position: float) -> None:
    state.low[axis] = min(state.low[axis], position)
    state.high[axis] = max(state.high[axis], position)


@subkernel
def _polar(move: Row, origin: Rows) -> Polar:
    first, second = move.plane[0], move.plane[1]
    across, up = origin[first] - move.centre[0], origin[second] - move.centre[1]
    radius = math.hypot(across, up)
    end_radius = math.hypot(move.end[first] - move.centre[0], move.end[second] - move.centre[1])
    return math.atan2(up, across), radius, end_radius - radius


@subkernel
def _distance(one: Rows, other: Rows) -> float:
    total = 0.0
    for axis in range(MAX_AXES):
        total += (one[axis] - other[axis]) ** 2
    return math.sqrt(total)


@subkernel
def _tolerance(move: Row) -> float:
    return max(float(move.tolerance), _MIN_TOLERANCE)


@subkernel
def _allowance(move: Row) -> float:
    """How far a chord may lie from this move."""
    tolerance = _tolerance(move)
    return max(_CHORD_SHARE * tolerance, min(_ROUNDING, _ROUNDING_SHARE * tolerance))


@subkernel
def _feed(move: Row, length: float) -> float:
    """Along `length`, which counts rotary axes too."""
    return math.inf if move.kind == RAPID else float(move.feed * length / move.length)


@subkernel
def _mark(mark: Row, move: Row, end: float, length: float) -> None:
    mark.end = end
    mark.feed = _feed(move, length)
    mark.power = move.power
    mark.line = move.line
    mark.dynamic = move.dynamic
    mark.rapid = move.kind == RAPID


@kernel
def fit(moves: Rows, progress: Rows, dynamics: Rows, segments: Rows, count: int, marks: Rows) -> tuple[int, int]:
    """Go on with the moves, adding to `count` segments until they or the marks are full. Returns how many of each."""
    state, limits = progress[0], dynamics[0]
    marked, measured = 0, -1
    polar, length, parts = (0.0, 0.0, 0.0), 0.0, 1
    while state.move < len(moves) and count < len(segments) and marked + MAX_RUN <= len(marks):
        move = moves[state.move]
        if measured != state.move:
            measured = state.move
            if move.kind == ARC:
                polar = _polar(move, state.origin)
            length, parts = _measure(move, state.origin, polar, limits)
        if state.part == 0 and _negligible(move, state, length, state.move == len(moves) - 1):
            _mark(marks[marked], move, state.distance, length)
            if move.exact and count:
                segments[count - 1].exact = True
            marked += 1
            _pass(state, move)
            continue
        segment = segments[count]
        segment.blend = 0.0
        if move.kind == ARC or parts > 1:
            if state.part == 0:
                _mark(marks[marked], move, state.distance + length, length)
                marked += 1
            _cut_part(segment, move, state, polar, length, parts)
        else:
            marked += _join_run(segment, moves, state, limits, marks[marked:])
        segment.start = state.distance
        state.distance += segment.length
        count += 1
    return count, marked


@subkernel
def _negligible(move: Row, state: Row, length: float, last: bool) -> bool:
    """Whether the next segment may as well start before this move, whose direction is only rounding noise."""
    detour = length + _distance(state.position, state.origin)
    return bool(detour < (1e-12 if last or move.exact else 0.5 * _allowance(move)))


@subkernel
def _pass(state: Row, move: Row) -> None:
    for axis in range(MAX_AXES):
        state.origin[axis] = move.end[axis]
    state.move += 1
    state.part = 0


@subkernel
def _measure(move: Row, origin: Rows, polar: Polar, limits: Row) -> tuple[float, int]:
    """The move's length over all axes, and into how many parts to cut it.

    A cubic that matches an arc of θ at both ends lies inside it by r·θ⁴ / 384. No part is longer than a zone.
    """
    squares, parts, around = 0.0, 1.0, 0.0
    if move.kind == ARC:
        _, radius, growth = polar
        around = math.hypot((radius + growth / 2.0) * move.sweep, growth)
        size = radius + abs(growth) * (1.0 + 4.0 / max(abs(move.sweep), 1e-9))
        angle = math.sqrt(math.sqrt(384.0 * _ARC_SHARE * _tolerance(move) / size))
        parts = max(parts, abs(move.sweep) / min(angle, _MAX_ARC_ANGLE))
    for axis in range(limits.axes):
        travel = around
        if move.kind != ARC or (axis != move.plane[0] and axis != move.plane[1]):
            travel = abs(move.end[axis] - origin[axis])
            squares += travel**2
        parts = max(parts, travel / limits.zone_width[axis])
    return math.sqrt(squares + around**2), math.ceil(parts)


@subkernel
def _cut_part(segment: Row, move: Row, state: Row, polar: Polar, length: float, parts: int) -> None:
    """The next part of the move, as the cubic that has its position and tangent at both ends."""
    begin, end, size = state.part / parts, (state.part + 1) / parts, length / parts
    final = state.part + 1 == parts
    segment.length = size
    segment.feed = _feed(move, length)
    segment.tolerance = _tolerance(move)
    segment.slack = _ARC_SHARE * segment.tolerance
    if state.part == 0:
        segment.slack += _distance(state.position, state.origin)
    segment.rise = 0.0
    segment.exact = final and move.exact
    first_point, last_point = _around(polar, move.sweep, begin), _around(polar, move.sweep, end)
    per_length, per_size = 1.0 / length, 1.0 / size
    for axis in range(MAX_AXES):
        travel = move.end[axis] - state.origin[axis]
        target, first_slope, last_slope = state.origin[axis] + travel * end, travel, travel
        if move.kind == ARC and axis == move.plane[0]:
            target, first_slope, last_slope = move.centre[0] + last_point[0], first_point[2], last_point[2]
        elif move.kind == ARC and axis == move.plane[1]:
            target, first_slope, last_slope = move.centre[1] + last_point[1], first_point[3], last_point[3]
        if final:
            target = move.end[axis]
        first_slope, last_slope = first_slope * per_length, last_slope * per_length
        mean_slope = (target - state.position[axis]) * per_size
        segment.cubic[0, axis] = state.position[axis]
        segment.cubic[1, axis] = first_slope
        segment.cubic[2, axis] = (3.0 * mean_slope - 2.0 * first_slope - last_slope) * per_size
        segment.cubic[3, axis] = (first_slope + last_slope - 2.0 * mean_slope) * per_size**2
        state.position[axis] = target
    state.part += 1
    if final:
        _pass(state, move)


@subkernel
def _around(polar: Polar, sweep: float, share: float) -> tuple[float, float, float, float]:
    """The point at a share of the arc, from its centre, and that point's derivative by the share."""
    angle, radius, growth = polar
    cosine, sine = math.cos(angle + sweep * share), math.sin(angle + sweep * share)
    across, up = (radius + growth * share) * cosine, (radius + growth * share) * sine
    return across, up, growth * cosine - sweep * up, growth * sine + sweep * across


@subkernel
def _join_run(segment: Row, moves: Rows, state: Row, limits: Row, marks: Rows) -> int:
    """One chord for as many lines as it fits. Returns how many."""
    first = state.move
    offset = _distance(state.position, state.origin)
    fits, slack, rise = _longest_run(moves, state, limits, marks, _allowance(moves[first]) - offset)
    # A chord that is over within the filter's reach has corners that cost speed.
    if marks[fits - 1].end < SPREAD_STEPS * marks[0].feed * limits.step:
        allowance = _SCATTER_SHARE * _tolerance(moves[first]) - offset
        wide, wide_slack, wide_rise = _longest_run(moves, state, limits, marks, allowance)
        chord = _distance(moves[first + wide - 1].end, state.position)
        if wide > fits and (marks[wide - 1].end - chord) * chord > _SCATTER * wide_slack**2:
            fits, slack, rise = wide, wide_slack, wide_rise

    last = moves[first + fits - 1]
    segment.length = _distance(last.end, state.position)
    segment.feed = marks[0].feed
    segment.tolerance = _tolerance(last)
    segment.slack = slack + offset
    segment.rise = 0.0 if offset else rise
    segment.exact = last.exact
    scale = segment.length / marks[fits - 1].end
    for index in range(fits):
        segment.feed = min(segment.feed, marks[index].feed)
        marks[index].end = state.distance + marks[index].end * scale
    for axis in range(MAX_AXES):
        segment.cubic[0, axis] = state.position[axis]
        segment.cubic[1, axis] = (last.end[axis] - state.position[axis]) / max(segment.length, 1e-300)
        segment.cubic[2, axis] = segment.cubic[3, axis] = 0.0
        state.position[axis] = last.end[axis]
    state.move += fits - 1
    _pass(state, last)
    return fits


@subkernel
def _longest_run(moves: Rows, state: Row, limits: Row, marks: Rows, allowance: float) -> tuple[int, float, float]:
    """How many lines one chord fits within the allowance, and its `slack` and `rise`."""
    fits, fails, listed = 1, MAX_RUN + 1, 0
    slack, rise = 0.0, 0.0
    # Double the run until it fails, then bisect. Meanwhile the marks hold distances from the start of the run.
    while fails - fits > 1:
        wanted = 2 * fits if fails > 2 * fits else (fits + fails) // 2
        listed = _list_run(moves, state, limits, marks, listed, wanted)
        if listed < wanted:
            fails = listed + 1
            continue
        error, distance = _chord_error(moves, state, marks, wanted)
        if error <= allowance:
            fits, slack, rise = wanted, error, distance
        else:
            fails = wanted
    return fits, slack, rise


@subkernel
def _list_run(moves: Rows, state: Row, limits: Row, marks: Rows, listed: int, wanted: int) -> int:
    """Extend the marks toward `wanted` moves, as long as these are lines that may share a chord."""
    first = state.move
    while listed < wanted and first + listed < len(moves):
        move = moves[first + listed]
        if listed == 0:
            _mark(marks[0], move, _distance(move.end, state.position), _distance(move.end, state.origin))
        else:
            before = moves[first + listed - 1]
            length = _distance(move.end, before.end)
            feed = _feed(move, length)
            alike = feed == marks[0].feed or abs(feed / marks[0].feed - 1.0) < _FEED_MATCH
            if before.exact or move.kind == ARC or move.tolerance != before.tolerance or not alike:
                return listed
            for axis in range(limits.axes):
                if abs(move.end[axis] - state.position[axis]) > limits.zone_width[axis]:
                    return listed
            _mark(marks[listed], move, marks[listed - 1].end + length, length)
        listed += 1
    return listed


@subkernel
def _chord_error(moves: Rows, state: Row, marks: Rows, count: int) -> tuple[float, float]:
    """`slack` and `rise` of the chord for `count` moves.

    Each point is compared with the one at the same share of the chord, so that a line which doubles back fails.
    """
    last, total = moves[state.move + count - 1], marks[count - 1].end
    chord = _distance(last.end, state.position)
    if chord < 0.5 * total:
        return math.inf, 0.0
    worst, steepest = 0.0, 1e-300
    for index in range(count - 1):
        share, squares = marks[index].end / total, 0.0
        point = moves[state.move + index]
        for axis in range(MAX_AXES):
            squares += (point.end[axis] - state.position[axis] - share * (last.end[axis] - state.position[axis])) ** 2
        worst = max(worst, squares)
        steepest = max(steepest, squares / max(min(share, 1.0 - share), 1e-12) ** 2)
    return math.sqrt(worst), chord * math.sqrt(worst / steepest)
