"""How many cycles the follower takes for a path at an override of 100 %, without stepping through them."""

import math

import numpy as np

from motion.compiled import kernel
from motion.trajectory.blocks import PIECE, PathBlock, Rows
from motion.trajectory.contour.speeds import trapezoid


class Stopwatch:
    """Takes a path's blocks in order, as the follower does."""

    def __init__(self, cycle: float) -> None:
        self._cycle = cycle
        self._held = bytearray()
        self._seconds = self._speed = 0.0
        self._taps = 0

    def cycles(self, block: PathBlock) -> int:
        """The whole path's count for its last block, and 0 for the others."""
        if block.course is not None:
            self._seconds, self._speed, self._taps = 0.0, 0.0, len(block.course.taps)
        self._held += block.pieces.view(np.uint8).data
        settled, seconds, self._speed = _elapse(np.frombuffer(self._held, PIECE), self._speed, block.last)
        self._held = self._held[settled * PIECE.itemsize :]
        self._seconds += seconds
        return math.ceil(self._seconds / self._cycle) + self._taps if block.last else 0


@kernel
def _elapse(pieces: Rows, speed: float, last: bool) -> tuple[int, float, float]:
    """Run the pieces that those still to come cannot change. Returns how many, their time, and the speed after them."""
    least, most, settled = 0.0, 0.0 if last else math.inf, 0
    for index in range(len(pieces) - 1, -1, -1):
        piece = pieces[index]
        top = 0.0 if piece.kink > 0.0 else min(piece.cap, piece.feed)
        least, most = min(least, top), min(most, top)
        piece.exit = least
        if least == most and not settled:
            settled = index + 1
        top, gain = min(piece.cap, piece.feed), 2.0 * piece.acceleration * piece.length
        least, most = min(top, math.sqrt(least**2 + gain)), min(top, math.sqrt(most**2 + gain))
    seconds = 0.0
    for index in range(settled):
        piece = pieces[index]
        target = min(piece.cap, piece.feed)
        _, speed, ramp, cruise, brake = trapezoid(speed, target, piece.exit, piece.length, piece.acceleration)
        seconds += ramp + cruise + brake + piece.dwell
    return settled, seconds, speed
