"""The thread of a link. Each link has its own, so that a slow device delays none on another."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from motion.drives.access import Connection
from motion.drives.failures import DisconnectedError, LinkError
from motion.drives.station import Station
from motion.drives.timeline import Timeline
from motion.errors import printable

RETRY_INTERVAL = 0.25

log = logging.getLogger(__name__)


class Worker:
    """It polls only when the cycle wakes it, so the devices' watchdogs also act when just the cycle has died."""

    def __init__(
        self,
        stations: Sequence[Station],
        connections: Sequence[Connection],
        timeline: Timeline,
        period: float,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.stations = stations
        self.served_ticks = 0
        """`Timeline.ticks` when its last whole round began."""
        self._connections = connections
        self._timeline = timeline
        self._period = period
        self._clock = clock
        self._woken = threading.Event()
        self._closing = False
        self._retry_at = dict.fromkeys(stations, 0.0)
        self._thread = threading.Thread(target=self._run, name=f"link of {stations[0].place}", daemon=True)

    def begin(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def close(self) -> None:
        self._closing = True
        self.wake()
        if self._thread.is_alive():
            self._thread.join()
        for station in self.stations:
            if station.online:
                with suppress(LinkError):
                    station.finish()
            station.online = False
        self._disconnect()

    def round(self) -> None:
        ticks = self._timeline.ticks
        for station in self.stations:
            if station.online or self._clock() >= self._retry_at[station]:
                self._serve(station)
        self.served_ticks = ticks

    def _run(self) -> None:
        try:
            while self._woken.wait() and not self._closing:
                self._woken.clear()
                began = self._clock()
                self.round()
                if (rest := began + self._period - self._clock()) > 0:
                    time.sleep(rest)
        except BaseException:
            for station in self.stations:
                station.online = False
            raise

    def _serve(self, station: Station) -> None:
        try:
            if station.online:
                station.poll()
            else:
                station.start()
                log.info("%s answers again", station.place)
        except LinkError as error:
            self._fail(station, error)
        else:
            station.answered_wake, station.online = self._timeline.wakes, True

    def _fail(self, station: Station, error: LinkError) -> None:
        """One lost frame is forgiven. The second in a row, or a closed connection, is a lost link."""
        if station.online and (station.in_doubt or isinstance(error, DisconnectedError)):
            station.online = False
            log.warning("%s is lost: %s", station.place, printable(error.cause))
        station.in_doubt = True
        self._retry_at[station] = self._clock() + RETRY_INTERVAL
        if not any(other.online for other in self.stations):
            self._disconnect()

    def _disconnect(self) -> None:
        for connection in self._connections:
            connection.close()
