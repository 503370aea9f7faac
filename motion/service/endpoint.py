"""The address that the service listens on."""

import errno
import ipaddress
import socket
from dataclasses import dataclass, replace
from urllib.parse import urlsplit

from motion.errors import RejectedError, UnreadableError

DEFAULT_PORT = 4840


@dataclass(frozen=True)
class Endpoint:
    host: str
    port: int
    path: str = ""

    @classmethod
    def parse(cls, url: str) -> "Endpoint":
        try:
            parts = urlsplit(url.strip())
            if parts.scheme == "opc.tcp" and parts.hostname and parts.username is None:
                parts.hostname.encode("idna")
                return cls(parts.hostname, DEFAULT_PORT if parts.port is None else parts.port, parts.path)
        except ValueError:
            pass
        shown = url.rpartition("@")[2]
        raise UnreadableError("--endpoint", f"{shown!r} is not an endpoint", "Write it like opc.tcp://127.0.0.1:4840")

    def __str__(self) -> str:
        return f"opc.tcp://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}{self.path}"

    @property
    def is_loopback(self) -> bool:
        """By its spelling alone, since what a name resolves to can change."""
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    def bind(self) -> tuple["Endpoint", socket.socket]:
        """Take the port, before anything else is started. Port 0 takes a free one, which the result names."""
        listener = socket.socket(socket.AF_INET6 if ":" in self.host else socket.AF_INET, proto=socket.IPPROTO_TCP)
        try:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(("127.0.0.1" if self.host == "localhost" else self.host, self.port))
        except OSError as error:
            listener.close()
            raise self.unavailable(error) from None
        return replace(self, port=listener.getsockname()[1]), listener

    def unavailable(self, error: OSError) -> RejectedError:
        if error.errno == errno.EADDRINUSE:
            return RejectedError(
                str(self), f"port {self.port} is in use", "Stop the program that has it, or give another --endpoint"
            )
        return RejectedError(str(self), f"cannot be listened on: {error.strerror}", "Give an address of this PC")
