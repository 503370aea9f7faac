"""What all emulated devices have in common: their wire's faults, and their part in the plant's time."""

import math
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

from hil.plant.plant import Plant

PATIENCE = 1.2
"""For how many seconds a patient plant waits for a late controller."""

FaultKind = Literal["delay", "drop", "drop_reply", "corrupt"]


class RefusedError(Exception):
    """A request that the device answers with this Modbus exception code."""

    def __init__(self, code: int) -> None:
        super().__init__(code)
        self.code = code


@dataclass(slots=True)
class WireFaults:
    kind: FaultKind | None = None
    seconds: float = 0.0
    count: float = math.inf
    """How many more requests it strikes."""
    booting_until: float = 0.0

    @property
    def booting(self) -> bool:
        return time.monotonic() < self.booting_until

    def strike(self) -> FaultKind | None:
        """What happens to the next request."""
        if self.booting:
            return "drop"
        if self.kind is None or self.count <= 0:
            return None
        self.count -= 1
        return self.kind


class EmulatedDevice(ABC):
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.faults = WireFaults()
        self.connected = True
        """False while it is known that no controller is there, so that none is waited for."""
        self.watchdog = 0.0
        """Seconds; 0 is off."""
        self.waited = math.inf
        """Seconds of the wall clock since the last request, less those in which the emulator itself stood still."""
        self._heard_at: float | None = None

    def hear(self) -> None:
        self._heard_at, self.waited = self.plant.time, 0.0

    def step(self, seconds: float) -> None:
        """Runs before each advance of the plant."""
        if self.watchdog and self._heard_at is not None and self._silence >= self.watchdog:
            self._heard_at = None
            self._on_watchdog()

    def starves(self) -> bool:
        """The next step would go wrong for want of a request, which may be waiting to be read."""
        return False

    def wants_clock_held(self) -> bool:
        """A patient plant should wait for the controller now."""
        return self.connected and self._needs_controller() and self.waited < PATIENCE

    @abstractmethod
    def restart(self) -> None:
        """Forgets all that it was told, as after a loss of power."""

    @abstractmethod
    def _on_watchdog(self) -> None: ...

    def _needs_controller(self) -> bool:
        return bool(self.watchdog) and self._silence > 0.6 * self.watchdog

    @property
    def _silence(self) -> float:
        return 0.0 if self._heard_at is None else self.plant.time - self._heard_at
