"""The compiled reader of plain lines, which are nearly all of a CAM program's output.

A plain line has numbers, parameters and plain arithmetic. It does nothing but G0 to G3, F, and a laser's S, M3, M4 and
M5, or it is a dwell, or it drills the last hole again in another place. At any other line, and at any line with a
fault, the reader stops and leaves that line to the interpreter.
"""

import math

from motion.compiled import kernel, subkernel
from motion.jobs.gcode.limits import CODE_CHARACTERS, DRILLING_MOVES, LARGEST_NUMBER
from motion.jobs.gcode.pen import (
    ANTICLOCKWISE,
    BEAM_OFF,
    BEAM_STEADY,
    CLOCKWISE,
    DRAWN,
    DRILLING,
    LETTERS,
    WORD_F,
    WORD_G,
    WORD_M,
    WORD_N,
    WORD_P,
    WORD_R,
    WORD_S,
    Records,
    aim,
    draw,
    shape_arc,
)
from motion.jobs.gcode.plain_values import Text, read_value

_TAB, _NEWLINE, _SPACE, _OPEN, _CLOSE, _SEMICOLON = b"\t\n ();"
_SMALL_A, _CASE_BIT = ord("a"), 0x20
_DWELL = 4
_NOT_PLAIN = -1
_NO_MOVE, _AXIS_WORDS, _ARC_WORDS = 0, 1, 2


@subkernel
def _scan(pens: Records, text: Text) -> int:
    """Read the line's words into the pen, and return where the next line starts. The text ends with a newline."""
    pen = pens[0]
    for letter in range(LETTERS):
        pen["words"][letter] = math.nan
    at = pen["cursor"]
    while text[at] != _NEWLINE:
        character = text[at]
        at += 1
        if character == _SEMICOLON:
            while text[at] != _NEWLINE:
                at += 1
        elif character == _OPEN:
            while text[at] != _CLOSE:
                if text[at] == _NEWLINE or text[at] == _OPEN:
                    return _NOT_PLAIN
                at += 1
            at += 1
        elif character != _SPACE and character != _TAB:
            letter = (character | _CASE_BIT) - _SMALL_A
            value, at = read_value(pen, text, at)
            if not (0 <= letter < LETTERS and abs(value) <= LARGEST_NUMBER):
                return _NOT_PLAIN
            restated = (
                letter == WORD_G and 0 <= value < 100 and value == int(value) and pen["in_force"][int(value)] != 0
            )
            restated |= pen["hole_moves"] > 0 and value == pen["hole_words"][letter]
            pen["has_code"] |= restated
            if letter != WORD_N and not restated:
                if not math.isnan(pen["words"][letter]):
                    return _NOT_PLAIN
                pen["words"][letter] = value
    return at + 1 if at - pen["cursor"] <= CODE_CHARACTERS else _NOT_PLAIN


@subkernel
def _set_modes(pens: Records) -> int:
    """Say which kinds of words ask for a move. The modes are set only if the whole line is plain."""
    pen = pens[0]
    motion, beam, speed, found = pen["motion"], pen["beam"], pen["speed"], _NO_MOVE
    is_laser, has_words = pen["full_scale"] > 0.0, False
    for letter in range(LETTERS):
        value = pen["words"][letter]
        if math.isnan(value):
            continue
        has_words = True
        if pen["is_axis"][letter]:
            found |= _AXIS_WORDS
        elif letter == WORD_R or letter == pen["centre_letter"][0] or letter == pen["centre_letter"][1]:
            found |= _ARC_WORDS
        elif letter == WORD_G and value == int(value) and 0 <= value <= ANTICLOCKWISE and motion != DRILLING:
            motion = int(value)
        elif letter == WORD_M and is_laser and value == int(value) and BEAM_STEADY <= value <= BEAM_OFF:
            beam = int(value)
        elif letter == WORD_S and (0.0 <= value <= pen["plain_speed"] if is_laser else value == speed):
            speed = value
        elif letter != WORD_F or value < 0.0:
            return _NOT_PLAIN
    if (motion == DRILLING and not _is_another_hole(pens, found)) or (found >= _ARC_WORDS and motion < CLOCKWISE):
        return _NOT_PLAIN
    pen["has_code"] |= has_words
    pen["motion"], pen["beam"], pen["speed"] = motion, beam, speed
    if pen["words"][WORD_F] >= 0.0 and not pen["inverse_time"]:
        pen["rotary_feed"] = pen["words"][WORD_F] / 60.0
        pen["feed"] = pen["rotary_feed"] * pen["unit"]
    return found


@subkernel
def _is_another_hole(pens: Records, found: int) -> bool:
    """Whether the line has axis words for the plane, and no others."""
    pen = pens[0]
    for axis in range(pen["axes"]):
        if axis != pen["plane"][0] and axis != pen["plane"][1] and not math.isnan(pen["words"][pen["letter"][axis]]):
            return False
    return bool(
        found == _AXIS_WORDS
        and pen["hole_moves"] > 0
        and pen["drilling_cost"] + pen["hole_cost"] <= DRILLING_MOVES
        and math.isnan(pen["words"][WORD_F])
    )


@subkernel
def _dwell(pens: Records) -> float:
    """The seconds of a line that has only G4 and P, and else NaN."""
    pen = pens[0]
    for letter in range(LETTERS):
        if letter != WORD_G and letter != WORD_P and not math.isnan(pen["words"][letter]):
            return math.nan
    return float(pen["words"][WORD_P]) if pen["words"][WORD_G] == _DWELL and not pen["hole_moves"] else math.nan


@kernel
def read_plain_lines(pens: Records, text: Text, moves: Records) -> float:
    """Go on from the pen's cursor until a line is not plain, the text ends or `moves` is full.

    It stops on a dwell too, and returns its seconds. Otherwise it returns NaN.
    """
    pen = pens[0]
    while pen["cursor"] < len(text) and pen["count"] + pen["hole_moves"] < len(moves):
        following = _scan(pens, text)
        if following == _NOT_PLAIN:
            break
        found = _set_modes(pens)
        if found == _NOT_PLAIN:
            return _dwell(pens)
        if found != _NO_MOVE:
            aim(pens)
            drills, exact = pen["motion"] == DRILLING, pen["exact"]
            if not drills and pen["motion"] >= CLOCKWISE and shape_arc(pens) != DRAWN:
                break
            # A hole's moves have all been drawn once with this feed and spindle, so none of them fails.
            pen["exact"] = exact or drills
            for move in range(pen["hole_moves"] if drills else 1):
                if drills:
                    pen["target"][pen["hole_axis"]] = pen["hole_levels"][move]
                if draw(pens, moves, pen["hole_motions"][move] if drills else pen["motion"]) != DRAWN:
                    return math.nan
            pen["exact"] = exact
            pen["drilling_cost"] += pen["hole_cost"] * drills
        pen["cursor"] = following
        pen["line"] += 1
    return math.nan
