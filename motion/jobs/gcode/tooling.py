"""The words for the spindle, the laser, the coolant and the tools."""

import math

from motion.jobs.gcode.blocks import Block
from motion.jobs.gcode.faults import Warnings, rejected, unreadable
from motion.jobs.gcode.pen import BEAM_DYNAMIC, BEAM_OFF, BEAM_STEADY
from motion.jobs.gcode.toolpath import Toolpath
from motion.jobs.steps import Dwell, Pause, SetCoolant, SetSpindle, Setup
from motion.sizing.sized import SizedMachine

_BEAM = {"M3": BEAM_STEADY, "M4": BEAM_DYNAMIC, "M5": BEAM_OFF, "M11": BEAM_STEADY, "M10": BEAM_OFF}
_DIRECTION = {"M3": 1.0, "M4": -1.0, "M5": 0.0}
_LONG_DWELL = 30.0
_REASON_CHARACTERS = 80


class Tooling:
    def __init__(self, path: Toolpath, machine: SizedMachine, setup: Setup, warnings: Warnings) -> None:
        self.table_changes = dict(setup.tools)
        self.loaded: int | None = None
        self._selected: int | None = None
        self._path, self._spec, self._warnings = path, machine.spec, warnings
        self._direction = self._spindle_speed = 0.0
        self._coolant = (False, False)
        laser, spindle = machine.spec.laser, machine.spec.spindle
        path.pen["speed"] = (spindle and spindle.default_speed) or math.nan
        if laser:
            path.pen["full_scale"] = path.pen["plain_speed"] = laser.full_scale
            path.pen["speed"] = laser.default_power * laser.full_scale

    def run(self, block: Block) -> None:
        """In LinuxCNC's order: S, T, M6, then spindle or beam, then coolant."""
        if (speed := block.take("S")) is not None:
            self._set_speed(speed)
        if "T" in block.words:
            self._selected = block.take_whole("T")
        if "tool change" in block.codes:
            self._change_tool(block)
        if code := block.codes.get("tool"):
            self._switch(code)
        if code := block.codes.get("beam"):
            self._switch_beam(code, block)
        self._update_spindle()
        mist, flood = (False, False) if "coolant off" in block.codes else self._coolant
        self._set_coolant(mist or "mist" in block.codes, flood or "flood" in block.codes)

    def finish(self) -> None:
        self._switch("M5")
        self._update_spindle()
        self._set_coolant(False, False)

    def dwell(self, seconds: float) -> None:
        if seconds < 0:
            raise unreadable(f"the dwell P{seconds:g} is negative", "Give the time in seconds")
        if seconds > _LONG_DWELL:
            self._warn(
                f"the dwell lasts {seconds:g} s, since P is in seconds. If milliseconds are meant, divide by 1000."
            )
        pen = self._path.pen
        pierces = pen["beam"] == BEAM_STEADY
        power = min(1.0, float(pen["speed"] / pen["full_scale"])) if pierces else 0.0
        self._path.act(Dwell(self._path.line, seconds, power))

    def pause(self, code: str, block: Block) -> None:
        if code == "M0" or self._spec.path.optional_stop:
            self._path.act(Pause(self._path.line, "program_stop", _with_comment(f"program stop ({code})", block)))

    def row(self, number: int | None) -> tuple[float, float] | None:
        """A tool's length and diameter."""
        if number is None:
            return None
        if number in self.table_changes:
            return self.table_changes[number]
        tool = self._spec.tools.get(number)
        return (tool.length, tool.diameter) if tool else None

    def set_row(self, block: Block) -> None:
        """G10 L1."""
        number = block.take_whole("P", 1)
        length, radius = block.take("Z"), block.take("R")
        if number is None or (length is None and radius is None) or (radius or 0) < 0:
            raise unreadable("G10 L1 is incomplete", "Give the tool as P, and its length as Z or its radius as R")
        old_length, old_diameter = self.row(number) or (0.0, 0.0)
        self.table_changes[number] = (
            old_length if length is None else length * self._path.unit,
            old_diameter if radius is None else 2 * radius * self._path.unit,
        )

    def length(self, block: Block) -> float:
        """For G43. Machines on which each tool is touched off have no table, and their programs still say G43."""
        number = block.take_whole("H") if "H" in block.words else self.loaded
        row = self.row(number)
        if row is None and number != 0:
            tool = "no tool is loaded" if number is None else f"tool {number} is not in the tool table"
            self._warn(f"{tool}, so G43 adds no length. Set the work origin's Z with this tool, or enter its length.")
        return row[0] if row else 0.0

    def diameter(self, code: str, block: Block) -> float:
        """For G41 and G42. Guessing here would cut the part to the wrong size."""
        if code.endswith(".1"):
            return block.need("D", code, "the diameter of the cutter") * self._path.unit
        if "P" in block.words and not {"dwell", "path"} & block.codes.keys():
            return 2 * block.need("P", code, "Mach3's word for the radius") * self._path.unit
        number = block.take_whole("D") if "D" in block.words else self.loaded
        if row := self.row(number):
            return row[1]
        if number == 0 and "D" in block.words:
            return 0.0
        if laser := self._spec.laser:
            if not laser.kerf:
                self._warn(f"{code} has no effect. Set `kerf` under [laser] in the machine file.")
            return laser.kerf
        tool = "no tool is loaded" if number is None else f"tool {number} is not in the tool table"
        raise rejected(
            f"{code} needs the cutter's diameter, but {tool}",
            f"Enter it under [tools] in the machine file and name it with D, or write {code}.1 with the diameter as D",
        )

    def _set_speed(self, speed: float) -> None:
        laser, spindle, pen = self._spec.laser, self._spec.spindle, self._path.pen
        if speed < 0:
            raise unreadable(f"S{speed:g} is negative", "Give 0 or more")
        if laser and speed > pen["plain_speed"]:
            pen["plain_speed"] = math.inf
            self._warn(
                f"S{speed:g} is above the laser's full scale of {laser.full_scale:g}, and gives full power. "
                "Set the same scale in the CAM program and as `full_scale` under [laser]."
            )
        if spindle and not laser and speed > spindle.max_speed * (1 + 1e-9):
            raise rejected(
                f"S{speed:g} is above the spindle's {spindle.max_speed:g} rpm", "Lower it, and the feeds with it"
            )
        pen["speed"] = speed

    def _switch(self, code: str) -> None:
        if self._spec.laser:
            self._path.pen["beam"] = _BEAM[code]
        elif self._spec.spindle:
            self._direction = _DIRECTION[code]
        elif code != "M5":
            raise rejected(f"{code} starts a spindle or a laser, and the machine has neither", "Remove it")

    def _switch_beam(self, code: str, block: Block) -> None:
        if not self._spec.laser:
            raise rejected(f"{code} switches a laser's beam, and the machine has no laser", "Remove it")
        # Mach3 names the output that the laser is wired to.
        block.take_whole("P")
        self._switch(code)

    def _update_spindle(self) -> None:
        pen = self._path.pen
        speed = self._direction * float(pen["speed"]) if self._direction else 0.0
        pen["spindle_lacks_speed"] = math.isnan(speed)
        if speed != self._spindle_speed and not math.isnan(speed):
            self._spindle_speed = speed
            self._path.act(SetSpindle(self._path.line, speed + 0.0))

    def _change_tool(self, block: Block) -> None:
        self._switch("M5")
        self._update_spindle()
        self.loaded = self._selected
        if self._spec.laser and not self._spec.spindle:
            # CAM programs for cutting tables begin with a tool change, and a laser has nothing to change.
            return
        reason = "change the tool" if self.loaded is None else f"change to tool {self.loaded}"
        self._path.act(Pause(self._path.line, "tool_change", _with_comment(f"{reason} (M6)", block)))

    def _set_coolant(self, mist: bool, flood: bool) -> None:
        if (mist, flood) == self._coolant:
            return
        self._coolant = mist, flood
        if self._spec.path.coolant:
            self._path.act(SetCoolant(self._path.line, mist, flood))
        elif mist or flood:
            self._warn("M7 and M8 switch nothing on this machine. If it has these outputs, set `coolant` under [path].")

    def _warn(self, text: str) -> None:
        self._warnings.add(self._path.line, text)


def _with_comment(reason: str, block: Block) -> str:
    comment = "".join(char if char.isprintable() else " " for char in block.comment[:_REASON_CHARACTERS])
    return f"{reason}: {comment}" if comment else reason
