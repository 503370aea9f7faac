"""Stands between a client and an OPC UA server on loopback, and does to the bytes what a bad network would."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from hil.emulators.device import EmulatedDevice
from hil.emulators.tcp_server import LOOPBACK


class Relay:
    def __init__(self, devices: Sequence[EmulatedDevice]) -> None:
        self.target_port = 0
        self._devices = devices
        self._faults = devices[0].faults
        self._clients: set[asyncio.StreamWriter] = set()
        self._server: asyncio.Server | None = None

    async def start(self, port: int) -> int:
        self._server = await asyncio.start_server(self._serve, LOOPBACK, port)
        return int(self._server.sockets[0].getsockname()[1])

    def hang_up(self) -> None:
        for client in list(self._clients):
            client.transport.abort()

    def close(self) -> None:
        if self._server:
            self._server.close()

    async def _serve(self, from_client: asyncio.StreamReader, to_client: asyncio.StreamWriter) -> None:
        with suppress(OSError, asyncio.CancelledError):
            if not self._faults.booting:
                from_server, to_server = await asyncio.open_connection(LOOPBACK, self.target_port)
                self._note(self._clients | {to_client})
                await asyncio.gather(
                    self._pump(from_client, to_server, True), self._pump(from_server, to_client, False)
                )
        self._note(self._clients - {to_client})
        to_client.close()

    async def _pump(self, source: asyncio.StreamReader, sink: asyncio.StreamWriter, requests: bool) -> None:
        with suppress(OSError):
            while data := await source.read(65536):
                fault = self._faults.strike() if requests == (self._faults.kind == "drop") else None
                if fault == "delay":
                    await asyncio.sleep(self._faults.seconds)
                if fault == "corrupt":
                    data = bytes([data[0] ^ 0x10]) + data[1:]
                if fault not in ("drop", "drop_reply"):
                    sink.write(data)
        sink.close()

    def _note(self, clients: set[asyncio.StreamWriter]) -> None:
        self._clients = clients
        for device in self._devices:
            device.connected = bool(clients)
