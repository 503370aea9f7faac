"""Drilling cycles, expanded into the moves that LinuxCNC makes for them."""

import math

from motion.jobs.gcode import codes, limits
from motion.jobs.gcode.blocks import Block
from motion.jobs.gcode.faults import unreadable
from motion.jobs.gcode.pen import FEED, HOLE_MOVES, SAME_POINT, TRAVERSE
from motion.jobs.gcode.tooling import Tooling
from motion.jobs.gcode.toolpath import Toolpath

# How far above the last peck's depth the drill takes up its feed again, in mm.
_PECK_CLEARANCE = 0.254
_PECKING, _DWELLING, _FEEDING_OUT = ("G73", "G83"), ("G82", "G89"), ("G85", "G89")


class Drilling:
    """One run of cycles: from the first cycle word until G80 or another motion word."""

    def __init__(self, path: Toolpath, tooling: Tooling) -> None:
        self._path, self._tooling = path, tooling
        self._code = ""
        self._kept: dict[str, float] = {}
        self._initial_level: float | None = None
        self._axis = 0
        self._hole: list[tuple[int, float]] = []

    def cancel(self) -> None:
        self._code, self._initial_level = "", None

    def drill(self, code: str, block: Block, *, to_initial_level: bool) -> None:
        path = self._path
        letter = self._select_axis(code, block)
        self._keep_words(code, letter, block)
        if self._initial_level is None:
            self._initial_level = path.position[self._axis]
        base = self._initial_level if path.pen["incremental"] else float(path.pen["offset"][self._axis])
        top = base + self._kept["R"]
        bottom = (top if path.pen["incremental"] else base) + self._kept[letter]
        if top < bottom:
            raise unreadable(f"{code} has its R below the bottom of the hole", f"Raise R, or lower {letter}")
        repeats = block.take_whole("L", 1) or 1
        pecks = self._count_pecks(top - bottom, repeats)
        clear = max(top, self._initial_level) if to_initial_level else top
        if self._initial_level < top:
            self._go(TRAVERSE, top)
        for _ in range(repeats):
            over_hole = path.aim(block)
            level = path.position[self._axis]
            over_hole[self._axis] = level if level > top else clear
            path.straight(TRAVERSE, over_hole)
            self._hole = [(TRAVERSE, clear)]
            self._go(TRAVERSE, top)
            self._sink(top, bottom, pecks)
            self._withdraw(top, clear)
        if code not in _DWELLING and len(self._hole) <= HOLE_MOVES:
            self._offer_hole(code, letter, block, _cost(pecks))

    def _offer_hole(self, code: str, letter: str, block: Block, cost: int) -> None:
        """Let the compiled reader repeat it. Many posts write the cycle's words again for each hole."""
        pen = self._path.pen
        same = {word: block.words[word] for word in (letter, "R", "Q", "F") if word in block.words}
        pen["hole_words"] = math.nan
        for word, value in (same | {"G": float(code[1:])}).items():
            pen["hole_words"][ord(word) - ord("A")] = value
        count = len(self._hole)
        pen["hole_motions"][:count], pen["hole_levels"][:count] = zip(*self._hole, strict=True)
        pen["hole_axis"], pen["hole_moves"], pen["hole_cost"] = self._axis, count, cost

    def _select_axis(self, code: str, block: Block) -> str:
        letters = codes.PLANES[self._path.plane]
        if letters[2] not in self._path.letters:
            raise unreadable(f"{code} drills along {letters[2]}, which the machine lacks", "Select another plane")
        if self._path.pen["inverse_time"]:
            raise unreadable(f"{code} cannot run in G93", "Put G94 and an F word before it")
        for other in self._path.letters.keys() & block.words.keys() - set(letters):
            raise unreadable(f"{other} cannot move in a drilling cycle", "Move it on a line before the cycle")
        axis = self._path.letters[letters[2]]
        if axis != self._axis:
            self.cancel()
        self._axis = axis
        return letters[2]

    def _keep_words(self, code: str, letter: str, block: Block) -> None:
        """Depth, R, P and Q stay in force for as long as the same cycle does."""
        meanings = {letter: "the bottom of the hole", "R": "the level at which the feed starts"}
        if code in _PECKING:
            meanings["Q"] = "the depth of one peck"
        if code in _DWELLING:
            meanings["P"] = "the dwell in seconds"
        for word, meaning in meanings.items():
            if word in block.words or code != self._code:
                self._kept[word] = block.need(word, code, meaning) * (1.0 if word == "P" else self._path.unit)
        self._code = code
        block.allow_zero("P")

    def _count_pecks(self, depth: float, repeats: int) -> int:
        pecks = 0
        if self._code in _PECKING:
            if self._kept["Q"] < SAME_POINT:
                raise unreadable(f"{self._code} has a Q that is not above 0", "Give the depth of one peck")
            pecks = max(0, math.ceil((depth - SAME_POINT) / self._kept["Q"]) - 1)
        cost = int(self._path.pen["drilling_cost"]) + repeats * _cost(pecks)
        if cost > limits.DRILLING_MOVES:
            raise unreadable(
                f"the drilling cycles come to more than {limits.DRILLING_MOVES} moves",
                "Check L and Q, or split the job",
            )
        self._path.pen["drilling_cost"] = cost
        return pecks

    def _sink(self, top: float, bottom: float, pecks: int) -> None:
        for peck in range(1, pecks + 1):
            depth = top - peck * self._kept["Q"]
            self._go(FEED, depth)
            if self._code == "G83":
                self._go(TRAVERSE, top)
            self._go(TRAVERSE, depth + _PECK_CLEARANCE)
        self._go(FEED, bottom)
        if self._code in _DWELLING:
            self._tooling.dwell(self._kept["P"])

    def _withdraw(self, top: float, clear: float) -> None:
        if self._code in _FEEDING_OUT:
            self._go(FEED, top if self._code == "G85" else clear)
        self._go(TRAVERSE, clear)

    def _go(self, motion: int, level: float) -> None:
        target = self._path.position
        target[self._axis] = level
        self._path.straight(motion, target)
        self._hole.append((motion, level))


def _cost(pecks: int) -> int:
    """The most moves that one hole makes."""
    return 4 + 3 * pecks
