"""How fast a piece may be run, and the quickest way through it."""

import math

from motion.compiled import kernel, subkernel
from motion.trajectory.blocks import MAX_OVERRIDE, Row, Rows
from motion.trajectory.contour.dynamics import ZONES
from motion.trajectory.moves import MAX_AXES

TURNING_SHARE = 0.9
"""Of an axis's acceleration, the most that a curve may take. The rest is there to brake with at any instant."""

MAX_PARTS = 4
# A piece is cut once for each such share of the acceleration by which the need for turning varies along it.
_RAMP_SHARE = 0.2


@subkernel
def limits_at(limits: Row, axis: int, position: float) -> tuple[float, float]:
    """The axis's velocity and acceleration."""
    if limits.zone_width[axis] == math.inf:
        return limits.velocity[axis, 0], limits.acceleration[axis, 0]
    zone = int(min(max((position - limits.zone_start[axis]) / limits.zone_width[axis], 0.0), ZONES - 1.0))
    return limits.velocity[axis, zone], limits.acceleration[axis, zone]


@subkernel
def _demand(piece: Row, axis: int, limits: Row) -> tuple[float, float, float, float]:
    """The axis's largest |q'| and |q''| on the piece, and its limits there."""
    linear, square, cube, length = piece.cubic[1, axis], piece.cubic[2, axis], piece.cubic[3, axis], piece.length
    last_bend = 2.0 * square + 6.0 * cube * length
    slope = max(abs(linear), abs(linear + length * (2.0 * square + 3.0 * cube * length)))
    if square * last_bend < 0.0:
        slope = max(slope, abs(linear - square**2 / (3.0 * cube)))
    half = length / 2.0
    middle = piece.cubic[0, axis] + half * (linear + half * (square + half * cube))
    velocity, acceleration = limits_at(limits, axis, middle)
    return slope, max(abs(2.0 * square), abs(last_bend)), velocity, acceleration


@subkernel
def rate(piece: Row, feed: float, limits: Row) -> None:
    """Set the piece's speeds from the axes' limits, and its acceleration as if turning took none."""
    slowness, turning, sluggishness, first_bend, last_bend = 1e-12, 0.0, 1e-12, 0.0, 0.0
    for axis in range(limits.axes):
        if not limits.moving[axis]:
            continue
        slope, bend, velocity, acceleration = _demand(piece, axis, limits)
        slowness = max(slowness, slope / velocity)
        turning = max(turning, bend / acceleration)
        sluggishness = max(sluggishness, slope / acceleration)
        first_bend += (2.0 * piece.cubic[2, axis]) ** 2
        last_bend += (2.0 * piece.cubic[2, axis] + 6.0 * piece.cubic[3, axis] * piece.length) ** 2
    piece.feed = feed if feed < math.inf else 1.0 / slowness
    piece.cap = min(MAX_OVERRIDE * feed, 1.0 / slowness, math.sqrt(TURNING_SHARE / turning))
    piece.acceleration = piece.free_acceleration = 1.0 / sluggishness
    piece.curvature = math.sqrt(max(first_bend, last_bend))


@subkernel
def cut_out(piece: Row, source: Row, begin: float, end: float) -> None:
    """Give the piece the geometry of a stretch of a segment, or of another piece."""
    for axis in range(MAX_AXES):
        linear, square, cube = source.cubic[1, axis], source.cubic[2, axis], source.cubic[3, axis]
        piece.cubic[0, axis] = source.cubic[0, axis] + begin * (linear + begin * (square + begin * cube))
        piece.cubic[1, axis] = linear + begin * (2.0 * square + 3.0 * cube * begin)
        piece.cubic[2, axis] = square + 3.0 * cube * begin
        piece.cubic[3, axis] = cube
    piece.length = end - begin
    piece.start = source.start + begin
    piece.kink = piece.dwell = 0.0


@kernel
def leave_room_for_turning(pieces: Rows, count: int, from_rest: bool, to_rest: bool, dynamics: Rows, out: Rows) -> int:
    """Hand out `count` pieces, each with an acceleration a that keeps |q'|·a + |q''|·cap² within every axis's limit.

    A curve on a ramp is cut into parts, since the slow ones can speed up harder. Returns how many that makes.
    """
    limits, filled = dynamics[0], 0
    entry = fastest_exits(pieces, math.inf, from_rest, to_rest)
    for index in range(count):
        piece = pieces[index]
        gain, slower = 2.0 * piece.acceleration * piece.length, min(entry, piece.exit)
        turning = piece.curvature * (min(piece.cap**2, slower**2 + gain) - slower**2)
        parts = min(1 + int(turning / (_RAMP_SHARE * piece.acceleration)), MAX_PARTS)
        for number in range(parts):
            out[filled] = piece
            part, begin, end = out[filled], number / parts, (number + 1) / parts
            filled += 1
            if parts > 1:
                cut_out(part, piece, begin * piece.length, end * piece.length)
            if number == parts - 1:
                part.kink, part.dwell = piece.kink, piece.dwell
            if piece.curvature > 0.0:
                fastest = min(entry**2 + gain * end, piece.exit**2 + gain * (1.0 - begin))
                part.cap = min(piece.cap, math.sqrt(fastest))
                _leave_room(part, limits)
        entry = piece.exit
    return filled


@subkernel
def _leave_room(piece: Row, limits: Row) -> None:
    for axis in range(limits.axes):
        if limits.moving[axis]:
            slope, bend, _, acceleration = _demand(piece, axis, limits)
            piece.acceleration = min(piece.acceleration, (acceleration - bend * piece.cap**2) / slope)


@subkernel
def trapezoid(
    speed: float, target: float, exit_speed: float, length: float, acceleration: float
) -> tuple[float, float, float, float, float]:
    """Ramp toward `target`, cruise, and brake for `exit_speed`, as far as `length` allows.

    Returns the cruising speed, the speed at the end, and the times of the three phases. The cruise lasts for ever if
    the target is 0 and is reached before the end.
    """
    gain = 2.0 * acceleration * length
    end = math.sqrt(min(max(min(exit_speed, target) ** 2, speed**2 - gain), speed**2 + gain))
    cruise = max(min(target, math.sqrt((speed**2 + end**2 + gain) / 2.0)), end)
    level = (gain - abs(cruise**2 - speed**2) - (cruise**2 - end**2)) / (2.0 * acceleration)
    cruise_time = level / cruise if level > 0.0 else 0.0
    return cruise, end, abs(cruise - speed) / acceleration, cruise_time, (cruise - end) / acceleration


@subkernel
def travelled(
    time: float, speed: float, cruise: float, ramp_time: float, cruise_time: float, acceleration: float
) -> tuple[float, float]:
    """Distance and speed at a time within a trapezoid."""
    if time < ramp_time:
        reached = speed + math.copysign(acceleration * time, cruise - speed)
        return (speed + reached) / 2.0 * time, reached
    braking = max(time - ramp_time - cruise_time, 0.0)
    distance = (speed + cruise) / 2.0 * ramp_time + cruise * (time - ramp_time) - acceleration * braking**2 / 2.0
    return distance, max(cruise - acceleration * braking, 0.0)


@subkernel
def fastest_exits(pieces: Rows, override: float, from_rest: bool, to_rest: bool) -> float:
    """Set `exit` to the speeds of the fastest run at an override. Returns its speed at the start."""
    speed = 0.0 if to_rest else math.inf
    for index in range(len(pieces) - 1, -1, -1):
        piece = pieces[index]
        top = min(piece.cap, override * piece.feed)
        piece.exit = 0.0 if piece.kink > 0.0 else min(speed, top)
        speed = min(top, math.sqrt(piece.exit**2 + 2.0 * piece.acceleration * piece.length))
    entry = speed = 0.0 if from_rest else speed
    for index in range(len(pieces)):
        piece = pieces[index]
        speed = piece.exit = min(piece.exit, math.sqrt(speed**2 + 2.0 * piece.acceleration * piece.length))
    return entry


@kernel
def duration(pieces: Rows, from_rest: bool, to_rest: bool) -> tuple[float, float]:
    """The time at the programmed feeds, and how much of it curves take that are below their feed.

    It takes no look at the pieces before and after these.
    """
    speed, total, slowed = fastest_exits(pieces, 1.0, from_rest, to_rest), 0.0, 0.0
    for index in range(len(pieces)):
        piece = pieces[index]
        target = min(piece.cap, piece.feed)
        _, speed, ramp, cruise, brake = trapezoid(speed, target, piece.exit, piece.length, piece.acceleration)
        total += ramp + cruise + brake + piece.dwell
        if piece.cap < piece.feed and piece.curvature > 0.0:
            slowed += ramp + cruise + brake
    return total, slowed
