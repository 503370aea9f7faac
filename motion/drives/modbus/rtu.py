"""Modbus RTU on a serial line that several devices share.

RTU has no transaction id, so a reply that comes after its time-out looks like the answer to the next request. After
a time-out the line is therefore left quiet for as long again, and the unit is then sent an echo request. A device
answers in order: once the echo, or its refusal, is back, no older reply can follow.
"""

import errno
import os
import select
import termios
import time
from pathlib import Path

import serial
from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from motion.drives.failures import DisconnectedError, GarbledError, SilenceError
from motion.drives.modbus.rtu_timing import ADDRESS_AND_CRC, frame_gap, frame_time, reply_size
from motion.machine.wiring import Link

ECHO = bytes([8, 0, 0, 0xA5, 0x5A])
ECHO_ATTEMPTS = 3
"""A device that ignores this many echo requests is asked without one: a few ignore what they do not know."""

_REMEDIES = {
    errno.ENOENT: "Plug the adapter in, and look its name up in /dev/serial/by-id",
    errno.EACCES: "Add this user to the group that owns it, usually dialout",
    errno.EAGAIN: "Another program holds it. Stop that one first",
}


class RtuChannel:
    def __init__(self, link: Link, timeout: float) -> None:
        self.timeout = timeout
        self._link = link
        self._framer = FramerRTU(DecodePDU(is_server=False))
        self._port: serial.Serial | None = None
        self._received = b""
        self._free_at = 0.0
        self._unanswered: dict[int, int] = {}
        """The units that may still owe a reply, with the number of echo requests that they have ignored."""

    def exchange(self, unit: int, request: bytes) -> bytes:
        try:
            if unit in self._unanswered:
                self._get_in_step(unit)
            return self._ask(unit, request)
        except (OSError, termios.error) as error:
            self.close()
            raise DisconnectedError(f"the serial port failed ({error})", "Check the adapter") from error

    def close(self) -> None:
        if self._port:
            self._port.close()
        self._port = None

    def _get_in_step(self, unit: int) -> None:
        ignored = self._unanswered[unit]
        if ignored < ECHO_ATTEMPTS:
            try:
                self._ask(unit, ECHO)
            except (SilenceError, GarbledError):
                self._unanswered[unit] = ignored + 1
                raise
        del self._unanswered[unit]

    def _ask(self, unit: int, request: bytes) -> bytes:
        port = self._port or self._open()
        time.sleep(max(self._free_at - time.monotonic(), 0.0))
        port.reset_input_buffer()
        self._received = b""
        port.write(self._framer.encode(request, unit, 0))
        link = self._link
        deadline = (
            time.monotonic() + frame_time(len(request), link) + frame_time(reply_size(request), link) + self.timeout
        )
        try:
            reply = self._await(port, unit, request[0], deadline)
        except (SilenceError, GarbledError):
            self._unanswered.setdefault(unit, 0)
            self._free_at = time.monotonic() + self.timeout
            raise
        self._free_at = time.monotonic() + frame_gap(link)
        return reply

    def _await(self, port: serial.Serial, unit: int, function: int, deadline: float) -> bytes:
        while select.select([port], [], [], max(deadline - time.monotonic(), 0.0))[0]:
            self._received += port.read(512)
            while frame := self._take_frame():
                if frame[0] == unit and frame[1] & 0x7F == function:
                    return frame[1:-2]
            if time.monotonic() > deadline:
                break
        if self._received:
            raise _garbled()
        raise SilenceError(f"unit {unit} did not answer within {1000 * self.timeout:.0f} ms")

    def _take_frame(self) -> bytes | None:
        size = _frame_size(self._received)
        if size is None or len(self._received) < size:
            return None
        frame, self._received = self._received[:size], self._received[size:]
        if not FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:])):
            raise _garbled()
        return frame

    def _open(self) -> serial.Serial:
        link, path = self._link, self._link.serial_port or ""
        # A pseudo-terminal has no wire, and refuses to be given a parity.
        parity = "none" if Path(os.path.realpath(path)).parent == Path("/dev/pts") else link.parity
        try:
            self._port = serial.Serial(
                path, link.baud, parity=parity[0].upper(), stopbits=link.stop_bits, timeout=0, exclusive=True
            )
        except (OSError, termios.error, ValueError) as error:
            code = getattr(error, "errno", None) or 0
            raise DisconnectedError(
                f"the serial port cannot be opened ({os.strerror(code) if code else 'it takes no such settings'})",
                _REMEDIES.get(code, "Check `serial_port`, `baud` and `parity`"),
            ) from error
        return self._port


def _frame_size(head: bytes) -> int | None:
    """The size of the reply that begins with `head`, once enough of it is there to tell."""
    if len(head) < 5:
        return None
    function = head[1]
    if head[1:3] == b"\xab\xff":
        return ADDRESS_AND_CRC + 4 + int.from_bytes(head[3:5])
    if function & 0x80:
        return ADDRESS_AND_CRC + 2
    if function in (1, 2, 3, 4, 23):
        return ADDRESS_AND_CRC + 2 + head[2]
    if head[1:3] == b"\x2b\x0e":
        return _identification_size(head)
    if function == 43:
        return ADDRESS_AND_CRC + 12 + head[12] if len(head) > 12 else None
    return ADDRESS_AND_CRC + 5


def _identification_size(head: bytes) -> int | None:
    """Its eighth byte counts the texts, each of which has a number and a length before it."""
    end = 8
    for _ in range(head[7] if len(head) > 7 else 1):
        if len(head) < end + 2:
            return None
        end += 2 + head[end + 1]
    return end + 2


def _garbled() -> GarbledError:
    return GarbledError(
        "bytes come back, but they are no valid frame",
        "Check `baud`, `parity`, the A and B wires, the terminating resistors, and that no two devices share a unit id",
    )
