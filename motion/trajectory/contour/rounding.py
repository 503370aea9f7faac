"""From segments to pieces: each corner is rounded by a parabola, or becomes a stop.

Where the tangent steps by Δt, adding Δt·(w − |u|)² / 4w within w of the corner spreads the step evenly. The path then
misses the corner by |Δt|·w / 4.
"""

import math

from motion.compiled import kernel, subkernel
from motion.trajectory.blocks import MAX_OVERRIDE, Row, Rows
from motion.trajectory.contour.smoothing import SPREAD_STEPS
from motion.trajectory.contour.speeds import TURNING_SHARE, cut_out, limits_at, rate

PIECES_PER_SEGMENT = 3

# The filter's deviation is checked at sample points, so a little is kept for what lies between them.
_TOLERANCE_SHARE = 0.985
# A corner that full speed can pass is rounded at least this much, so that a polygon is run as the curve it stands for.
_GENTLE_SHARE = 0.15
# Steps in the tangent: what is only arithmetic noise, and what G61 takes for the same direction.
_NO_TURN = 1e-9
_SAME_DIRECTION = 1e-3
_BISECTIONS = 8


@kernel
def round_corners(segments: Rows, final: bool, progress: Rows, dynamics: Rows, pieces: Rows, count: int) -> int:
    """Add the segments to `count` pieces, and return the new count. The last one waits, unless it ends the path."""
    limits = dynamics[0]
    for index in range(len(segments) if final else len(segments) - 1):
        segment = segments[index]
        following = segments[min(index + 1, len(segments) - 1)]
        kink, trail, dwell = 0.0, 0.0, 0.0
        if index + 1 < len(segments):
            kink = _turn(segment, following)
            if segment.exact and kink > _SAME_DIRECTION:
                dwell = limits.settling
            elif kink > _NO_TURN:
                trail = following.blend = _blend(segment, following, kink, progress[0], limits)
        bounds = (0.0, segment.blend, segment.length - trail, segment.length)
        for part in range(PIECES_PER_SEGMENT):
            if bounds[part + 1] > bounds[part]:
                piece = pieces[count]
                cut_out(piece, segment, bounds[part], bounds[part + 1])
                piece.budget = _TOLERANCE_SHARE * segment.tolerance - segment.slack
                if part != 1:
                    _bend(piece, segment, segment if part == 0 else following, part == 0)
                rate(piece, segment.feed, limits)
                count += 1
        if kink > _NO_TURN and trail == 0.0 and count:
            pieces[count - 1].kink = kink
            pieces[count - 1].dwell = dwell
    return count


@subkernel
def _turn(segment: Row, following: Row) -> float:
    """Note the step in the tangent between the two, and return its size."""
    squares, length = 0.0, segment.length
    for axis in range(len(following.turn)):
        slope = segment.cubic[1, axis] + length * (2.0 * segment.cubic[2, axis] + 3.0 * segment.cubic[3, axis] * length)
        following.turn[axis] = following.cubic[1, axis] - slope
        squares += following.turn[axis] ** 2
    return math.sqrt(squares)


@subkernel
def _blend(segment: Row, following: Row, kink: float, state: Row, limits: Row) -> float:
    """How far to round the corner to each side, for the highest speed if it stood alone. 0 where a stop is quicker."""
    room = min(segment.length - segment.blend, following.length / 2.0)
    turning, slowness_in, slowness_out, sluggish_in, sluggish_out = 0.0, 1e-12, 1e-12, 1e-12, 1e-12
    for axis in range(limits.axes):
        velocity, acceleration = limits_at(limits, axis, following.cubic[0, axis])
        slope_out = following.cubic[1, axis]
        slope_in = slope_out - following.turn[axis]
        turning = max(turning, abs(following.turn[axis]) / (2.0 * TURNING_SHARE * acceleration))
        slowness_in = max(slowness_in, abs(slope_in) / velocity)
        slowness_out = max(slowness_out, abs(slope_out) / velocity)
        sluggish_in = max(sluggish_in, abs(slope_in) / acceleration)
        sluggish_out = max(sluggish_out, abs(slope_out) / acceleration)
        room = min(room, _room_in_box(segment, following, axis, room, state))
    top_in = min(MAX_OVERRIDE * segment.feed, 1.0 / slowness_in)
    top_out = min(MAX_OVERRIDE * following.feed, 1.0 / slowness_out)
    sides = (top_in, 1.0 / sluggish_in, top_out, 1.0 / sluggish_out)

    tolerance = min(segment.tolerance, following.tolerance)
    allowed = (_TOLERANCE_SHARE * tolerance - max(segment.slack, following.slack)) / kink
    gentle = min(4.0 * _GENTLE_SHARE * tolerance / kink, room)
    slow, fast = 0.0, min(top_in, top_out)
    if segment.exact:
        return float(min(gentle, turning * fast**2))
    if _miss(fast, turning * fast**2, sides, limits) <= allowed:
        return float(min(max(turning * fast**2, gentle), room))
    if _miss(0.0, 0.0, sides, limits) >= allowed:
        return 0.0
    for _ in range(_BISECTIONS):
        speed = (slow + fast) / 2.0
        if _miss(speed, turning * speed**2, sides, limits) <= allowed:
            slow = speed
        else:
            fast = speed
    return float(min(turning * slow**2, room))


@subkernel
def _room_in_box(segment: Row, following: Row, axis: int, room: float, state: Row) -> float:
    """Between lines a rounding stays inside the corner. Beside an arc it could bulge out of the bounding box."""
    bend = abs(segment.cubic[2, axis]) + abs(following.cubic[2, axis])
    bend += 4.0 * (abs(segment.cubic[3, axis]) * segment.length + abs(following.cubic[3, axis]) * room)
    turn = following.turn[axis]
    if bend < 1e-12 or abs(turn) < 1e-12:
        return room
    corner, slope_out = following.cubic[0, axis], following.cubic[1, axis] * math.copysign(1.0, turn)
    clearance = state.high[axis] - corner if turn > 0.0 else corner - state.low[axis]
    return float(max(clearance, 0.0) / (max(slope_out, abs(turn) - slope_out) + bend * room))


@subkernel
def _miss(speed: float, blend: float, sides: tuple[float, float, float, float], limits: Row) -> float:
    """By how much the filtered motion misses a lone corner with |Δt| = 1, when it speeds up to both sides of it.

    `sides` has the top speed and the acceleration before the corner, and then those after it.
    """
    crossing = blend / speed if speed > 0.0 else 0.0
    miss = blend / 4.0
    for side in range(2):
        top, acceleration = sides[2 * side], sides[2 * side + 1]
        for step in range(SPREAD_STEPS):
            time = (step + 1) * limits.step
            if time < crossing:
                offset = (speed * time) ** 2 / (4.0 * blend)
            else:
                rising = min(time - crossing, (top - speed) / acceleration)
                offset = (speed * time + acceleration * rising * (time - crossing - rising / 2.0)) / 2.0 - blend / 4.0
            miss += limits.weights[step] * offset
    return miss


@subkernel
def _bend(piece: Row, segment: Row, corner: Row, leaving: bool) -> None:
    """Add one half of the rounding at the start of `corner`, and charge it to the piece's budget."""
    blend, squares = corner.blend, 0.0
    for axis in range(len(corner.turn)):
        turn = corner.turn[axis]
        squares += turn**2
        piece.cubic[2, axis] += turn / (4.0 * blend)
        if leaving:
            piece.cubic[0, axis] += turn * blend / 4.0
            piece.cubic[1, axis] -= turn / 2.0
    # The rounding's error is largest at the corner, where a chord's is 0.
    miss = math.sqrt(squares) * blend / 4.0
    error = max(miss, segment.slack + miss * max(1.0 - segment.rise / blend, 0.0) ** 2)
    piece.budget = _TOLERANCE_SHARE * segment.tolerance - error
