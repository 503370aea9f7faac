"""The way back to the path after the axes were moved during a hold: up, across, and slowly down."""

from motion.control.rig import Rig
from motion.control.sequences.base import Sequence
from motion.control.sequences.moves import Positioning
from motion.control.sequences.reference import search_velocity


class Returning(Sequence):
    def __init__(self, rig: Rig, place: list[float]) -> None:
        super().__init__(rig)
        up: list[Positioning] = []
        across: list[Positioning] = []
        down: list[Positioning] = []
        for axis, target in zip(rig.axes, place, strict=True):
            if target == axis.position:
                continue
            if axis.spec.vertical and target < axis.position:
                down.append(Positioning(rig, axis, target, search_velocity(axis)))
            else:
                (up if axis.spec.vertical else across).append(
                    Positioning(rig, axis, target, axis.sized.limits.velocity)
                )
        self._stages = [stage for stage in (up, across, down) if stage]

    def advance(self) -> bool:
        if self._stages:
            self._stages[0] = [move for move in self._stages[0] if not move.advance()]
            self._stages = [stage for stage in self._stages if stage]
        return not self._stages
