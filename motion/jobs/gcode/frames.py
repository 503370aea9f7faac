"""Work origins, G92 shifts, tool lengths and the stored positions of G28 and G30."""

from motion.jobs.gcode import codes
from motion.jobs.gcode.blocks import Block
from motion.jobs.gcode.faults import unreadable
from motion.jobs.gcode.pen import TRAVERSE
from motion.jobs.gcode.toolpath import Toolpath
from motion.jobs.steps import Point, Setup

WORK_ORIGINS = codes.GROUPS["origin"]


class Frames:
    """A machine position is the programmed one plus the origin, the shift and the tool's length."""

    def __init__(self, path: Toolpath, setup: Setup) -> None:
        self.origins = dict(setup.origins)
        self.active = "G54"
        self._zero = (0.0,) * len(setup.start)
        self.shift = self._zero
        self.offsets: list[tuple[int, Point]] = []
        """Each total offset with the number of moves that come before it."""
        self.uses_machine_positions = False
        self._stored_shift = self._zero
        self._tool = self._zero
        self._path = path
        self._apply()

    def origin(self, code: str) -> Point:
        return self.origins.get(code, self._zero)

    def select(self, code: str) -> None:
        self.active = code
        self._apply()

    def set_tool_length(self, lengths: dict[int, float], *, keep_others: bool = False) -> None:
        self._tool = _updated(self._tool if keep_others else self._zero, lengths)
        self._apply()

    def set_origin(self, block: Block, *, from_position: bool) -> None:
        """G10 L2 gives the origin itself; G10 L20 gives what the present position is to be called."""
        number = block.take_whole("P")
        if number is None or number > len(WORK_ORIGINS):
            raise unreadable("G10 names no work origin", "Give P1 to P6 for G54 to G59, or P0 for the one in force")
        code = WORK_ORIGINS[number - 1] if number else self.active
        block.allow_zero("R")
        values = self._path.take_axis_words(block)
        if from_position:
            position = self._path.position
            values = {axis: position[axis] - self.shift[axis] - self._tool[axis] - values[axis] for axis in values}
        self.uses_machine_positions |= not from_position
        self.origins[code] = _updated(self.origin(code), values)
        self._apply()

    def set_shift(self, code: str, block: Block) -> None:
        if code in ("G52", "G92"):
            values = self._path.take_axis_words(block)
            if not any(letter in block.words for letter in codes.AXIS_LETTERS):
                raise unreadable(f"{code} has no axis words", "Add them, or cancel the shift with G92.1")
            if code == "G92":
                position, origin = self._path.position, self.origin(self.active)
                values = {axis: position[axis] - origin[axis] - self._tool[axis] - values[axis] for axis in values}
            self._stored_shift = _updated(self.shift, values)
        elif code == "G92.1":
            self._stored_shift = self._zero
        self.shift = self._zero if code == "G92.2" else self._stored_shift
        self._apply()

    def store_position(self, code: str) -> None:
        self.origins[code.removesuffix(".1")] = tuple(self._path.position)

    def go_to_stored(self, code: str, block: Block) -> None:
        """The named axes go by way of the given point. With no axis words, all go straight there."""
        self.uses_machine_positions = True
        path, stored = self._path, self.origin(code)
        if any(letter in block.words for letter in codes.AXIS_LETTERS):
            axes = list(path.take_axis_words(block))
            path.straight(TRAVERSE, path.aim(block))
        else:
            axes = list(path.letters.values())
        path.straight(TRAVERSE, _updated(tuple(path.position), {axis: stored[axis] for axis in axes}))

    def machine_target(self, block: Block) -> Point:
        """Of a G53 move."""
        self.uses_machine_positions = True
        self._path.aim(block)
        return _updated(tuple(self._path.position), self._path.take_axis_words(block))

    def _apply(self) -> None:
        offset = tuple(map(sum, zip(self.origin(self.active), self.shift, self._tool, strict=True)))
        if not self.offsets or offset != self.offsets[-1][1]:
            self._path.pen["offset"][: len(offset)] = offset
            self.offsets.append((self._path.count, offset))


def _updated(point: Point, values: dict[int, float]) -> Point:
    return tuple(values.get(axis, old) for axis, old in enumerate(point))
