"""Where the saw stands for a wanted cut, or why it cannot make it."""

import math

from motion.errors import RejectedError
from motion.jobs.cuts.capacity import ANGLE_SLACK, CapacityTable, from_square
from motion.jobs.cuts.order import WantedCut
from motion.jobs.steps import Cut
from motion.sizing.sized import SizedMachine
from motion.spreadsheet.numbers import quoted

MAX_ID_LENGTH = 200
_SIZE_SLACK = 1e-6


class _ImpossibleError(Exception):
    """Holds a cause and a remedy."""


class SawPoses:
    def __init__(self, machine: SizedMachine, place: str) -> None:
        saw = machine.spec.saw
        if saw is None:
            cause = f"This asks for saw cuts, but {machine.source} has no saw"
            raise RejectedError(place, cause, "Use a machine whose file has a [saw] table, such as the preset `saw`")
        self.saw = saw
        self._capacity = CapacityTable(saw.capacity)
        self._swivel_travel = machine.axis(saw.swivel_axis).spec.travel
        self._lowest_tilt, highest = machine.axis(saw.tilt_axis).spec.travel
        self._max_tilt = min(saw.max_tilt, highest, self._capacity.tilts[-1])

    def cut(self, wanted: WantedCut, place: str) -> Cut:
        """Raises RejectedError, which names the cut and the reason."""
        try:
            _check_values(wanted)
            tilt = self._tilt_for(wanted)
            swivel = self._swivel_for(wanted, tilt)
            self._check_size(wanted, tilt)
        except _ImpossibleError as reason:
            cause, remedy = reason.args
            raise RejectedError(place, f"Cut {quoted(wanted.id)}: {cause}", remedy) from None
        return Cut(wanted.line, wanted.id, wanted.position, swivel, tilt)

    def _tilt_for(self, wanted: WantedCut) -> float:
        tilt = abs(wanted.tilt)
        if not self._lowest_tilt <= tilt <= self._max_tilt + ANGLE_SLACK:
            reach = f"{max(self._lowest_tilt, 0):g} to {self._max_tilt:g}°"
            raise _ImpossibleError(
                f"tilt {wanted.tilt:g}° is outside the {reach} that the saw cuts",
                "Lay the timber on another side, or make this cut elsewhere",
            )
        # A residue below zero must not cost half a turn of the swivel.
        return min(tilt, self._max_tilt) if tilt >= ANGLE_SLACK else 0.0

    def _swivel_for(self, wanted: WantedCut, tilt: float) -> float:
        """The swivel as written if that will do, or else the one that puts the blade in the same plane."""
        low, high = self._swivel_travel
        other_bevel = tilt > 0.0 and wanted.tilt < 0.0
        if other_bevel:
            turns = [180.0, -180.0]
        elif abs(wanted.swivel) > 180.0:
            # No mitre is written so, unless as a place on the swivel's scale. Off the scale, it is a slip.
            turns = [0.0]
        else:
            turns = [0.0, 360.0, -360.0] if tilt else [0.0, 180.0, -180.0]
        for turn in turns:
            if low - ANGLE_SLACK <= wanted.swivel + turn <= high + ANGLE_SLACK:
                return min(max(round(wanted.swivel + turn, 9), low), high) + 0.0
        asked = f"swivel {wanted.swivel:g}°"
        if other_bevel:
            asked = (
                f"tilt {wanted.tilt:g}° turns {asked} to {wanted.swivel + 180:g}° or {wanted.swivel - 180:g}°, which"
            )
        raise _ImpossibleError(
            f"{asked} is outside the swivel's travel of {low:g} to {high:g}°",
            "Check the angle, or turn the timber over and change the signs of both angles",
        )

    def _check_size(self, wanted: WantedCut, tilt: float) -> None:
        largest = self._capacity.largest(wanted.swivel, tilt)
        pose = f"swivel {wanted.swivel:g}° and tilt {wanted.tilt:g}°"
        if largest is None:
            lone = " or ".join(f"swivel {row.swivel:g}° with tilt {row.tilt:g}°" for row in self._capacity.lone_poses)
            raise _ImpossibleError(
                f"the saw has no capacity at {pose}, which is {from_square(wanted.swivel):g}° from square",
                f"Stay within {self._capacity.max_swivel:g}° of square" + (f", or use {lone}" if lone else ""),
            )
        excesses = [
            f"{name} {size:g} mm is more than the capacity of {math.floor(limit * 100 + 1e-4) / 100:g} mm"
            for name, size, limit in zip(("width", "height"), (wanted.width, wanted.height), largest, strict=True)
            if size > limit + _SIZE_SLACK
        ]
        if excesses:
            raise _ImpossibleError(
                f"{' and '.join(excesses)} at {pose}", "Use smaller timber, or lay it on another side"
            )


def _check_values(wanted: WantedCut) -> None:
    if len(wanted.id) > MAX_ID_LENGTH:
        raise _ImpossibleError(f"the id is longer than {MAX_ID_LENGTH} characters", "Shorten it")
    for name in ("position", "swivel", "tilt", "width", "height"):
        value = getattr(wanted, name)
        if value is not None and not math.isfinite(value):
            raise _ImpossibleError(f"{name} is {value}", "Give a finite number")
    for name, size in (("width", wanted.width), ("height", wanted.height)):
        if size <= 0.0:
            raise _ImpossibleError(f"{name} is {size:g} mm", "Give the timber's size, which is above zero")
