"""What the service remembers of a machine from one start to the next."""

import asyncio
import contextlib
import logging
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from motion.control.status import Memory
from motion.service.directory import read_document, write_atomically

FORMAT = 1
SAVE_PERIOD = 1.0
log = logging.getLogger(__name__)


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class StoredTool(Record):
    length: float
    diameter: float = Field(ge=0)


class JobRecord(Record):
    name: str = ""
    line: int = Field(default=0, ge=0)
    progress: float = Field(default=0.0, ge=0, le=100)
    outcome: Literal["", "busy", "done", "aborted", "error"] = ""
    digest: str = ""
    began_at: dict[str, float] = {}
    """Where its first run started, which a restart of a job in G91 counts from."""


class CutRecord(Record):
    """How far a cut list has come."""

    name: str
    total: int = Field(ge=0)
    done: int = Field(default=0, ge=0)
    in_doubt: str = ""
    """The id of the next cut, from before its blade may rise until it is known to be finished or not begun."""


class StoredState(Record):
    format: int = FORMAT
    origins: dict[str, dict[str, float]] = {}
    """By their word, then by axis."""
    tools: dict[int, StoredTool] = {}
    encoder_offsets: dict[str, float] = {}
    squaring_offsets: dict[str, float] = {}
    positions: dict[str, float] = {}
    """Where each motor was last seen homed and at rest."""
    job: JobRecord = JobRecord()
    cut_count: int = Field(default=0, ge=0)
    cut_lists: dict[str, CutRecord] = {}
    """By the digest of their cuts, the latest last."""
    wear: dict[str, dict[str, float]] = {}
    """The share of life used, by motor and part."""
    handshake: int = Field(default=0, ge=0, lt=2**32)
    """The PLC's last request, so that one which it still writes after a restart is not run again."""

    def memory(self) -> Memory:
        return Memory(dict(self.positions), dict(self.encoder_offsets), dict(self.squaring_offsets))


class StateStore:
    """Holds the state, and writes it off the event loop: at once on `save`, and otherwise within a second."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.state = read_document(path, StoredState, FORMAT) or StoredState()
        self.failure = ""
        """Why the last write failed, or empty."""
        self._written = b""
        self._writing = asyncio.Lock()
        self._urgent = asyncio.Event()

    async def save(self) -> bool:
        """True once all changes made before the call are on the disk."""
        # A caller that is cancelled must not free the lock while its thread still writes.
        return await asyncio.shield(self._write())

    def save_soon(self) -> None:
        self._urgent.set()

    async def keep_saved(self) -> None:
        while True:
            self._urgent.clear()
            await self.save()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(SAVE_PERIOD):
                    await self._urgent.wait()

    async def _write(self) -> bool:
        async with self._writing:
            data = self.state.model_dump_json(indent=1).encode() + b"\n"
            if data != self._written:
                try:
                    await asyncio.to_thread(write_atomically, self.path, data)
                except OSError as error:
                    if not self.failure:
                        log.error("%s cannot be written: %s", self.path, error.strerror)
                    self.failure = error.strerror or "unknown error"
                    return False
            self._written, self.failure = data, ""
            return True
