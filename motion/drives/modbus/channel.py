"""What Modbus TCP and Modbus RTU have in common."""

import logging
from typing import Protocol

# pymodbus logs every malformed frame by itself. Here each is reported once, as a `LinkError`.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())
logging.getLogger("pymodbus").propagate = False


class Channel(Protocol):
    def exchange(self, unit: int, request: bytes) -> bytes:
        """Sends a PDU once, and returns the PDU that answers it and no other."""

    def close(self) -> None: ...
