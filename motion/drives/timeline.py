"""Hands the controller's outputs to the link threads, and ties the ticks to the clock for a velocity stream."""

import math
import time
from collections.abc import Callable

from motion.records import Outputs

LEAD_CYCLES = 2
"""A setpoint is due this many cycles after its tick, so that a link always knows a little of what lies ahead."""
KEPT_FRAMES = 64


class Timeline:
    """Only the cycle writes to it. Each change replaces one attribute, so readers need no lock."""

    def __init__(self, cycle: float, *, lockstep: bool = False, clock: Callable[[], float] = time.monotonic) -> None:
        self.cycle = cycle
        self.wakes = 0
        self._lockstep = lockstep
        self._clock = clock
        self._origin: float | None = None
        self._frames: tuple[int, tuple[Outputs, ...]] = (0, ())
        """The number of ticks so far, and the outputs of the last ones."""

    @property
    def ticks(self) -> int:
        return self._frames[0]

    @property
    def latest(self) -> Outputs | None:
        frames = self._frames[1]
        return frames[-1] if frames else None

    def since(self, ticks: int) -> tuple[int, tuple[Outputs, ...]]:
        """The number of ticks so far, and the outputs of those after the given number, as far as they are kept."""
        count, frames = self._frames
        return count, frames[max(len(frames) - (count - ticks), 0) :]

    def append(self, outputs: Outputs) -> None:
        count, frames = self._frames
        self._frames = (count + 1, (*frames[1 - KEPT_FRAMES :], outputs))

    def now(self) -> float:
        """Seconds since the first tick. In lockstep only the ticks make time pass."""
        if self._lockstep or self._origin is None:
            return (self.ticks - 1) * self.cycle
        return self._clock() - self._origin

    def ticks_due(self, longest_stall: float) -> int:
        """Makes up the ticks of a stall, so that setpoints stay a function of time. Time beyond `longest_stall` is
        given up: by then the drives have stopped by themselves."""
        if self._origin is None:
            self._origin = self._clock() - self.ticks * self.cycle
        behind = self.now() / self.cycle - self.ticks
        if behind * self.cycle > longest_stall:
            self._origin += behind * self.cycle
            return 1
        return 1 if -0.9 < behind < 0.9 else max(round(behind) + 1, 0)

    def ticks_to_keep_time(self, most: float) -> int:
        """Where nothing is streamed: makes up `most` seconds of a stall, since the controller measures what valves
        and drives do by themselves in ticks."""
        if self._origin is not None:
            self._origin += max(self.now() - self.ticks * self.cycle - most, 0.0)
        return self.ticks_due(math.inf)

    def position(self, motor: int, at: float) -> float:
        """The setpoint at any instant: a cubic between two ticks, and a straight line beyond the last."""
        frames, place = self._locate(at)
        if not 0 <= place < len(frames) - 1:
            edge = 0 if place < 0 else len(frames) - 1
            command = frames[edge].motors[motor]
            return command.position + command.velocity * (place - edge) * self.cycle
        start, end = frames[int(place)].motors[motor], frames[int(place) + 1].motors[motor]
        return hermite(start.position, start.velocity, end.position, end.velocity, self.cycle, place % 1)[0]

    def signals(self, at: float) -> dict[str, float]:
        """The outputs that belong to the motion at that instant."""
        frames, place = self._locate(at)
        return frames[min(max(int(place) + 1, 0), len(frames) - 1)].signals

    def _locate(self, at: float) -> tuple[tuple[Outputs, ...], float]:
        count, frames = self._frames
        return frames, at / self.cycle - LEAD_CYCLES - (count - len(frames))


def hermite(p0: float, v0: float, p1: float, v1: float, span: float, share: float) -> tuple[float, float]:
    """Position and velocity at `share` of the way along the cubic that joins two setpoints `span` seconds apart."""
    mean = (p1 - p0) / span
    square, cube = 3 * mean - 2 * v0 - v1, v0 + v1 - 2 * mean
    return p0 + span * share * (v0 + share * (square + share * cube)), v0 + share * (2 * square + 3 * share * cube)
