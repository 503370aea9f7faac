"""Messages between the service's own two processes, over a socket pair that nothing else can reach."""

import pickle
import socket
from collections import deque

HEADER = 4
BYTES_PER_TURN = 262_144


def pack(message: object) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return len(body).to_bytes(HEADER, "little") + body


class Channel:
    """The cycle's end. No call waits, and none moves more than `BYTES_PER_TURN`."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self.connection = connection
        self.closed = False
        self.backlog = 0
        """Bytes that the other end has not taken yet."""
        self._outbox: deque[memoryview] = deque()
        self._inbox = bytearray()
        self._scratch = memoryview(bytearray(BYTES_PER_TURN))

    def send(self, message: object) -> None:
        if not self.closed:
            frame = pack(message)
            self._outbox.append(memoryview(frame))
            self.backlog += len(frame)

    def flush(self) -> None:
        budget = BYTES_PER_TURN
        while self._outbox and budget > 0:
            try:
                sent = self.connection.send(self._outbox[0][:budget])
            except BlockingIOError:
                return
            except OSError:
                self._close()
                return
            budget -= sent
            self.backlog -= sent
            if rest := self._outbox.popleft()[sent:]:
                self._outbox.appendleft(rest)

    def receive(self) -> list[bytes]:
        """The whole messages that have come, each still pickled."""
        try:
            count = self.connection.recv_into(self._scratch)
        except BlockingIOError:
            return []
        except OSError:
            count = 0
        if not count:
            self._close()
        self._inbox += self._scratch[:count]
        messages = []
        while len(self._inbox) >= (end := HEADER + int.from_bytes(self._inbox[:HEADER], "little")):
            messages.append(bytes(self._inbox[HEADER:end]))
            del self._inbox[:end]
        return messages

    def _close(self) -> None:
        self.closed = True
        self._outbox.clear()
        self.backlog = 0
