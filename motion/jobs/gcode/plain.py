"""The compiled reader of plain lines, which are nearly all of a CAM program's output.

A plain line has only literal numbers, and does nothing but G0 to G3, F, and a laser's S, M3, M4 and M5. At any other
line, and at any line with a fault, it stops and leaves that line to the interpreter.
"""

import math

import numpy as np
from numpy.typing import NDArray

from motion.compiled import kernel
from motion.jobs.gcode.limits import CODE_CHARACTERS, LARGEST_NUMBER
from motion.jobs.gcode.pen import (
    ANTICLOCKWISE,
    BEAM_OFF,
    BEAM_STEADY,
    CLOCKWISE,
    DRAWN,
    LETTERS,
    WORD_F,
    WORD_G,
    WORD_M,
    WORD_N,
    WORD_R,
    WORD_S,
    Records,
    aim,
    draw,
    shape_arc,
)

_TAB, _NEWLINE, _SPACE, _OPEN, _CLOSE, _PLUS, _MINUS, _POINT, _ZERO, _NINE, _SEMICOLON = b"\t\n ()+-.09;"
_SMALL_A, _CASE_BIT = ord("a"), 0x20
_MOST_DIGITS = 24
_NOT_PLAIN = -1
_NO_MOVE, _AXIS_WORDS, _ARC_WORDS = 0, 1, 2


@kernel
def _scan(pens: Records, text: NDArray[np.uint8]) -> int:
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
            while text[at] == _SPACE:
                at += 1
            divisor = -1.0 if text[at] == _MINUS else 1.0
            if text[at] == _MINUS or text[at] == _PLUS:
                at += 1
            value, digits, fraction = 0.0, 0, False
            while _ZERO <= text[at] <= _NINE or (text[at] == _POINT and not fraction):
                if text[at] == _POINT:
                    fraction = True
                else:
                    value, digits = 10.0 * value + (text[at] - _ZERO), digits + 1
                    divisor *= 10.0 if fraction else 1.0
                at += 1
            value /= divisor
            if not (0 <= letter < LETTERS and 0 < digits <= _MOST_DIGITS and abs(value) <= LARGEST_NUMBER):
                return _NOT_PLAIN
            restated = (
                letter == WORD_G and 0 <= value < 100 and value == int(value) and pen["in_force"][int(value)] != 0
            )
            pen["has_code"] |= restated
            if letter != WORD_N and not restated:
                if not math.isnan(pen["words"][letter]):
                    return _NOT_PLAIN
                pen["words"][letter] = value
    return at + 1 if at - pen["cursor"] <= CODE_CHARACTERS else _NOT_PLAIN


@kernel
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
        elif letter == WORD_G and value == int(value) and 0 <= value <= ANTICLOCKWISE:
            motion = int(value)
        elif letter == WORD_M and is_laser and value == int(value) and BEAM_STEADY <= value <= BEAM_OFF:
            beam = int(value)
        elif letter == WORD_S and (0.0 <= value <= pen["plain_speed"] if is_laser else value == speed):
            speed = value
        elif letter != WORD_F or value < 0.0:
            return _NOT_PLAIN
    if pen["motion"] > ANTICLOCKWISE or (found >= _ARC_WORDS and motion < CLOCKWISE):
        return _NOT_PLAIN
    pen["has_code"] |= has_words
    pen["motion"], pen["beam"], pen["speed"] = motion, beam, speed
    if pen["words"][WORD_F] >= 0.0 and not pen["inverse_time"]:
        pen["rotary_feed"] = pen["words"][WORD_F] / 60.0
        pen["feed"] = pen["rotary_feed"] * pen["unit"]
    return found


@kernel
def read_plain_lines(pens: Records, text: NDArray[np.uint8], moves: Records) -> None:
    """Go on from the pen's cursor until a line is not plain, the text ends or `moves` is full."""
    pen = pens[0]
    while pen["cursor"] < len(text) and pen["count"] < len(moves):
        following = _scan(pens, text)
        found = _NOT_PLAIN if following == _NOT_PLAIN else _set_modes(pens)
        if found == _NOT_PLAIN:
            return
        if found != _NO_MOVE:
            aim(pens)
            if pen["motion"] >= CLOCKWISE and shape_arc(pens) != DRAWN:
                return
            if draw(pens, moves, pen["motion"]) != DRAWN:
                return
        pen["cursor"] = following
        pen["line"] += 1
