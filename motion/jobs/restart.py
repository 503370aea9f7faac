"""Restart from a line: the rest of a program, after an approach that is safe from wherever the machine stands.

The whole program is interpreted, so every mode, origin and parameter is as it was, within compensation too.
"""

import math
from dataclasses import replace

import numpy as np

from motion.errors import RejectedError, UserError
from motion.jobs.gcode.source import Source
from motion.jobs.placing import FAR
from motion.jobs.program import Program
from motion.jobs.reach import reaches
from motion.jobs.steps import Action, Pause, Point, SetCoolant, SetSpindle, Setup
from motion.sizing.sized import SizedMachine
from motion.trajectory.moves import LINE, MOVE, RAPID

# The tool feeds for at least this last stretch of its way down, in mm.
_PLUNGE = 2.0
_SAME_POINT = 1e-9


def restarted(
    source: Source, machine: SizedMachine, setup: Setup, line: int, began_at: Point | None
) -> tuple[Program, Program]:
    """The approach from `setup.start`, and the program from `line` on."""
    whole = source.interpret(machine, replace(setup, start=began_at or setup.start))
    skipped = int(np.searchsorted(whole.moves["line"], line))
    if line < 1 or skipped == len(whole.moves):
        remedy = f"Choose a line from 1 to {whole.moves['line'][-1]}" if len(whole.moves) else "Run it from its start"
        raise RejectedError(source.name, f"there is no move to restart with at line {line}", remedy)
    if skipped and began_at is None:
        _refuse_if_relative_to_start(source, machine, setup, line)
    rest = replace(
        whole,
        start=whole.point(skipped),
        moves=whole.moves[skipped:],
        actions=[(index - skipped, action) for index, action in whole.actions if action.line >= line],
        offsets=[(max(0, index - skipped), offset) for index, offset in whole.offsets],
    )
    return _Approach(whole, machine, setup.start, line, skipped).build(), rest


def _refuse_if_relative_to_start(source: Source, machine: SizedMachine, setup: Setup, line: int) -> None:
    """G91 or G92 before any absolute position ties a job to the place at which it first began."""
    try:
        program = source.interpret(machine, replace(setup, start=(FAR,) * len(setup.start)))
    except UserError:
        relative = True
    else:
        relative = any(
            ((reach.ends > FAR / 2) & (reach.highs > reach.lows) & (reach.moves["line"] >= line)).any()
            for reach in reaches(program)
        )
    if relative:
        raise RejectedError(
            f"{source.name}:{line}",
            "the job's positions count from where it first began, and that place is not known",
            "Run it from its start, or begin it with a G90 move to a known point",
        )


class _Approach:
    """Up to the top of Z, confirm the tool, across, start spindle and coolant, then down. The beam stays off."""

    def __init__(self, whole: Program, machine: SizedMachine, start: Point, line: int, skipped: int) -> None:
        self._whole, self._machine, self._line, self._skipped = whole, machine, line, skipped
        self._start = self._position = start
        self._moves: list[np.ndarray] = []
        self._actions: list[tuple[int, Action]] = []
        self._z = next((index for index, axis in enumerate(machine.axes) if axis.spec.letter == "Z"), None)

    def build(self) -> Program:
        target = self._whole.point(self._skipped)
        top = 0.0 if self._z is None else self._machine.axes[self._z].spec.travel[1]
        in_place = math.dist(self._start, target) <= _SAME_POINT and not self._skipped
        if not in_place:
            self._go(self._at_height(self._start, top))
        tool_change, spindle, coolant = self._state()
        if tool_change:
            self._act(Pause(self._line, "tool_change", f"before the restart, {tool_change.reason}"))
        if not in_place:
            self._go(self._at_height(target, top))
        if coolant and (coolant.mist or coolant.flood):
            self._act(replace(coolant, line=self._line))
        if spindle and spindle.speed:
            self._act(replace(spindle, line=self._line))
        if not in_place:
            self._descend(target, top)
        moves = np.concatenate([np.zeros(0, MOVE), *self._moves], dtype=MOVE)
        return replace(self._whole, start=self._start, moves=moves, actions=self._actions)

    def _state(self) -> tuple[Pause | None, SetSpindle | None, SetCoolant | None]:
        tool_change = spindle = coolant = None
        for _, action in self._whole.actions:
            if action.line >= self._line:
                break
            if isinstance(action, Pause) and action.kind == "tool_change":
                tool_change = action
            elif isinstance(action, SetSpindle):
                spindle = action
            elif isinstance(action, SetCoolant):
                coolant = action
        return tool_change, spindle, coolant

    def _descend(self, target: Point, top: float) -> None:
        """No feed move of the job is higher than the work, so a rapid down to the highest of them is clear of it."""
        moves = self._whole.moves
        feeding = moves["kind"] != RAPID
        if self._z is None or not feeding.any():
            self._go(target)
            return
        heights = np.concatenate(([self._whole.start[self._z]], moves["end"][:, self._z]))
        highest = float(np.maximum(heights[:-1], heights[1:])[feeding].max())
        self._go(self._at_height(target, min(top, max(highest, target[self._z]) + _PLUNGE)))
        plunges = np.flatnonzero(feeding & (np.diff(heights) < 0))
        candidates = plunges if plunges.size else np.flatnonzero(feeding)
        latest = candidates[max(0, int(np.searchsorted(candidates, self._skipped)) - 1)]
        self._go(target, float(moves["feed"][latest]))

    def _at_height(self, point: Point, height: float) -> Point:
        return tuple(height if axis == self._z else position for axis, position in enumerate(point))

    def _act(self, action: Action) -> None:
        self._actions.append((len(self._moves), action))

    def _go(self, end: Point, feed: float = 0.0) -> None:
        length = math.dist(self._position, end)
        if length <= _SAME_POINT:
            return
        move = np.zeros(1, MOVE)
        move["end"][0, : len(end)] = end
        move["kind"], move["feed"], move["length"] = LINE if feed else RAPID, feed, length
        move["line"], move["exact"], move["tolerance"] = self._line, True, self._machine.spec.path.tolerance
        self._moves.append(move)
        self._position = end
