"""A tick's inputs, outputs and state as one row of numbers, from which the inputs can be rebuilt exactly."""

import math
from collections.abc import Mapping
from dataclasses import fields
from operator import attrgetter
from typing import Any

from motion.machine.signals import input_signals, output_signals
from motion.records import Goal, Inputs, MotorCommand, MotorFeedback, Outputs
from motion.sizing.sized import SizedMachine

# Not NaN, which a broken sensor may really send.
ABSENT = -math.inf

_FEEDBACK = tuple(field.name for field in fields(MotorFeedback))
_COMMAND = tuple(field.name for field in fields(MotorCommand) if field.name != "goal")
_GOAL = tuple(field.name for field in fields(Goal))
_NO_GOAL = (ABSENT,) * len(_GOAL)
_feedback_values, _command_values, _goal_values = (attrgetter(*names) for names in (_FEEDBACK, _COMMAND, _GOAL))


class RowLayout:
    """Columns are named `in.<motor>.<field>`, `in.signal.<name>`, likewise with `out`, and `state`."""

    def __init__(self, machine: SizedMachine) -> None:
        self._inputs = tuple(signal.name for signal in input_signals(machine.spec))
        self._outputs = tuple(signal.name for signal in output_signals(machine.spec))
        commanded = (*_COMMAND, *(f"goal_{name}" for name in _GOAL))
        self.columns = (
            *(f"in.{motor}.{name}" for motor in machine.motors for name in _FEEDBACK),
            *(f"in.signal.{name}" for name in self._inputs),
            "in.signals_online",
            *(f"out.{motor}.{name}" for motor in machine.motors for name in commanded),
            *(f"out.signal.{name}" for name in self._outputs),
            "state",
        )

    def row(self, inputs: Inputs, outputs: Outputs, state: int) -> list[float]:
        row: list[float] = []
        for feedback in inputs.motors:
            row += _feedback_values(feedback)
        row += [inputs.signals.get(name, ABSENT) for name in self._inputs]
        row.append(inputs.signals_online)
        for command in outputs.motors:
            row += _command_values(command)
            row += _NO_GOAL if command.goal is None else _goal_values(command.goal)
        row += [outputs.signals.get(name, ABSENT) for name in self._outputs]
        row.append(state)
        return row


def inputs_from(row: Mapping[str, float], motors: tuple[str, ...]) -> Inputs:
    feedback = [MotorFeedback(**_fields_from(row, f"in.{motor}.", MotorFeedback)) for motor in motors]
    return Inputs(feedback, _signals_from(row, "in.signal."), bool(row["in.signals_online"]))


def outputs_from(row: Mapping[str, float], motors: tuple[str, ...]) -> Outputs:
    commands = []
    for motor in motors:
        goal = _fields_from(row, f"out.{motor}.goal_", Goal)
        plain = _fields_from(row, f"out.{motor}.", MotorCommand)
        commands.append(MotorCommand(**plain, goal=None if goal.get("position", ABSENT) == ABSENT else Goal(**goal)))
    return Outputs(commands, _signals_from(row, "out.signal."))


def _fields_from(row: Mapping[str, float], prefix: str, record: Any) -> dict[str, Any]:
    """A field that an earlier release did not record keeps its default."""
    types: dict[str, Any] = {field.name: field.type for field in fields(record)}
    return {name: convert(row[prefix + name]) for name, convert in types.items() if prefix + name in row}


def _signals_from(row: Mapping[str, float], prefix: str) -> dict[str, float]:
    return {name[len(prefix) :]: value for name, value in row.items() if name.startswith(prefix) and value != ABSENT}
