"""Carries out one block after another, in LinuxCNC's order of execution."""

import math

from motion.jobs.gcode import codes
from motion.jobs.gcode.blocks import Block
from motion.jobs.gcode.compensation import Compensation
from motion.jobs.gcode.drilling import Drilling
from motion.jobs.gcode.faults import Warnings, unreadable
from motion.jobs.gcode.frames import Frames
from motion.jobs.gcode.parameters import Parameters
from motion.jobs.gcode.pen import CLOCKWISE, DRILLING, TRAVERSE
from motion.jobs.gcode.tooling import Tooling
from motion.jobs.gcode.toolpath import Toolpath
from motion.jobs.steps import Setup
from motion.sizing.sized import SizedMachine

_MOTIONS = ("G0", "G1", "G2", "G3")
_TAKE_AXIS_WORDS = ("G10", "G28", "G30", "G52", "G92")
# Restating one of these modes changes nothing. G64 and G43, for example, are not so.
_RESTATABLE = ("plane", "units", "origin", "distance", "feed mode", "retract")
_FINEST_TOLERANCE = 1e-4
_MM_PER_INCH = 25.4


class Interpreter:
    def __init__(self, name: str, machine: SizedMachine, setup: Setup, expected_moves: int) -> None:
        self.path = Toolpath(machine, setup.start, expected_moves)
        self.warnings = Warnings(name)
        self.frames = Frames(self.path, setup)
        self.tooling = Tooling(self.path, machine, setup, self.warnings)
        self._modes = dict(codes.AT_START)
        self.parameters = Parameters(self.path, self.frames, self.tooling, self._modes)
        self.ended = False
        self._name, self._settings, self._pen = name, machine.spec.path, self.path.pen
        self._drilling = Drilling(self.path, self.tooling)
        self._compensation: Compensation | None = None
        self._cycle = ""
        self._motion_before_cycle = TRAVERSE
        self._pen["tolerance"] = self._settings.tolerance
        self._forget_feed()
        self._publish_modes()

    def execute(self, block: Block) -> None:
        self._pen["hole_moves"] = 0
        for key, value in block.assignments.items():
            self.parameters.write(key, value)
        self._check_axis_letters(block)
        self._set_units_and_feed(block)
        self.tooling.run(block)
        if "dwell" in block.codes:
            self.tooling.dwell(block.need("P", "G4", "the time in seconds"))
        if block.codes:
            self._set_modes(block)
        self._move(block)
        block.refuse_unused()
        if (stop := block.codes.get("stop")) in ("M0", "M1"):
            self.tooling.pause(stop, block)
        self.ended = stop in ("M2", "M30")

    def finish(self) -> None:
        self._end_compensation()
        self.tooling.finish()

    def _check_axis_letters(self, block: Block) -> None:
        """Post-processors for machines with more axes send the spare ones to 0, which asks for nothing."""
        for letter, value in block.words.items():
            if letter in codes.AXIS_LETTERS and letter not in self.path.letters:
                if value:
                    known = ", ".join(self.path.letters) or "none"
                    raise unreadable(
                        f"the machine has no {letter} axis (its letters are: {known})",
                        "Post the job for this machine, or give an axis this `letter` in the machine file",
                    )
                block.take(letter)
                self.warnings.add(self.path.line, f"the machine has no {letter} axis, so {letter}0 moves nothing.")

    def _forget_feed(self) -> None:
        self._pen["feed"] = self._pen["rotary_feed"] = self._settings.default_feed or math.nan

    def _set_units_and_feed(self, block: Block) -> None:
        """Units come first, so that an F beside G20 is in inches."""
        if units := block.codes.get("units"):
            self._pen["unit"] = _MM_PER_INCH if units == "G20" else 1.0
        if (mode := block.codes.get("feed mode")) and mode != self._modes["feed mode"]:
            self._pen["inverse_time"] = mode == "G93"
            self._forget_feed()
        feed = block.take("F")
        if feed is not None and feed < 0:
            raise unreadable(f"F{feed:g} is negative", "Give a feed above 0")
        if feed is not None and not self._pen["inverse_time"]:
            self._pen["rotary_feed"] = feed / 60.0
            self._pen["feed"] = feed / 60.0 * self.path.unit

    def _set_modes(self, block: Block) -> None:
        given = block.codes
        compensation = given.get("compensation")
        if compensation:
            self._end_compensation()
        if (plane := given.get("plane")) and plane != self.path.plane:
            self._refuse_in_compensation(plane)
            self.path.select_plane(plane)
        if code := given.get("tool length"):
            self._set_tool_length(code, block)
        if (origin := given.get("origin")) and origin != self.frames.active:
            self._refuse_in_compensation(origin)
            self.frames.select(origin)
        if compensation:
            self._begin_compensation(compensation, block)
        if code := given.get("path"):
            self._set_path_mode(code, block)
        changes = {group: code for group, code in given.items() if self._modes.get(group, code) != code}
        if changes:
            self._modes.update(changes)
            self._publish_modes()

    def _publish_modes(self) -> None:
        self._pen["incremental"] = self._modes["distance"] == "G91"
        self._pen["absolute_centres"] = self._modes["centres"] == "G90.1"
        self._pen["in_force"] = False
        self._pen["in_force"][[int(self._modes[group][1:]) for group in _RESTATABLE]] = True

    def _set_path_mode(self, code: str, block: Block) -> None:
        self._pen["exact"] = code != "G64"
        tolerance = block.take("P") if code == "G64" else None
        if code == "G64":
            # Q lets LinuxCNC merge short lines. Here P alone bounds all smoothing.
            block.take("Q")
        if tolerance is not None and tolerance < 0:
            raise unreadable(f"the tolerance P{tolerance:g} is negative", "Give how far the path may be left")
        self._pen["tolerance"] = (
            max(tolerance * self.path.unit, _FINEST_TOLERANCE) if tolerance else self._settings.tolerance
        )

    def _set_tool_length(self, code: str, block: Block) -> None:
        offsets_before = len(self.frames.offsets)
        if code == "G43.1":
            self.frames.set_tool_length(self.path.take_axis_words(block), keep_others=True)
        else:
            block.allow_zero("H")
            length = self.tooling.length(block) if code == "G43" else 0.0
            if length and "Z" not in self.path.letters:
                raise unreadable("G43 adds the tool's length to Z, which the machine lacks", "Remove it")
            self.frames.set_tool_length({self.path.letters["Z"]: length} if length else {})
        if len(self.frames.offsets) != offsets_before:
            self._refuse_in_compensation(code)

    def _begin_compensation(self, code: str, block: Block) -> None:
        if code == "G40":
            block.allow_zero("D")
            return
        if min(self._pen["plane"]) < 0:
            raise unreadable(f"{code} needs both axes of {self.path.plane}, and the machine lacks one", "Remove it")
        radius = self.tooling.diameter(code, block) / 2
        self._compensation = Compensation(self.path, self._name, radius if code.startswith("G41") else -radius)

    def _end_compensation(self) -> None:
        if self._compensation:
            self._compensation.finish()
        self._compensation = None

    def _refuse_in_compensation(self, code: str) -> None:
        if self._compensation:
            raise unreadable(f"{code} cannot be used while cutter compensation is on", "Put G40 before it")

    def _move(self, block: Block) -> None:
        self._set_motion_mode(block)
        special = block.codes.get("one line")
        if special:
            self._refuse_in_compensation(special)
            self._run_one_line_code(special, block)
        if special in _TAKE_AXIS_WORDS or block.codes.get("tool length") == "G43.1":
            return
        motion = int(self._pen["motion"])
        asking = codes.AXIS_LETTERS + ("IJKR" if CLOCKWISE <= motion < DRILLING else "")
        if not any(letter in asking for letter in block.words) and not (self._cycle and "motion" in block.codes):
            return
        exact = self._pen["exact"]
        self._pen["exact"] = exact or motion == DRILLING or "exact once" in block.codes
        self._draw(motion, block, in_machine_coordinates=special == "G53")
        self._pen["exact"] = exact

    def _draw(self, motion: int, block: Block, *, in_machine_coordinates: bool) -> None:
        if in_machine_coordinates:
            if motion >= CLOCKWISE or self._pen["incremental"]:
                raise unreadable("G53 works only with G0 or G1, and in G90", "Add these words to the line")
            self.path.straight(motion, self.frames.machine_target(block))
        elif motion == DRILLING:
            self._refuse_in_compensation(self._cycle)
            self._drilling.drill(self._cycle, block, to_initial_level=self._modes["retract"] == "G98")
        elif motion >= CLOCKWISE:
            self.path.arc(block)
        else:
            self.path.straight(motion, self.path.aim(block))

    def _set_motion_mode(self, block: Block) -> None:
        """G80 goes back to the mode before the cycle, as the programs for Fanuc and Mach3 expect."""
        code = block.codes.get("motion")
        if self._cycle and (code in _MOTIONS or "cycle off" in block.codes):
            self._cycle, self._pen["motion"] = "", self._motion_before_cycle
            self._drilling.cancel()
        if code in _MOTIONS:
            self._pen["motion"] = _MOTIONS.index(code)
        elif code:
            if not self._cycle:
                self._motion_before_cycle = int(self._pen["motion"])
            self._cycle, self._pen["motion"] = code, DRILLING

    def _run_one_line_code(self, code: str, block: Block) -> None:
        if code == "G10":
            self._set_table(block)
        elif code in ("G28", "G30"):
            self.frames.go_to_stored(code, block)
        elif code in ("G28.1", "G30.1"):
            # On Mach3 this word with axis words is a homing run, which a move in its place would badly mistake.
            if any(letter in block.words for letter in codes.AXIS_LETTERS):
                raise unreadable(f"{code} stores the present position and takes no axis words", "Home before the job")
            self.frames.store_position(code)
        elif code != "G53":
            self.frames.set_shift(code, block)

    def _set_table(self, block: Block) -> None:
        table = block.need("L", "G10", "which is 1 for a tool, and 2 or 20 for a work origin")
        if table == 1:
            self.tooling.set_row(block)
        elif table in (2, 20):
            self.frames.set_origin(block, from_position=table == 20)
        else:
            raise unreadable(f"G10 L{table:g} is not supported", "Use L1 for a tool, and L2 or L20 for a work origin")
