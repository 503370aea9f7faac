"""The compiled reader's numbers, parameters and expressions with + − * /. Whatever else it meets reads as NaN."""

import math

import numpy as np
from numpy.typing import NDArray

from motion.compiled import subkernel
from motion.jobs.gcode.pen import PLAIN_DEPTH
from motion.trajectory.blocks import Row

Text = NDArray[np.uint8]

_SPACE, _HASH, _TIMES, _PLUS, _MINUS, _POINT, _OVER, _ZERO, _NINE, _OPEN, _CLOSE = b" #*+-./09[]"
_CAPITAL_A, _CAPITAL_Z, _CASE_BIT = ord("A"), ord("Z"), 0x20
_MOST_DIGITS = 24


@subkernel
def read_value(pen: Row, text: Text, at: int) -> tuple[float, int]:
    """A word's value, and where the text goes on. Each open bracket keeps its sign, sum, product and operator."""
    depth = 0
    while True:
        at = _skip_spaces(text, at)
        sign = -1.0 if text[at] == _MINUS else 1.0
        at += text[at] == _MINUS or text[at] == _PLUS
        if text[at] == _OPEN and depth < PLAIN_DEPTH:
            bracket = pen.brackets[depth]
            bracket[0], bracket[1], bracket[2], bracket[3] = sign, 0.0, 1.0, _TIMES
            depth, at = depth + 1, at + 1
            continue
        value, at = _parameter(pen, text, at + 1) if text[at] == _HASH else _number(text, at)
        value *= sign
        operator = _CLOSE
        while depth and operator == _CLOSE and math.isfinite(value):
            bracket = pen.brackets[depth - 1]
            bracket[2] = bracket[2] * value if bracket[3] == _TIMES else bracket[2] / value
            at = _skip_spaces(text, at)
            operator = text[at]
            if operator in (_TIMES, _OVER):
                bracket[3] = operator
            elif operator in (_PLUS, _MINUS):
                bracket[1] += bracket[2]
                bracket[2], bracket[3] = -1.0 if operator == _MINUS else 1.0, _TIMES
            elif operator == _CLOSE:
                value, depth = bracket[0] * (bracket[1] + bracket[2]), depth - 1
            else:
                return math.nan, at
            at += 1
        if operator == _CLOSE:
            return value, at


@subkernel
def _skip_spaces(text: Text, at: int) -> int:
    while text[at] == _SPACE:
        at += 1
    return at


@subkernel
def _number(text: Text, at: int) -> tuple[float, int]:
    value, divisor, digits, fraction = 0.0, 1.0, 0, False
    while _ZERO <= text[at] <= _NINE or (text[at] == _POINT and not fraction):
        if text[at] == _POINT:
            fraction = True
        else:
            value, digits = 10.0 * value + (text[at] - _ZERO), digits + 1
            divisor *= 10.0 if fraction else 1.0
        at += 1
    return value / divisor if 0 < digits <= _MOST_DIGITS else math.nan, at


@subkernel
def _parameter(pen: Row, text: Text, at: int) -> tuple[float, int]:
    """Look up what follows a `#` among the pen's parameters. No name holds a newline, so none matches past the line."""
    for slot in range(pen.parameters):
        size = 0
        while True:
            character = text[at + size]
            wanted = pen.parameter_names[slot, size]
            if wanted == 0 and not _ZERO <= character <= _NINE:
                return pen.parameter_values[slot], at + size
            if wanted == 0 or wanted != (character | _CASE_BIT if _CAPITAL_A <= character <= _CAPITAL_Z else character):
                break
            size += 1
    return math.nan, at
