"""Serves emulated devices over Modbus TCP, on loopback."""

import asyncio
import time
from collections.abc import Callable, Mapping
from typing import cast

from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU

from hil.emulators.modbus import ModbusFront
from motion.drives.modbus.tcp import HEADER_SIZE, LONGEST_FRAME

LOOPBACK = "127.0.0.1"

_FRAMER = FramerSocket(DecodePDU(is_server=True))


class TcpServer:
    def __init__(self, fronts: Mapping[int, ModbusFront], catch_up: Callable[[], None]) -> None:
        self.fronts = fronts
        self.catch_up = catch_up
        self.connections: set[asyncio.Transport] = set()
        self._server: asyncio.Server | None = None

    async def start(self, port: int) -> int:
        self._server = await asyncio.get_running_loop().create_server(lambda: _Connection(self), LOOPBACK, port)
        return int(self._server.sockets[0].getsockname()[1])

    def hang_up(self) -> None:
        """A device that restarts drops its connections, unless it is one of several behind a bridge."""
        if len(self.fronts) == 1:
            for transport in list(self.connections):
                transport.abort()

    def close(self) -> None:
        if self._server:
            self._server.close()

    def front_of(self, unit: int) -> ModbusFront | None:
        only = next(iter(self.fronts.values())) if len(self.fronts) == 1 else None
        return self.fronts.get(unit) or (only if only and only.any_unit_on_tcp else None)

    def note_connections(self) -> None:
        for front in self.fronts.values():
            front.device.connected = bool(self.connections)


class _Connection(asyncio.Protocol):
    def __init__(self, server: TcpServer) -> None:
        self._server = server
        self._received = b""
        self._busy_until = 0.0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        fronts = self._server.fronts.values()
        if all(
            len(self._server.connections) >= front.most_connections or front.device.faults.booting for front in fronts
        ):
            self._transport.abort()
            return
        self._server.connections.add(self._transport)
        self._server.note_connections()

    def connection_lost(self, exc: Exception | None) -> None:
        self._server.connections.discard(self._transport)
        self._server.note_connections()

    def data_received(self, data: bytes) -> None:
        self._received += data
        while len(self._received) > HEADER_SIZE:
            size = 6 + int.from_bytes(self._received[4:6])
            if self._received[2:4] != b"\0\0" or not HEADER_SIZE < size <= LONGEST_FRAME:
                self._transport.abort()
                return
            if len(self._received) < size:
                return
            _, unit, transaction, request = _FRAMER.decode(self._received[:size])
            self._received = self._received[size:]
            self._serve(unit, transaction, request)

    def _serve(self, unit: int, transaction: int, request: bytes) -> None:
        front = self._server.front_of(unit)
        if front is None or (fault := front.device.faults.strike()) == "drop":
            return
        self._server.catch_up()
        reply = front.answer(request)
        if fault == "drop_reply":
            return
        if fault == "corrupt":
            # TCP's checksum keeps bits from flipping on the way. What does occur is firmware that cuts a reply short.
            reply = reply[: len(reply) // 2]
        self._send(_FRAMER.encode(reply, unit, transaction), front.device.faults.seconds if fault == "delay" else 0.0)

    def _send(self, frame: bytes, delay: float) -> None:
        """Replies keep their order, so one that is late holds up those behind it."""
        now = time.monotonic()
        if delay or now < self._busy_until:
            self._busy_until = max(now + delay, self._busy_until + 1e-6)
            asyncio.get_running_loop().call_at(self._busy_until, self._write, frame)
        else:
            self._write(frame)

    def _write(self, frame: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(frame)
