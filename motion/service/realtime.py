"""Ask the kernel for what keeps a periodic process punctual. Each thing is taken where it is allowed."""

import ctypes
import os
import re
import resource
import sys
from dataclasses import dataclass
from pathlib import Path

_LOCK_CURRENT, _LOCK_FUTURE, _LOCK_ON_FAULT = 1, 2, 4
_PRECISE_TIMERS = (29, 1)  # PR_SET_TIMERSLACK, to 1 ns


@dataclass(frozen=True, slots=True)
class Privileges:
    priority: int = 0
    core: int | None = None
    memory_locked: bool = False

    def __str__(self) -> str:
        return ", ".join(
            (
                f"real-time priority {self.priority}" if self.priority else "no real-time priority",
                "any core" if self.core is None else f"core {self.core}",
                "memory locked" if self.memory_locked else "memory not locked",
            )
        )


def claim_realtime(priority: int, core: int | None) -> Privileges:
    if sys.platform != "linux":
        return Privileges()
    libc = ctypes.CDLL(None)
    libc.prctl(*_PRECISE_TIMERS, 0, 0, 0)
    return Privileges(_raise_priority(priority), _pin(_isolated_core() if core is None else core), _lock_memory(libc))


def give_up_realtime() -> None:
    if sys.platform == "linux":
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def _raise_priority(wanted: int) -> int:
    allowed = resource.getrlimit(resource.RLIMIT_RTPRIO)[0]
    for priority in (wanted, min(wanted, allowed)):
        try:
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
        except OSError:
            continue
        return priority
    return 0


def _isolated_core() -> int | None:
    try:
        cores = re.findall(r"\d+", Path("/sys/devices/system/cpu/isolated").read_text())
    except OSError:
        return None
    return int(cores[-1]) if cores else None


def _pin(core: int | None) -> int | None:
    if core is None:
        return None
    try:
        os.sched_setaffinity(0, {core})
    except (OSError, OverflowError):
        return None
    return core


def _lock_memory(libc: ctypes.CDLL) -> bool:
    # Under a finite limit, locking future pages would turn a later allocation into a failure.
    unlimited = resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] == resource.RLIM_INFINITY
    return bool(libc.mlockall(_LOCK_CURRENT | _LOCK_ON_FAULT | (_LOCK_FUTURE if unlimited else 0)) == 0)
