"""The record of a run: one row of numbers for each cycle, and what happened when."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motion.control.status import Alarm, State
from motion.errors import UnreadableError

_WHOLE_NUMBERS = ("line", "enabled", "brake", "clamp")
_ROWS_AT_ONCE = 4096


@dataclass
class Trace:
    columns: tuple[str, ...]
    rows: NDArray[np.float64]
    states: list[tuple[float, State]] = field(default_factory=list)
    """Each with the time at which it began."""
    alarms: list[tuple[float, Alarm]] = field(default_factory=list)

    def __getitem__(self, column: str) -> NDArray[np.float64]:
        return self.rows[:, self.columns.index(column)]

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def write_csv(self, path: Path) -> None:
        """Twelve decimals keep the rounding out of a third difference, even at a cycle of 1 ms."""
        row = ",".join(map(_format_of, self.columns)) + "\n"
        try:
            with path.open("w", encoding="ascii", newline="") as file:
                file.write(",".join(self.columns) + "\n")
                for start in range(0, len(self.rows), _ROWS_AT_ONCE):
                    chunk: Iterable[list[float]] = self.rows[start : start + _ROWS_AT_ONCE].tolist()
                    file.write("".join(row % tuple(values) for values in chunk))
        except OSError as error:
            raise UnreadableError(str(path), f"Cannot be written: {error.strerror}", "Choose another place") from error


def _format_of(column: str) -> str:
    kind = column.rpartition(".")[2]
    if kind in _WHOLE_NUMBERS:
        return "%d"
    return {"set": "%.12f", "torque": "%.5f", "tool": "%.6f"}.get(kind, "%.9f")
