"""Run a recording through the controller again, and compare every output bit for bit."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from motion.control.commands import Request
from motion.control.controller import Controller
from motion.errors import UnreadableError
from motion.records import Inputs, Outputs
from motion.review import machine_from_text
from motion.service.object_graph import from_json
from motion.service.recording import Recording, this_release
from motion.service.rows import RowLayout
from motion.sizing.sized import SizedMachine


@dataclass(frozen=True, slots=True)
class ReplayedTick:
    tick: int
    inputs: Inputs
    outputs: Outputs
    controller: Controller
    """As this tick has left it, until the next one is taken. Its `status()` is in machine coordinates."""


@dataclass(frozen=True, slots=True)
class Difference:
    tick: int
    column: str
    recorded: float
    replayed: float


def recorded_machine(recording: Recording) -> SizedMachine:
    header = recording.header
    return machine_from_text(header.machine_text, f"{recording.path} (its machine)", header.cycle, accept_errors=True)


def replayed_ticks(recording: Recording, machine: SizedMachine) -> Iterator[ReplayedTick]:
    try:
        controller, timed_requests = from_json(json.loads(recording.controller), machine)
        requests: dict[int, list[Request]] = defaultdict(list)
        for tick, request in timed_requests:
            requests[tick].append(request)
        for tick in range(recording.ticks):
            inputs = recording.inputs(tick)
            outputs = controller.tick(inputs, requests.get(tick, []))
            controller.take_events()
            yield ReplayedTick(tick, inputs, outputs, controller)
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError) as error:
        raise _unplayable(recording, error) from error


def first_difference(recording: Recording) -> Difference | None:
    """None if the controller gives exactly the recorded outputs and states."""
    machine = recorded_machine(recording)
    layout = RowLayout(machine)
    if layout.columns != recording.header.columns:
        raise _unplayable(recording, ValueError("its columns differ"))
    for step in replayed_ticks(recording, machine):
        recorded = recording.table[step.tick]
        replayed = np.array(layout.row(step.inputs, step.outputs, step.controller.state), "<f8")
        differing = np.flatnonzero(recorded.view(np.uint64) != replayed.view(np.uint64))
        if differing.size:
            column = differing[0]
            return Difference(step.tick, layout.columns[column], float(recorded[column]), float(replayed[column]))
    return None


def _unplayable(recording: Recording, error: Exception) -> UnreadableError:
    place, made_by = str(recording.path), recording.header.release
    if made_by != this_release():
        cause = f"holds the controller of release {made_by}, which release {this_release()} cannot run"
        return UnreadableError(place, cause, "Replay it with the release that made it")
    return UnreadableError(place, f"is damaged ({error})", "Copy it again from the service's state directory")
