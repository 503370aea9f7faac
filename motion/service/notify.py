"""The two sentences of systemd's notification protocol that a service needs. Without systemd they do nothing."""

import contextlib
import os
import socket


def notify(message: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET", "")
    if not address:
        return
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel, contextlib.suppress(OSError):
        channel.setblocking(False)
        channel.sendto(message.encode(), "\0" + address[1:] if address.startswith("@") else address)


def watchdog_period() -> float:
    """How often to feed the watchdog: four times within its time-out, and at least once a second."""
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    return min(1.0, int(microseconds) / 4e6) if microseconds.isdecimal() and int(microseconds) else 1.0
