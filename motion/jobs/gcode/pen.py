"""The modal state that shapes a move, and the kernels that turn a line's words into one.

Both the compiled reader of plain lines and the full interpreter draw with these, so the two cannot disagree.
"""

import math

import numpy as np
from numpy.typing import NDArray

from motion.compiled import kernel, subkernel
from motion.trajectory.moves import ARC, LINE, MAX_AXES, RAPID

Records = NDArray[np.void]

LETTERS = 26
WORD_F, WORD_G, WORD_I, WORD_J, WORD_K, WORD_M, WORD_N, WORD_P, WORD_R, WORD_S = (ord(c) - 65 for c in "FGIJKMNPRS")

# Motion modes and beam states are the numbers of their G and M words.
TRAVERSE, FEED, CLOCKWISE, ANTICLOCKWISE, DRILLING = 0, 1, 2, 3, 81
BEAM_STEADY, BEAM_DYNAMIC, BEAM_OFF = 3, 4, 5

# The feed is measured along the first of these groups that moves.
MAIN_AXES, SECONDARY_AXES, ROTARY_AXES = 0, 1, 2

(
    DRAWN,
    NO_FEED,
    NO_SPINDLE_SPEED,
    NO_PLANE,
    NO_CENTRE,
    CENTRE_AND_RADIUS,
    CIRCLE_BY_RADIUS,
    RADIUS_TOO_SHORT,
    ZERO_RADIUS,
    RADII_DIFFER,
    ARC_LEAVES_COMPENSATION,
) = range(11)

# Far below what any program resolves, and far above what adding up increments leaves over. In mm.
SAME_POINT = 1e-7
SMALLEST_RADIUS = 0.00127
# An arc that bulges less is run as a line, since a centre kilometres away costs precision.
FLAT_BULGE = 1e-5
RADIUS_SLACK_MM = 0.02 * math.sqrt(2)
RADIUS_SLACK_INCH = 0.002 * math.sqrt(2) * 25.4

# What the compiled reader has room for. Past these, a line goes to the interpreter.
PLAIN_DEPTH, PLAIN_PARAMETERS, PLAIN_NAME_BYTES, HOLE_MOVES = 8, 128, 48, 128

_POINT = (np.float64, (MAX_AXES,))
PEN = np.dtype(
    [
        # In machine coordinates. The tool's `tip` differs from the programmed `position` only just after G40.
        ("position", *_POINT),
        ("tip", *_POINT),
        ("target", *_POINT),
        ("offset", *_POINT),
        # This line's words by letter; NaN where there is none.
        ("words", np.float64, (LETTERS,)),
        # The last arc's, also for the message when it is refused.
        ("centre", np.float64, (2,)),
        ("radii", np.float64, (2,)),
        ("sweep", np.float64),
        # mm in one unit of the program.
        ("unit", np.float64),
        # In mm/s, and in °/s for moves of rotary axes alone.
        ("feed", np.float64),
        ("rotary_feed", np.float64),
        ("tolerance", np.float64),
        # The last S word, and the largest that needs no remark.
        ("speed", np.float64),
        ("plain_speed", np.float64),
        # The S word of the laser's full power; 0 without a laser.
        ("full_scale", np.float64),
        ("axes", np.int64),
        ("letter", np.int64, (MAX_AXES,)),
        ("group", np.int64, (MAX_AXES,)),
        # The plane's axes, -1 where the machine lacks one, and the letters of their centre words.
        ("plane", np.int64, (2,)),
        ("centre_letter", np.int64, (2,)),
        ("motion", np.int64),
        ("beam", np.int64),
        # The line being read, where it starts in the text, and how many moves there are so far.
        ("line", np.int64),
        ("cursor", np.int64),
        ("count", np.int64),
        # The parameters that the job has set, by what follows their `#` and then a 0, and scratch for expressions.
        ("parameters", np.int64),
        ("parameter_names", np.uint8, (PLAIN_PARAMETERS, PLAIN_NAME_BYTES)),
        ("parameter_values", np.float64, (PLAIN_PARAMETERS,)),
        ("brackets", np.float64, (PLAIN_DEPTH, 4)),
        # How to drill the last hole again elsewhere: the words that change nothing, and the moves along the axis.
        ("hole_words", np.float64, (LETTERS,)),
        ("hole_axis", np.int64),
        ("hole_moves", np.int64),
        ("hole_motions", np.int64, (HOLE_MOVES,)),
        ("hole_levels", np.float64, (HOLE_MOVES,)),
        # What one such hole counts toward the limit on drilling, and what all have counted so far.
        ("hole_cost", np.int64),
        ("drilling_cost", np.int64),
        ("has_code", np.bool_),
        ("incremental", np.bool_),
        ("absolute_centres", np.bool_),
        ("inverse_time", np.bool_),
        ("exact", np.bool_),
        ("spindle_lacks_speed", np.bool_),
        ("is_axis", np.uint8, (LETTERS,)),
        # By number: the G words that would change nothing.
        ("in_force", np.uint8, (100,)),
    ],
    align=True,
)


@kernel
def aim(pens: Records) -> None:
    """Set the target from the axis words."""
    pen = pens[0]
    for axis in range(pen["axes"]):
        value = pen["words"][pen["letter"][axis]]
        if pen["group"][axis] != ROTARY_AXES:
            value *= pen["unit"]
        if math.isnan(value):
            pen["target"][axis] = pen["position"][axis]
        elif pen["incremental"]:
            pen["target"][axis] = pen["position"][axis] + value
        else:
            pen["target"][axis] = pen["offset"][axis] + value


@subkernel
def _find_centre(pens: Records, turning: float) -> int:
    """From I, J and K, or from R: the centre lies √(R² − (chord/2)²) beside the chord's middle."""
    pen = pens[0]
    u, v = pen["plane"][0], pen["plane"][1]
    start_u, start_v = pen["position"][u], pen["position"][v]
    first = pen["words"][pen["centre_letter"][0]] * pen["unit"]
    second = pen["words"][pen["centre_letter"][1]] * pen["unit"]
    radius = pen["words"][WORD_R] * pen["unit"]
    given = (not math.isnan(first)) + (not math.isnan(second))
    if math.isnan(radius):
        if given < (2 if pen["absolute_centres"] else 1):
            return NO_CENTRE
        if pen["absolute_centres"]:
            start_u, start_v = pen["offset"][u], pen["offset"][v]
        pen["centre"][0] = start_u + (0.0 if math.isnan(first) else first)
        pen["centre"][1] = start_v + (0.0 if math.isnan(second) else second)
        return DRAWN
    if given:
        return CENTRE_AND_RADIUS
    chord_u, chord_v = pen["target"][u] - start_u, pen["target"][v] - start_v
    half = 0.5 * math.hypot(chord_u, chord_v)
    pen["radii"][0], pen["radii"][1] = abs(radius), half
    if half < SAME_POINT:
        return CIRCLE_BY_RADIUS
    if half - abs(radius) > (RADIUS_SLACK_MM if pen["unit"] == 1.0 else RADIUS_SLACK_INCH):
        return RADIUS_TOO_SHORT
    excess = radius * radius - half * half
    beside = math.sqrt(excess) / (2.0 * half) if excess > 1e-12 * half * half else 0.0
    beside *= turning if radius > 0.0 else -turning
    pen["centre"][0] = start_u + 0.5 * chord_u - beside * chord_v
    pen["centre"][1] = start_v + 0.5 * chord_v + beside * chord_u
    return DRAWN


@kernel
def shape_arc(pens: Records) -> int:
    """Set the centre, radii and sweep of the arc to the target."""
    pen = pens[0]
    u, v = pen["plane"][0], pen["plane"][1]
    if u < 0 or v < 0:
        return NO_PLANE
    if abs(pen["tip"][u] - pen["position"][u]) + abs(pen["tip"][v] - pen["position"][v]) > 4.0 * SAME_POINT:
        return ARC_LEAVES_COMPENSATION
    turning = 1.0 if pen["motion"] == ANTICLOCKWISE else -1.0
    status = _find_centre(pens, turning)
    if status != DRAWN:
        return status
    out_u, out_v = pen["position"][u] - pen["centre"][0], pen["position"][v] - pen["centre"][1]
    chord_u, chord_v = pen["target"][u] - pen["position"][u], pen["target"][v] - pen["position"][v]
    first, last = math.hypot(out_u, out_v), math.hypot(out_u + chord_u, out_v + chord_v)
    pen["radii"][0], pen["radii"][1] = first, last
    if first < SMALLEST_RADIUS or last < SMALLEST_RADIUS:
        return ZERO_RADIUS
    slack = RADIUS_SLACK_MM if pen["unit"] == 1.0 else RADIUS_SLACK_INCH
    misfit = abs(first - last)
    if misfit > 100.0 * slack or (misfit > slack and misfit > 0.001 * first and misfit > 0.001 * last):
        return RADII_DIFFER
    # The end as seen from the start, along the tangent and the radius. A distance, not an angle, tells a full turn.
    ahead = turning * (out_u * chord_v - out_v * chord_u) / first
    outward = first + (out_u * chord_u + out_v * chord_v) / first
    angle = math.atan2(ahead if abs(ahead) > SAME_POINT else 0.0, outward)
    turns = 1.0 if math.isnan(pen["words"][WORD_P]) else pen["words"][WORD_P]
    pen["sweep"] = turning * (angle + math.tau * (turns if angle <= 0.0 else turns - 1.0))
    return DRAWN


@kernel
def draw(pens: Records, moves: Records, motion: int) -> int:
    """Append the move to the target, unless it has no length. An arc has been through `shape_arc`."""
    pen = pens[0]
    main = secondary = rotary = 0.0
    kind = RAPID if motion == TRAVERSE else LINE
    if motion >= CLOCKWISE:
        radius, sweep = 0.5 * (pen["radii"][0] + pen["radii"][1]), abs(pen["sweep"])
        if radius * sweep * sweep > 8.0 * FLAT_BULGE:
            kind = ARC
            widening = pen["radii"][1] - pen["radii"][0]
            main = radius * sweep * radius * sweep + widening * widening
    for axis in range(pen["axes"]):
        step = pen["target"][axis] - pen["tip"][axis]
        if pen["group"][axis] == ROTARY_AXES:
            rotary += step * step
        elif pen["group"][axis] == SECONDARY_AXES:
            secondary += step * step
        elif kind != ARC or (axis != pen["plane"][0] and axis != pen["plane"][1]):
            main += step * step
    least = SAME_POINT * SAME_POINT
    length = math.sqrt(main if main > least else secondary if secondary > least else rotary)
    feed = pen["feed"] if main > least or secondary > least else pen["rotary_feed"]
    if pen["inverse_time"]:
        feed = pen["words"][WORD_F] / 60.0 * (length if length > SAME_POINT else 1.0)
    if kind != RAPID and not feed > 0.0:
        return NO_FEED
    if kind != RAPID and pen["spindle_lacks_speed"]:
        return NO_SPINDLE_SPEED
    move = moves[pen["count"]]
    for axis in range(pen["axes"]):
        pen["position"][axis] = pen["target"][axis]
        if length > SAME_POINT:
            move["end"][axis] = pen["tip"][axis] = pen["target"][axis]
    if length <= SAME_POINT:
        return DRAWN
    pen["count"] += 1
    burning = kind != RAPID and pen["beam"] != BEAM_OFF
    power = pen["speed"] / pen["full_scale"] if burning else 0.0
    move["kind"], move["line"], move["length"] = kind, pen["line"], length
    move["feed"] = 0.0 if kind == RAPID else feed
    move["tolerance"], move["exact"] = pen["tolerance"], pen["exact"]
    move["power"] = power if power < 1.0 else 1.0
    move["dynamic"] = burning and pen["beam"] == BEAM_DYNAMIC
    if kind == ARC:
        move["sweep"] = pen["sweep"]
        for side in range(2):
            move["centre"][side], move["plane"][side] = pen["centre"][side], pen["plane"][side]
    return DRAWN
