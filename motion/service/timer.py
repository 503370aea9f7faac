"""A periodic timer on absolute deadlines, and the account of how well they are kept."""

import ctypes
import math
import os
import sys
import time
from bisect import bisect_left
from dataclasses import dataclass
from itertools import accumulate

_ABSOLUTE_TIME = 1
_NANOSECONDS = 1_000_000_000


class Timer:
    """A timerfd on Linux. Elsewhere it sleeps, which is good enough for the simulator."""

    def __init__(self, period: float) -> None:
        self._period = round(period * _NANOSECONDS)
        self._deadline = time.monotonic_ns() + self._period
        self._descriptor = _timerfd(self._deadline, self._period) if sys.platform == "linux" else None

    def wait(self) -> tuple[float, int]:
        """Sleep until the next deadline. Returns the seconds by which it woke late, and how many more it overslept."""
        if self._descriptor is None:
            time.sleep(max(0, self._deadline - time.monotonic_ns()) / _NANOSECONDS)
            expired = 1 + max(0, time.monotonic_ns() - self._deadline) // self._period
        else:
            expired = int.from_bytes(os.read(self._descriptor, 8), sys.byteorder)
        lateness = (time.monotonic_ns() - self._deadline) / _NANOSECONDS
        self._deadline += expired * self._period
        return lateness, expired - 1

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)


def _timerfd(first: int, period: int) -> int:
    """Through ctypes, since `os` has it only from Python 3.13."""
    libc = ctypes.CDLL(None, use_errno=True)
    descriptor: int = libc.timerfd_create(time.CLOCK_MONOTONIC, os.O_CLOEXEC)
    setting = (ctypes.c_long * 4)(*divmod(period, _NANOSECONDS), *divmod(first, _NANOSECONDS))
    if descriptor < 0 or libc.timerfd_settime(descriptor, _ABSOLUTE_TIME, setting, None) < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return descriptor


class Histogram:
    """Durations from 1 µs to 17 s in steps of 2.2 %, in constant memory."""

    STEPS_PER_OCTAVE = 32
    SHORTEST = 1e-6

    def __init__(self) -> None:
        self._counts = [0] * (24 * self.STEPS_PER_OCTAVE)
        self.longest = 0.0

    def add(self, seconds: float) -> None:
        step = math.ceil(math.log2(max(seconds / self.SHORTEST, 1.0)) * self.STEPS_PER_OCTAVE)
        self._counts[min(step, len(self._counts) - 1)] += 1
        self.longest = max(self.longest, seconds)

    def percentile(self, percent: float) -> float:
        """The upper edge of the step that holds it, so it errs on the long side."""
        running = list(accumulate(self._counts))
        step = bisect_left(running, running[-1] * percent / 100)
        return min(self.longest, self.SHORTEST * math.pow(2, step / self.STEPS_PER_OCTAVE))


@dataclass(frozen=True, slots=True)
class Spread:
    """In seconds, since the start."""

    lateness_p99: float = 0.0
    lateness_max: float = 0.0
    work_p99: float = 0.0
    work_max: float = 0.0


class Punctuality:
    def __init__(self) -> None:
        self.count = 0
        self.missed = 0
        self.lateness = Histogram()
        self.work = Histogram()

    def add(self, lateness: float, missed: int, work: float) -> None:
        self.count += 1
        self.missed += missed
        self.lateness.add(lateness)
        self.work.add(work)

    def spread(self) -> Spread:
        return Spread(self.lateness.percentile(99), self.lateness.longest, self.work.percentile(99), self.work.longest)
