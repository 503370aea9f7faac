"""Keeps the gateway's buffer at its level, which also ties the controller's ticks to the gateway's clock."""

import math


class Pacer:
    def __init__(self, cycle: float, buffer: float) -> None:
        self.depth = math.ceil(buffer / cycle - 1e-9)
        self.sent = 0
        self._cycle = cycle
        self._known: tuple[float, float] | None = None
        """A frame that had been played, and when."""

    def report(self, played: int, at: float) -> None:
        self._known = (played, at)

    def ticks_due(self, now: float) -> int:
        played, at = self._known or (self.sent, now)
        level = self.sent - played - (now - at) / self._cycle
        if level <= 0:
            # A gateway cannot play what it was never sent, so an empty buffer is no debt.
            self._known, level = (self.sent, now), 0.0
        # The reported frame is rounded down, so the level may be up to one less than it seems. The dead band is wider.
        shortfall = self.depth + 1 - level
        return 0 if shortfall < -1.5 else 1 + max(math.ceil(shortfall - 0.5), 0)
