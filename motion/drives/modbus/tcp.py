"""Modbus TCP. A reply counts only if it carries its request's transaction id."""

import select
import socket
import time

from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU

from motion.drives.failures import DisconnectedError, GarbledError, SilenceError

CONNECT_TIMEOUT = 1.0
HEADER_SIZE = 7
LONGEST_FRAME = 260


class TcpChannel:
    def __init__(self, host: str, port: int, timeout: float) -> None:
        self.timeout = timeout
        self._address = (host, port)
        self._framer = FramerSocket(DecodePDU(is_server=False))
        self._socket: socket.socket | None = None
        self._poller = select.poll()
        self._received = b""
        self._transaction = 0

    def exchange(self, unit: int, request: bytes) -> bytes:
        awaited = self.send(unit, request)
        deadline = time.monotonic() + self.timeout
        while self._poller.poll(1000 * max(deadline - time.monotonic(), 0.0)):
            for transaction, reply in self.receive():
                if transaction == awaited:
                    return reply
            if time.monotonic() > deadline:
                break
        raise SilenceError(f"unit {unit} did not answer within {1000 * self.timeout:.0f} ms")

    def send(self, unit: int, request: bytes) -> int:
        """Returns the transaction id. Once connected, this never blocks."""
        connection = self._socket or self._connect()
        self._transaction = self._framer.next_transaction_id(self._transaction)
        try:
            connection.sendall(self._framer.encode(request, unit, self._transaction))
        except OSError as error:
            raise self._broken(error) from error
        return self._transaction

    def receive(self) -> list[tuple[int, bytes]]:
        """The replies that have arrived, with their transaction ids. Never blocks."""
        if self._socket is None:
            raise DisconnectedError("the connection is closed")
        try:
            data = self._socket.recv(65536)
        except BlockingIOError:
            return []
        except OSError as error:
            raise self._broken(error) from error
        if not data:
            self.close()
            raise DisconnectedError("the device closed the connection", "Check that no other program holds it")
        self._received += data
        return self._whole_frames()

    def close(self) -> None:
        if self._socket:
            self._poller.unregister(self._socket)
            self._socket.close()
        self._socket, self._received = None, b""

    def _whole_frames(self) -> list[tuple[int, bytes]]:
        replies = []
        while len(self._received) >= HEADER_SIZE:
            size = 6 + int.from_bytes(self._received[4:6])
            if self._received[2:4] != b"\0\0" or not HEADER_SIZE < size <= LONGEST_FRAME:
                self.close()
                raise GarbledError("what answers there does not speak Modbus TCP", "Check `port`")
            if len(self._received) < size:
                break
            _, _, transaction, reply = self._framer.decode(self._received[:size])
            replies.append((transaction, reply))
            self._received = self._received[size:]
        return replies

    def _connect(self) -> socket.socket:
        try:
            connection = socket.create_connection(self._address, CONNECT_TIMEOUT)
        except (OSError, UnicodeError) as error:
            raise connection_failure(error, *self._address) from error
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setblocking(False)
        self._poller.register(connection, select.POLLIN)
        self._socket = connection
        return connection

    def _broken(self, error: OSError) -> DisconnectedError:
        self.close()
        return DisconnectedError(f"the connection broke ({error.strerror or error})")


def connection_failure(error: Exception, host: str, port: int) -> DisconnectedError:
    """Tells a wrong name, a wrong address and a wrong port apart."""
    if isinstance(error, ConnectionRefusedError):
        return DisconnectedError(
            f"{host} is there, but nothing listens on its port {port}",
            "Check the port, and that the device's server is switched on. To try without hardware, use `serve --sim`",
        )
    if isinstance(error, socket.gaierror | UnicodeError):
        return DisconnectedError(f"the name {host} is unknown", "Correct it, or give the IP address")
    return DisconnectedError(
        f"nothing answers at the address {host} ({getattr(error, 'strerror', None) or 'timed out'})",
        "Check the address, the cable, the device's power, and that this PC is in the same subnet",
    )
