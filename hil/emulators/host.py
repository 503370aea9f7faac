"""Runs a world against the wall clock, behind the servers that its links call for."""

import asyncio
import errno
import math
import os
import time
from pathlib import Path
from typing import Any, Protocol
from urllib.parse import urlparse

from hil.emulators.device import EmulatedDevice, FaultKind
from hil.emulators.serial_server import SerialServer
from hil.emulators.state import PlantState
from hil.emulators.tcp_server import LOOPBACK, TcpServer
from hil.emulators.world import World
from motion.drives.failures import LinkError
from motion.errors import RejectedError
from motion.machine.wiring import Link

TIMER_PERIOD = 0.005

Addresses = dict[str, dict[str, Any]]
"""For each link, the keys that lead to its emulator."""


class LinkServer(Protocol):
    def hang_up(self) -> None: ...

    def close(self) -> None: ...


class Host:
    """Its public methods but `start` and `close` are what `EmulatedMachine` asks for."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._machine = world.plant.machine
        self._servers: dict[str, LinkServer] = {}

    async def start(self, *, free_ports: bool) -> Addresses:
        addresses = {}
        for name, link in self._machine.spec.links.items():
            place = f"{self._machine.source}: links.{name}"
            try:
                addresses[name] = await self._serve(name, link, free_ports)
            except LinkError as error:
                raise RejectedError(place, error.cause, error.remedy) from error
            except OSError as error:
                reason = (
                    "is in use"
                    if error.errno == errno.EADDRINUSE
                    else f"cannot be served ({os.strerror(error.errno or 0)})"
                )
                raise RejectedError(
                    place, f"port {_port_of(link)} {reason}", "Choose another one above 1023"
                ) from error
        self._keep_time(-math.inf)
        return addresses

    def close(self) -> None:
        for server in self._servers.values():
            server.close()

    def plant_state(self) -> PlantState:
        self._catch_up()
        return PlantState.of(self._world.plant)

    def history(self, since: float) -> list[PlantState]:
        return [state for state in self._world.history if state.time > since]

    def set_fault(self, target: str, kind: FaultKind | None, seconds: float, count: int | None) -> None:
        for device in self._devices(target):
            device.faults.kind, device.faults.seconds = kind, seconds
            device.faults.count = math.inf if count is None else count

    def restart(self, target: str, boot_time: float) -> None:
        if target in self._world.axes and f"drives.{target}" not in self._world.devices:
            self._world.axes[target].restart()
            return
        for device in self._devices(target):
            device.restart()
            device.faults.booting_until = time.monotonic() + boot_time
            self._servers[next(name for name, on in self._world.on_link.items() if device in on)].hang_up()

    def trip(self, motor: str, code: int) -> None:
        self._world.plant.servos[motor].trip(code)

    def set_counter(self, motor: str, position: float) -> None:
        axis = self._world.axes[motor]
        axis.offset = position - axis.servo.position

    def act_on_plant(self, method: str, arguments: tuple[Any, ...]) -> Any:
        self._catch_up()
        return getattr(self._world.plant, method)(*arguments)

    def _devices(self, target: str) -> list[EmulatedDevice]:
        world = self._world
        if device := world.devices.get(f"drives.{target}") or world.devices.get(f"io.{target}"):
            return [device]
        return world.on_link[self._machine.spec.gateways[0] if target in world.axes else target]

    def _catch_up(self) -> None:
        self._world.catch_up(time.monotonic())

    def _keep_time(self, last_turn: float) -> None:
        """The loop has looked at every socket since its last turn here."""
        now = time.monotonic()
        self._world.catch_up(now, all_read_at=last_turn)
        asyncio.get_running_loop().call_later(TIMER_PERIOD, self._keep_time, now)

    async def _serve(self, name: str, link: Link, free_ports: bool) -> dict[str, Any]:
        fronts, port = self._world.fronts[name], 0 if free_ports else _port_of(link)
        if link.kind == "modbus-rtu":
            self._servers[name] = line = SerialServer(fronts, self._catch_up, link)
            return {"serial_port": line.path}
        if link.kind == "modbus-tcp":
            self._servers[name] = server = TcpServer(fronts, self._catch_up)
            return {"host": LOOPBACK, "port": await server.start(port)}
        from hil.emulators.opcua_server import serve_opcua  # asyncua takes half a second to import

        folder = Path(self._machine.source).parent
        self._servers[name], port = await serve_opcua(link, folder, port, self._world.on_link[name], self._catch_up)
        return {"url": f"opc.tcp://{LOOPBACK}:{port}"}


def _port_of(link: Link) -> int:
    return int(urlparse(link.url).netloc.rpartition(":")[2]) if link.url else link.port
