"""A copy of the controller that is quick enough to take between two ticks. It never leaves the service."""

import io
import pickle
from dataclasses import fields, is_dataclass
from typing import Any

from pydantic import BaseModel

from motion.sizing.sized import SizedMachine


def parts_of(machine: SizedMachine) -> dict[str, object]:
    """The machine and every record within it, by a path that depends only on its file. None of them ever changes."""
    parts: dict[str, object] = {}

    def visit(path: str, value: object) -> None:
        members: dict[Any, object] = {}
        if isinstance(value, BaseModel):
            parts[path], members = value, dict(value)
        elif is_dataclass(value):
            parts[path], members = value, {field.name: getattr(value, field.name) for field in fields(value)}
        elif isinstance(value, dict):
            members = value
        elif isinstance(value, tuple):
            members = dict(enumerate(value))
        for name, member in members.items():
            visit(f"{path}/{name}", member)

    visit("machine", machine)
    return parts


def _part(path: str) -> object:
    """Stands in a pickle for a part of the machine, which `restore` looks up."""
    raise pickle.UnpicklingError(f"{path} can be restored only beside its machine")


class Checkpoints:
    def __init__(self, machine: SizedMachine) -> None:
        self._parts = parts_of(machine)
        self._paths = {id(part): path for path, part in self._parts.items()}

    def take(self, controller: object) -> bytes:
        buffer = io.BytesIO()
        _Pickler(buffer, self._paths).dump(controller)
        return buffer.getvalue()

    def restore(self, checkpoint: bytes) -> object:
        return _Unpickler(io.BytesIO(checkpoint), self._parts).load()


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, paths: dict[int, str]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._paths = paths

    def reducer_override(self, value: object) -> Any:
        path = self._paths.get(id(value))
        return NotImplemented if path is None else (_part, (path,))


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, parts: dict[str, object]) -> None:
        super().__init__(file)
        self._parts = parts

    def find_class(self, module: str, name: str) -> Any:
        return self._parts.__getitem__ if (module, name) == (__name__, "_part") else super().find_class(module, name)
