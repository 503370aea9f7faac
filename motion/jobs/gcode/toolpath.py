"""The moves and actions read so far, and the interpreter's way of adding to them."""

import math
from collections.abc import Sequence

import numpy as np

from motion.errors import UserError
from motion.jobs.gcode import codes, limits
from motion.jobs.gcode import pen as drawing
from motion.jobs.gcode.blocks import Block
from motion.jobs.gcode.faults import rejected, unreadable
from motion.jobs.steps import Action, Point
from motion.sizing.sized import SizedMachine
from motion.trajectory.moves import MOVE


def _index(letter: str) -> int:
    return ord(letter) - ord("A")


class Toolpath:
    def __init__(self, machine: SizedMachine, start: Point, expected_moves: int) -> None:
        self.letters: dict[str, int] = {
            axis.spec.letter: index for index, axis in enumerate(machine.axes) if axis.spec.letter
        }
        self.rotary = [axis.spec.rotary for axis in machine.axes]
        self.pens = np.zeros(1, drawing.PEN)
        self.pen = self.pens[0]
        self.moves = np.zeros(expected_moves + 1, MOVE)
        self.actions: list[tuple[int, Action]] = []
        """Each with the number of moves that come before it."""
        self.plane = ""
        self._axes = len(start)
        self._words, self._target = self.pen["words"], self.pen["target"]
        self._describe_axes(start)
        self.select_plane("G17")

    def _describe_axes(self, start: Point) -> None:
        pen = self.pen
        pen["axes"], pen["line"], pen["unit"], pen["beam"] = self._axes, 1, 1.0, drawing.BEAM_OFF
        pen["position"][: self._axes] = pen["tip"][: self._axes] = start
        # No N word is ever stored, so an axis without a letter never finds a word under this one.
        pen["letter"] = drawing.WORD_N
        for letter, axis in self.letters.items():
            pen["letter"][axis] = _index(letter)
            pen["is_axis"][_index(letter)] = True
            linear_group = drawing.MAIN_AXES if letter in "XYZ" else drawing.SECONDARY_AXES
            pen["group"][axis] = drawing.ROTARY_AXES if self.rotary[axis] else linear_group

    @property
    def line(self) -> int:
        return int(self.pen["line"])

    @property
    def count(self) -> int:
        return int(self.pen["count"])

    @property
    def unit(self) -> float:
        return float(self.pen["unit"])

    @property
    def position(self) -> list[float]:
        return list(self.pen["position"][: self._axes].tolist())

    def axis_unit(self, axis: int) -> float:
        return 1.0 if self.rotary[axis] else self.unit

    def take_axis_words(self, block: Block) -> dict[int, float]:
        """In mm or degrees, by axis."""
        words = ((axis, block.take(letter)) for letter, axis in self.letters.items())
        return {axis: value * self.axis_unit(axis) for axis, value in words if value is not None}

    def select_plane(self, code: str) -> None:
        self.plane = code
        letters = codes.PLANES[code][:2]
        self.pen["plane"] = [self.letters.get(letter, -1) for letter in letters]
        self.pen["centre_letter"] = [_index(codes.CENTRE_LETTERS[letter]) for letter in letters]

    def act(self, action: Action) -> None:
        self.actions.append((self.count, action))

    def aim(self, block: Block) -> list[float]:
        """Where the block's axis words point, in the modes that are in force."""
        self._words.fill(math.nan)
        for letter, value in block.words.items():
            self._words[_index(letter)] = value
        block.used.update(self.letters)
        drawing.aim(self.pens)
        return list(self._target[: self._axes].tolist())

    def straight(self, motion: int, target: Sequence[float]) -> None:
        self._target[: self._axes] = target
        self._draw(motion)

    def arc(self, block: Block) -> None:
        self.aim(block)
        first, second, normal = (codes.CENTRE_LETTERS[letter] for letter in codes.PLANES[self.plane])
        block.used.update((first, second, "R"))
        block.allow_zero(normal)
        # The P of a dwell or a tolerance on the same line is not a number of turns.
        turns = 1 if "P" in block.used else block.take_whole("P", 1) or 1
        if turns > limits.ARC_TURNS:
            raise unreadable(f"the arc has more than {limits.ARC_TURNS} turns", "Lower P")
        self._words[drawing.WORD_P] = turns
        status = drawing.shape_arc(self.pens)
        if status != drawing.DRAWN:
            raise self._arc_error(status)
        self._draw(int(self.pen["motion"]))

    def reserve(self, count: int) -> None:
        """Make room for this many moves in all."""
        if count > len(self.moves):
            grown = np.zeros(count + count // 2, MOVE)
            grown[: self.count] = self.moves[: self.count]
            self.moves = grown

    def _draw(self, motion: int) -> None:
        self.reserve(self.count + 1)
        status = drawing.draw(self.pens, self.moves, motion)
        if status == drawing.NO_SPINDLE_SPEED:
            raise rejected(
                "this feed move comes after M3 or M4 but before any S word",
                "Add an S word, or set `default_speed` under [spindle] in the machine file",
            )
        if status == drawing.NO_FEED and self.pen["inverse_time"]:
            raise unreadable("in G93 each feed move needs an F word above 0", "Add one, or go back to G94")
        if status == drawing.NO_FEED and self.pen["feed"] == 0:
            raise unreadable("this feed move has a feed of 0", "Give an F word above 0")
        if status == drawing.NO_FEED:
            raise unreadable(
                "this feed move comes before any F word",
                "Add one, or set `default_feed` under [path] in the machine file",
            )

    def _arc_error(self, status: int) -> UserError:
        axes = codes.PLANES[self.plane][:2]
        centre = " and ".join(sorted(codes.CENTRE_LETTERS[letter] for letter in axes))
        first, second = (f"{round(radius, 4):.10g} mm" for radius in self.pen["radii"])
        cause, remedy = {
            drawing.NO_PLANE: (
                f"an arc in {self.plane} needs the axes {' and '.join(sorted(axes))}, and the machine lacks one",
                "Have the CAM program write arcs as lines",
            ),
            drawing.NO_CENTRE: (f"the arc has no centre in {self.plane}", f"Give {centre}, or R"),
            drawing.CENTRE_AND_RADIUS: ("the arc has both a centre and a radius", f"Give either {centre}, or R"),
            drawing.CIRCLE_BY_RADIUS: ("an arc by R cannot end where it starts", f"Give a full circle by {centre}"),
            drawing.RADIUS_TOO_SHORT: (
                f"a radius of {first} cannot reach the end of the arc, which needs {second}",
                "Correct R or the end point",
            ),
            drawing.ZERO_RADIUS: ("the arc starts or ends on its centre", f"Correct {centre}"),
            drawing.RADII_DIFFER: (
                f"the arc's radius is {first} at its start and {second} at its end",
                self._remedy_for_radii(),
            ),
            drawing.ARC_LEAVES_COMPENSATION: ("the first move after G40 is an arc", "Lead out with G0 or G1"),
        }[status]
        return unreadable(cause, remedy)

    def _remedy_for_radii(self) -> str:
        """Many post-processors assume one way of giving centres without saying which, so try the other."""
        trial = self.pens.copy()
        trial["absolute_centres"] ^= True
        if drawing.shape_arc(trial) == drawing.DRAWN:
            kind, code = ("absolute", "G90.1") if trial["absolute_centres"][0] else ("relative", "G91.1")
            return f"It fits if the centre is {kind}: put {code} at the top of the file"
        return "Check the plane and the centre, or have the CAM program write more decimals"
