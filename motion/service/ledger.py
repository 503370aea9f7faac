"""Command ids, and what became of each."""

from collections import deque
from typing import Literal

from motion.control.status import Outcome

REMEMBERED = 10_000
LAST_ID = 2**32 - 1

Progress = Literal["busy"] | Outcome


class Ledger:
    """Remembers every busy command, and the latest ones that have ended."""

    def __init__(self) -> None:
        self._last_id = 0
        self._busy: set[int] = set()
        self._ended: dict[int, Outcome] = {}
        self._order: deque[int] = deque()

    def next_id(self) -> int:
        self._last_id = self._last_id % LAST_ID + 1
        return self._last_id

    def begin(self, command_id: int) -> None:
        self._busy.add(command_id)

    def end(self, command_id: int, outcome: Outcome) -> bool:
        """False if it was not busy."""
        if command_id not in self._busy:
            return False
        self._busy.remove(command_id)
        self._ended[command_id] = outcome
        self._order.append(command_id)
        if len(self._order) > REMEMBERED:
            del self._ended[self._order.popleft()]
        return True

    def outcome(self, command_id: int) -> Progress | None:
        return "busy" if command_id in self._busy else self._ended.get(command_id)

    @property
    def busy(self) -> list[int]:
        return sorted(self._busy)
