"""The PLC's sign of life."""

import math
import time

from motion.service.refusal import RefusalError


class Heartbeat:
    """Alive while its value keeps changing. Without a time-out it is not asked for."""

    def __init__(self, timeout: float | None) -> None:
        self.timeout = timeout
        self.value = 0
        self._changed_at = -math.inf

    def beat(self, value: int) -> None:
        if value != self.value:
            self.value, self._changed_at = value, time.monotonic()

    @property
    def ceased(self) -> bool:
        return self.timeout is not None and time.monotonic() - self._changed_at > self.timeout

    def require(self) -> None:
        if self.ceased:
            reason = f"There is no heartbeat. Change Machine.Heartbeat at least every {self.timeout:g} s."
            raise RefusalError("invalid_state", reason)
