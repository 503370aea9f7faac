"""One client commands at a time."""

import math
import time
from contextvars import ContextVar
from dataclasses import dataclass

from motion.service.refusal import RefusalError
from motion.service.users import Role

gives_up_at: ContextVar[float] = ContextVar("gives_up_at", default=math.inf)
"""When the client stops waiting for the answer to the request in hand, on the monotonic clock."""


@dataclass(eq=False)
class Caller:
    """One login on one connection."""

    user: str
    role: Role
    address: str
    connected: bool = True

    def __str__(self) -> str:
        return f"{self.user} at {self.address}"

    @property
    def still_waits(self) -> bool:
        return self.connected and time.monotonic() < gives_up_at.get()


class Authority:
    """A client is in control while a command of its own is busy, or from `take` to `release`, but only while it is
    connected."""

    def __init__(self) -> None:
        self._holder: Caller | None = None
        self._claims: dict[object, Caller] = {}

    @property
    def owner(self) -> Caller | None:
        return next((caller for caller in (self._holder, *self._claims.values()) if caller and caller.connected), None)

    def admit(self, caller: Caller) -> None:
        if self.owner not in (None, caller):
            reason = f"{self.owner} is in control. Wait until that client has finished, or stop the machine."
            raise RefusalError("invalid_state", reason)

    def claim(self, work: object, caller: Caller) -> None:
        self._claims[work] = caller

    def finish(self, work: object) -> None:
        self._claims.pop(work, None)

    def take(self, caller: Caller) -> None:
        self._holder = caller

    def release(self) -> None:
        """What the owner has started runs on, and anyone may command."""
        self._holder = None
        self._claims.clear()
