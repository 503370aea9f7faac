"""A device that is polled: what drives and couplers have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from motion.drives.access import Access
from motion.drives.timeline import Timeline


class Station(ABC):
    """Its methods run on the link's thread. The cycle reads only attributes, each of which is replaced as a whole."""

    def __init__(self, place: str, access: Access, timeline: Timeline) -> None:
        self.place = place
        self.online = False
        self.levels: dict[str, float] = {}
        """Of its inputs."""
        self.carries_signals = False
        self.answered_wake = 0
        """`Timeline.wakes` at its last whole poll. Counting wakes keeps a stall of this process from looking like
        a silent device."""
        self.in_doubt = False
        """An exchange has failed, so what the device holds is unknown until it has been looked at again."""
        self._access = access
        self._timeline = timeline
        self._written: dict[str, float] = {}
        self._beat = 0

    @abstractmethod
    def start(self) -> None:
        """Sets the device up, at the first connection and after each loss, and reads it once. Moves nothing."""

    @abstractmethod
    def poll(self) -> None:
        """Reads the device, then writes what its state and the controller's wish call for."""

    @abstractmethod
    def finish(self) -> None:
        """Leaves the device as safe as it can be left."""

    def _write_changes(self, values: Mapping[str, float]) -> None:
        self._write({name: value for name, value in values.items() if self._written.get(name) != value})

    def _write(self, values: Mapping[str, float], reads: Sequence[str] = ()) -> dict[str, float]:
        for name in values:
            self._written.pop(name, None)
        answer = self._access.exchange(values, reads) if values or reads else {}
        self._written.update(values)
        return answer

    def _next_beat(self) -> int:
        self._beat = self._beat % 32767 + 1
        return self._beat
