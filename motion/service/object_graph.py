"""The controller's objects as JSON, and back.

Unlike a pickle, such a document can name nothing to call. It holds data, and instances of classes from the layers
that do no I/O, which are rebuilt without their constructors. Each value that is not a JSON scalar is a list that
begins with its kind. One that can be shared has a number, by which a later `["same", number]` refers to it.
"""

import base64
import importlib
from collections import deque
from enum import Enum
from types import MethodType
from typing import Any

import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr

from motion.service.checkpoint import parts_of
from motion.sizing.sized import SizedMachine

PURE_PACKAGES = (
    "motion.control.",
    "motion.trajectory.",
    "motion.kinematics.",
    "motion.sizing.",
    "motion.machine.",
    "motion.jobs.steps.",
    "motion.records.",
)
_SCALARS = (type(None), bool, int, float, str)
_FROZEN = {"tuple": tuple, "frozenset": frozenset}


def to_json(value: object, machine: SizedMachine) -> Any:
    return _Writer(machine).write(value)


def from_json(document: Any, machine: SizedMachine) -> Any:
    """Raises ValueError for a document that is malformed, or that names a class which this release lacks."""
    try:
        return _Reader(machine).read(document)
    except (LookupError, TypeError, AttributeError, ImportError, RecursionError) as error:
        raise ValueError(f"{type(error).__name__}: {error}") from error


def _name_of(kind: type) -> str:
    if not f"{kind.__module__}.".startswith(PURE_PACKAGES):
        raise TypeError(f"a {kind.__module__}.{kind.__qualname__} cannot be recorded")
    return f"{kind.__module__}:{kind.__qualname__}"


def _class_named(name: str) -> Any:
    module, _, attribute = name.partition(":")
    if f"{module}.".startswith(PURE_PACKAGES):
        kind = getattr(importlib.import_module(module), attribute)
        if isinstance(kind, type) and _name_of(kind) == name:
            return kind
    raise ValueError(f"{name} is not a class of the controller")


class _Writer:
    def __init__(self, machine: SizedMachine) -> None:
        self._paths = {id(part): path for path, part in parts_of(machine).items()}
        # The object is kept with its number, so that no later one can take its address.
        self._seen: dict[int, tuple[int, object]] = {}

    def write(self, value: Any) -> Any:
        if type(value) in _SCALARS:
            return value
        if id(value) in self._paths:
            return ["part", self._paths[id(value)]]
        if id(value) in self._seen:
            return ["same", self._seen[id(value)][0]]
        return self._immutable(value) or self._shareable(value)

    def _immutable(self, value: Any) -> list[Any] | None:
        if type(value) in _FROZEN.values():
            return [type(value).__name__, self._each(value)]
        if isinstance(value, Enum):
            return ["enum", _name_of(type(value)), value.name]
        if isinstance(value, tuple):
            return ["named_tuple", _name_of(type(value)), self._each(value)]
        if isinstance(value, np.generic):
            return ["number", *self._array(np.asarray(value))]
        if isinstance(value, range | slice):
            return [type(value).__name__, value.start, value.stop, value.step]
        if isinstance(value, MethodType):
            return ["method", self.write(value.__self__), value.__name__]
        return None

    def _shareable(self, value: Any) -> list[Any]:
        number = len(self._seen)
        self._seen[id(value)] = (number, value)
        if type(value) in (list, set):
            return [type(value).__name__, number, self._each(value)]
        if type(value) is deque:
            return ["deque", number, self._each(value), value.maxlen]
        if type(value) is dict:
            return ["dict", number, [self._each(pair) for pair in value.items()]]
        if isinstance(value, np.ndarray):
            return ["array", number, *self._array(value)]
        return ["object", number, _name_of(type(value)), self.write(value.__getstate__())]

    def _each(self, values: Any) -> list[Any]:
        return [self.write(value) for value in values]

    def _array(self, array: Any) -> list[Any]:
        layout = self.write(dtype_to_descr(array.dtype))
        return [layout, array.dtype.isalignedstruct, list(array.shape), base64.b64encode(array.tobytes()).decode()]


class _Reader:
    def __init__(self, machine: SizedMachine) -> None:
        self._parts = parts_of(machine)
        self._seen: dict[int, Any] = {}

    def read(self, node: Any) -> Any:
        match node:
            case None | bool() | int() | float() | str():
                return node
            case ["part", path]:
                return self._parts[path]
            case ["same", number]:
                return self._seen[number]
            case ["tuple" | "frozenset" as kind, items]:
                return _FROZEN[kind](map(self.read, items))
            case ["enum", name, member]:
                return _class_named(name).__members__[member]
            case ["named_tuple", name, items]:
                return tuple.__new__(_class_named(name), map(self.read, items))
            case ["number", *array]:
                return self._array(*array)[()]
            case ["range" | "slice" as kind, start, stop, step]:
                return range(start, stop, step) if kind == "range" else slice(start, stop, step)
            case ["method", owner, name]:
                return self._method(self.read(owner), name)
        return self._shareable(node)

    def _shareable(self, node: Any) -> Any:
        """Each is known by its number before its members are read, since they may refer back to it."""
        seen = self._seen
        match node:
            case ["list", number, items]:
                seen.setdefault(number, []).extend(map(self.read, items))
            case ["set", number, items]:
                seen.setdefault(number, set()).update(map(self.read, items))
            case ["deque", number, items, longest]:
                seen.setdefault(number, deque(maxlen=longest)).extend(map(self.read, items))
            case ["dict", number, pairs]:
                seen.setdefault(number, {}).update((self.read(key), self.read(value)) for key, value in pairs)
            case ["array", number, *array]:
                seen[number] = self._array(*array)
            case ["object", number, name, state]:
                seen[number] = object.__new__(_class_named(name))
                _set_state(seen[number], self.read(state))
            case _:
                raise ValueError("a value of an unknown kind")
        return seen[number]

    def _array(self, layout: Any, aligned: bool, shape: list[int], data: str) -> Any:
        dtype = descr_to_dtype(self.read(layout))
        if aligned and dtype.fields:
            formats, offsets = zip(*(field[:2] for field in dtype.fields.values()), strict=True)
            members: Any = {"names": dtype.names, "formats": formats, "offsets": offsets, "itemsize": dtype.itemsize}
            dtype = np.dtype(members, align=True)
        # numpy itself refuses to read object pointers from a buffer.
        return np.frombuffer(base64.b64decode(data), dtype).reshape(shape).copy()

    @staticmethod
    def _method(owner: object, name: str) -> MethodType:
        function = getattr(type(owner), name)
        if name.startswith("__") or not f"{function.__module__}.".startswith(PURE_PACKAGES):
            raise ValueError(f"{name} is not a method of the controller")
        return MethodType(function, owner)


def _set_state(instance: Any, state: Any) -> None:
    if hasattr(instance, "__setstate__"):
        instance.__setstate__(state)
        return
    for attributes in state if isinstance(state, tuple) else (state,):
        for name, value in (attributes or {}).items():
            object.__setattr__(instance, name, value)
