"""Polls an I/O coupler."""

from motion.drives.access import Access
from motion.drives.levels import counts_of, level_of
from motion.drives.routing import is_brake
from motion.drives.scaling import fitted
from motion.drives.station import Station
from motion.drives.terminals import HEARTBEAT, WATCHDOG, CouplerRoute
from motion.drives.timeline import Timeline

REFRESH_POLLS = 25
"""All outputs are written again this often, since a coupler whose watchdog has acted does not say so."""


class CouplerStation(Station):
    def __init__(self, route: CouplerRoute, access: Access, timeline: Timeline, *, streaming: bool) -> None:
        super().__init__(f"io.{route.name}", access, timeline)
        self.carries_signals = True
        self._route = route
        self._entries = route.entries
        self._streaming = streaming
        self._polls = 0

    def start(self) -> None:
        self._access.prepare()
        self._write(self._counts({}))
        self._arm(self._route.link.watchdog)
        self._read({})

    def poll(self) -> None:
        self._polls += 1
        if self.in_doubt:
            self._arm(self._route.link.watchdog)
        if self.in_doubt or self._polls % REFRESH_POLLS == 0 or not self._route.inputs:
            self._written.clear()
        self._read({HEARTBEAT: self._next_beat()} if HEARTBEAT in self._entries else {})
        self.in_doubt = False
        counts = self._counts(self._wanted())
        # One change sends all, because neighbouring terminals share a request.
        if any(self._written.get(name) != value for name, value in counts.items()):
            self._write(counts)

    def finish(self) -> None:
        self._write(self._counts({}))
        self._arm(0.0)

    def _wanted(self) -> dict[str, float]:
        """In a velocity stream the outputs keep in step with the setpoints, but for the brakes, which never wait."""
        latest = self._timeline.latest
        if latest is None or not self._streaming:
            return latest.signals if latest else {}
        brakes = {name: level for name, level in latest.signals.items() if is_brake(name)}
        return self._timeline.signals(self._timeline.now() + self._timeline.cycle / 2) | brakes

    def _counts(self, levels: dict[str, float]) -> dict[str, float]:
        return {
            signal.name: fitted(self._entries[signal.name], counts_of(signal, terminal, levels.get(signal.name, 0.0)))
            for signal, terminal in self._route.outputs.items()
        }

    def _read(self, writes: dict[str, float]) -> None:
        inputs = self._route.inputs
        counts = self._write(writes, [signal.name for signal in inputs])
        self.levels = {
            signal.name: level_of(signal, terminal, counts[signal.name]) for signal, terminal in inputs.items()
        }

    def _arm(self, watchdog: float) -> None:
        if WATCHDOG in self._entries:
            self._write({WATCHDOG: round(1000 * watchdog)})
