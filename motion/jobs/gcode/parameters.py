"""A job's own parameters, and the read-only ones that tell its state, under LinuxCNC's numbers and names."""

from motion.jobs.gcode.codes import AXIS_LETTERS
from motion.jobs.gcode.expressions import ParameterKey
from motion.jobs.gcode.faults import quoted, unreadable
from motion.jobs.gcode.frames import WORK_ORIGINS, Frames
from motion.jobs.gcode.pen import PLAIN_NAME_BYTES, PLAIN_PARAMETERS
from motion.jobs.gcode.tooling import Tooling
from motion.jobs.gcode.toolpath import Toolpath

_LAST_FREE_NUMBER = 5000
# The number of each point's X. Its other axes follow.
_POINTS = {5161: "G28", 5181: "G30", 5211: "G92", 5420: "position"} | {
    5221 + 20 * index: code for index, code in enumerate(WORK_ORIGINS)
}
_COORDINATES: dict[ParameterKey, tuple[str, str]] = {
    first + index: (point, letter) for first, point in _POINTS.items() for index, letter in enumerate(AXIS_LETTERS)
} | {f"_{letter.lower()}": ("position", letter) for letter in AXIS_LETTERS}
_MODES: dict[ParameterKey, str] = {"_metric": "G21", "_imperial": "G20", "_absolute": "G90", "_incremental": "G91"}
_ORIGIN_NUMBER, _TOOL_NUMBER, _TOOL_DIAMETER = 5220, 5400, 5410
_READ_ONLY = frozenset({*_COORDINATES, *_MODES, _ORIGIN_NUMBER, _TOOL_NUMBER, _TOOL_DIAMETER})


class Parameters:
    def __init__(self, path: Toolpath, frames: Frames, tooling: Tooling, modes: dict[str, str]) -> None:
        self._values: dict[ParameterKey, float] = {}
        self._slots: dict[ParameterKey, int] = {}
        self._path, self._frames, self._tooling, self._modes = path, frames, tooling, modes

    def exists(self, key: ParameterKey) -> bool:
        return key in self._values or key in _READ_ONLY or (isinstance(key, int) and key <= _LAST_FREE_NUMBER)

    def read(self, key: ParameterKey) -> float:
        if key in _READ_ONLY:
            return self._state(key)
        if not self.exists(key):
            raise unreadable(f"{_spelled(key)} has no value", "Set it on an earlier line")
        return self._values.get(key, 0.0)

    def write(self, key: ParameterKey, value: float) -> None:
        if key in _READ_ONLY or (isinstance(key, int) and key > _LAST_FREE_NUMBER):
            raise unreadable(
                f"{_spelled(key)} cannot be set", f"Use #1 to #{_LAST_FREE_NUMBER} or a name, and G10 to set an origin"
            )
        self._values[key] = value
        self._share(key, value)

    def _share(self, key: ParameterKey, value: float) -> None:
        """With the compiled reader, as far as it has room."""
        pen = self._path.pen
        if key not in self._slots:
            name = (f"{key}" if isinstance(key, int) else f"<{key}>").encode()
            if len(self._slots) == PLAIN_PARAMETERS or len(name) >= PLAIN_NAME_BYTES or b"\0" in name:
                return
            self._slots[key] = slot = len(self._slots)
            pen["parameter_names"][slot, : len(name)], pen["parameters"] = list(name), slot + 1
        pen["parameter_values"][self._slots[key]] = value

    def _state(self, key: ParameterKey) -> float:
        if key in _MODES:
            return float(_MODES[key] in self._modes.values())
        if key == _ORIGIN_NUMBER:
            return WORK_ORIGINS.index(self._frames.active) + 1.0
        if key == _TOOL_NUMBER:
            return float(self._tooling.loaded or 0)
        if key == _TOOL_DIAMETER:
            return (self._tooling.row(self._tooling.loaded) or (0.0, 0.0))[1] / self._path.unit
        return self._coordinate(*_COORDINATES[key])

    def _coordinate(self, point: str, letter: str) -> float:
        axis = self._path.letters.get(letter)
        if axis is None:
            return 0.0
        if point == "position":
            value = self._path.position[axis] - float(self._path.pen["offset"][axis])
        else:
            value = (self._frames.shift if point == "G92" else self._frames.origin(point))[axis]
        return value / self._path.axis_unit(axis)


def _spelled(key: ParameterKey) -> str:
    return quoted(f"#{key}" if isinstance(key, int) else f"#<{key}>")
