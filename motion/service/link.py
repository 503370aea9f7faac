"""The front's handle on the cycle process."""

import asyncio
import os
import pickle
import socket
import subprocess
import sys
from typing import TypeVar

from motion.errors import RejectedError
from motion.service.channel import HEADER, pack
from motion.service.messages import Begin, Failed, Prepare

Message = TypeVar("Message")
MAX_UNSENT = 4_000_000


class CycleLink:
    """Starts the process at once, so that its imports overlap the front's."""

    def __init__(self, prepare: Prepare, lock: int) -> None:
        self._socket, theirs = socket.socketpair()
        # It shares the lock on the state, so no second controller starts while an orphaned one still brakes. In a
        # session of its own, it is spared the terminal's Ctrl-C and Ctrl-Z.
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "motion.service.cycle_process", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=(theirs.fileno(), lock),
                start_new_session=True,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
        self._socket.sendall(pack(prepare))
        self._has_begun = False
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    async def open(self) -> None:
        self._streams = await asyncio.open_unix_connection(sock=self._socket, limit=MAX_UNSENT)

    def send(self, message: object) -> None:
        """Never waits. What a process that is dead or long frozen cannot take is dropped."""
        self._has_begun |= isinstance(message, Begin)
        if self._streams:
            writer = self._streams[1]
            if not writer.is_closing() and writer.transport.get_write_buffer_size() < MAX_UNSENT:
                writer.write(pack(message))

    async def receive(self) -> object | None:
        """None once the process has gone."""
        assert self._streams
        try:
            size = int.from_bytes(await self._streams[0].readexactly(HEADER), "little")
            message: object = pickle.loads(await self._streams[0].readexactly(size))
        except (asyncio.IncompleteReadError, ConnectionError):
            return None
        if isinstance(message, Failed):
            raise message.error
        return message

    async def expect(self, kind: type[Message]) -> Message:
        message = await self.receive()
        if not isinstance(message, kind):
            raise RejectedError("", "The cycle process ended while it was starting", "See its message above")
        return message

    def hang_up(self) -> None:
        """Within the event loop that it was opened in."""
        if self._streams:
            self._streams[1].transport.abort()

    def close(self, patience: float) -> None:
        """Let it finish for so many seconds, and then kill it: the devices' watchdogs act on that."""
        self._socket.close()
        try:
            self.process.wait(patience if self._has_begun else 0)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
