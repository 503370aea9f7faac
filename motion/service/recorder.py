"""The flight recorder. It runs in the cycle process, so a tick costs it one row of numbers and no I/O."""

import math
import struct
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import dropwhile

import numpy as np
from numpy.typing import NDArray

from motion.control.controller import Controller
from motion.control.status import Alarm, Event
from motion.records import Inputs, Outputs
from motion.service.checkpoint import Checkpoints
from motion.service.rows import RowLayout
from motion.sizing.sized import SizedMachine

SEGMENT_TICKS = 250
AFTER_FAULT = 1.5
"""Seconds for which it goes on after a fault, to show the reaction."""


@dataclass(slots=True)
class Segment:
    """The ticks from `first` on."""

    first: int
    checkpoint: bytes
    """The controller as it was before them. With a long path ahead it is large, so most segments go without."""
    ticks: int = 0
    rows: bytearray = field(default_factory=bytearray)
    requests: list[tuple[int, bytes]] = field(default_factory=list)
    """Each with its tick, and pickled as it came, since the controller may change what it is given."""
    alarms: list[tuple[int, Alarm]] = field(default_factory=list)

    def table(self) -> NDArray[np.float64]:
        return np.frombuffer(self.rows, "<f8").reshape(self.ticks, -1)


@dataclass(frozen=True, slots=True)
class Incident:
    """A fault, and the segments that lead up to it."""

    cause: Alarm
    segments: tuple[Segment, ...]


class Recorder:
    def __init__(self, machine: SizedMachine, controller: Controller) -> None:
        self.layout = RowLayout(machine)
        self._controller = controller
        self._checkpoints = Checkpoints(machine)
        self._pack = struct.Struct(f"<{len(self.layout.columns)}d").pack
        self._ticks_after_fault = math.ceil(AFTER_FAULT / machine.spec.cycle)
        segments = (machine.spec.service.recording / machine.spec.cycle + self._ticks_after_fault) / SEGMENT_TICKS
        self._checkpoint_every = math.ceil(segments / 2)
        self._closed: deque[Segment] = deque(maxlen=math.ceil(segments) + self._checkpoint_every + 1)
        self._turns = 0
        self._open = Segment(0, self._checkpoints.take(controller))
        self._tick = 0
        self._fault: tuple[int, Alarm] | None = None

    def record(self, inputs: Inputs, requests: list[bytes], outputs: Outputs, events: list[Event]) -> None:
        segment = self._open
        segment.rows += self._pack(*self.layout.row(inputs, outputs, self._controller.state))
        segment.ticks += 1
        segment.requests += [(self._tick, request) for request in requests]
        for event in events:
            if isinstance(event, Alarm):
                self.note(event)
        self._tick += 1

    def note(self, alarm: Alarm) -> None:
        self._open.alarms.append((self._tick, alarm))
        if alarm.fault and self._fault is None:
            self._fault = (self._tick, alarm)

    def turn_over(self) -> Segment | None:
        """Between two ticks: once the open segment is full, return it and begin the next."""
        if self._open.ticks < SEGMENT_TICKS:
            return None
        self._closed.append(self._open)
        self._turns += 1
        due = self._turns % self._checkpoint_every == 0
        self._open = Segment(self._tick, self._checkpoints.take(self._controller) if due else b"")
        return self._closed[-1]

    def take_incident(self) -> Incident | None:
        """The latest fault, once closed segments cover its reaction."""
        if self._fault is None or self._open.first < self._fault[0] + self._ticks_after_fault:
            return None
        cause, self._fault = self._fault[1], None
        return _incident(cause, self._closed)

    def finish(self) -> tuple[Segment, Incident | None]:
        """After the last tick: the open segment, and the fault that still waits to be taken, if any."""
        return self._open, None if self._fault is None else _incident(self._fault[1], (*self._closed, self._open))


def _incident(cause: Alarm, segments: Iterable[Segment]) -> Incident:
    return Incident(cause, tuple(dropwhile(lambda segment: not segment.checkpoint, segments)))
