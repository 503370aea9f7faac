"""One Ctrl-C or SIGTERM ends a command in order, and a second cannot cut that short."""

import asyncio
import signal
from collections.abc import Coroutine
from typing import Any, TypeVar

Result = TypeVar("Result")
SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def _handle(handler: Any) -> None:
    for number in SIGNALS:
        # Under nohup, a hang-up is meant to pass unnoticed.
        if number != signal.SIGHUP or signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, handler)


def _overlook(*_: object) -> None:
    """Unlike SIG_IGN, a child process does not inherit this."""


def interrupt_once() -> None:
    """The first signal raises KeyboardInterrupt."""

    def interrupt(*_: object) -> None:
        _handle(_overlook)
        raise KeyboardInterrupt

    _handle(interrupt)


def run_until_interrupted(work: Coroutine[Any, Any, Result]) -> Result:
    """The first signal cancels the work. Once that has cleaned up, it is raised as KeyboardInterrupt."""

    async def guarded() -> Result:
        task, loop = asyncio.current_task(), asyncio.get_running_loop()
        assert task

        def cancel(*_: object) -> None:
            _handle(_overlook)
            loop.call_soon_threadsafe(task.cancel)

        _handle(cancel)
        try:
            return await work
        finally:
            _handle(_overlook)

    try:
        return asyncio.run(guarded())
    except asyncio.CancelledError:
        raise KeyboardInterrupt from None
